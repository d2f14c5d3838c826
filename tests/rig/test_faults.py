"""Cards that are reset or unplugged while they play, and a daemon that is stopped or killed."""

import numpy as np
import pytest

from support import rig, sound

NOISE = sound.noise(4 * sound.SOX_FRAMES)
# Each frame is its own number. It lasts far longer than any step.
COUNTER = np.arange(1, 48000 * 60, dtype="<u4")
FUNCTIONS = """
    card=0000:01:00.0
    device=/sys/bus/pci/devices/$card
    log_await() {
        while read -r line <&3; do
            echo "$line"
            case $line in *"$1"*) return 0 ;; esac
        done
        return 1
    }
    play() {
        sox -q -t s16 -r 48000 -c 2 counter.s16 -t oss /dev/dsp & player=$!
        progress_await
    }
    # Until the player has read another half second, which it can only if its writes go on.
    progress_await() {
        goal=$(($(awk '/^wchar/ { print $2 }' /proc/$player/io) + 96000))
        until [ "$(awk '/^wchar/ { print $2 }' /proc/$player/io)" -gt $goal ]; do
            kill -0 $player
            sleep 0.1
        done
    }
    finish() {
        progress_await
        kill $player
        wait $player || true
    }
    """
STEPS = {
    "reset": """
        daemon_start; play
        echo 1 >$device/reset
        log_await 'stands still'
        log_await 'can play again'
        finish""",
    "unplug": """
        daemon_start; play
        echo 1 >$device/remove
        log_await 'taken the card away'
        progress_await
        boomer-mixerctl devices
        echo 1 >/sys/bus/pci/rescan
        log_await 'can play again'
        finish""",
    "stop": """
        daemon_start; play
        kill -STOP $daemon; sleep 1; kill -CONT $daemon
        log_await underrun
        finish""",
    "kill": """
        daemon_start; play
        kill -KILL $daemon
        wait $daemon $player || true
        daemon=
        cat <&3""",
    "restart": "daemon_start; sox -q noise.wav -t oss /dev/dsp",
    "unplug_service": """
        daemon_start --device pci:$card --user nobody; play
        echo 1 >$device/remove
        echo 1 >/sys/bus/pci/rescan
        log_await 'restart boomerd'
        finish""",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    COUNTER.tofile(folder / "counter.s16")
    sound.write(folder / "noise.wav", NOISE, 48000)
    return rig.run(folder, {name: FUNCTIONS + script for name, script in STEPS.items()},
                   "--resettable")


def runs_of(step):
    """The first and the last number of each run that the card played without a gap or a jump."""
    numbers = step.check(may_xrun=True).played.trimmed().samples.view("<u4").ravel().astype(int)
    breaks = np.flatnonzero(np.diff(numbers) != 1) + 1
    return [(run[0], run[-1]) for run in np.split(numbers, breaks) if run[0]]


@pytest.mark.parametrize("name", ["reset", "unplug"])
def test_a_player_keeps_time_without_its_card_and_is_heard_again(steps, name):
    before, after = runs_of(steps[name])
    assert before[0] == 1 and after[0] > before[1] + 12000 and after[1] - after[0] > 12000
    assert name == "reset" or "  lost, " in steps[name].output


def test_a_stopped_daemon_repeats_and_loses_nothing(steps):
    before, after = runs_of(steps["stop"])
    assert (before[0], after[0]) == (1, before[1] + 1) and after[1] > 24000
    assert "stands still" not in steps["stop"].output


def test_a_killed_daemon_frees_its_player_and_the_next_one_plays(steps):
    assert "Error writing to device" in steps["kill"].check().output
    sound.assert_same(steps["restart"].check().played.stretches()[-1], NOISE)


def test_without_root_a_card_that_is_back_is_named_with_the_cure(steps):
    assert "only root can take a card" in steps["unplug_service"].check().output
