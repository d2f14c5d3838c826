"""Real programs that are quick to install, on the emulated card. tests/players has the rest."""

import importlib.util
import subprocess

import numpy as np
import pytest

from support import mapped, rig, sound

AUMIX = rig.ROOT / "build/aumix/usr/bin/aumix"
STEPS = {
    "cat_dsp": "daemon_start; cat tone.u8 >/dev/dsp",
    "cat_audio": "daemon_start; cat tone.ul >/dev/audio",
    "aumix": f"""
        daemon_start
        {AUMIX} -q
        mkfifo feed
        sox -q -t s16 -r 48000 -c 2 feed -t oss /dev/dsp & player=$!
        exec 4>feed
        cat steady.s16 >&4
        {AUMIX} -v 50 -w 88
        cat steady.s16 >&4
        exec 4>&-
        wait $player
        {AUMIX} -q | sed 's/^/after: /'""",
    "game": """
        daemon_start
        sox -q -t s16 -r 48000 -c 2 steady.s16 -t oss /dev/dsp repeat 1 & player=$!
        unshare --ipc boomer-run env -i ./game /dev/dsp 44100 game.s16
        wait $player""",
    "own_volume": """
        daemon_start
        sox -q -t s16 -r 48000 -c 2 steady.s16 -t oss /dev/dsp repeat 1 & player=$!
        mpg123 -q -o oss --gain 60 tone.mp3
        wait $player
        boomer-mixerctl get volume pcm | xargs echo levels""",
}
# Python 3.13 has dropped the module, and its tests with it.
HAS_OSSAUDIODEV = bool(importlib.util.find_spec("ossaudiodev"))
if HAS_OSSAUDIODEV:
    STEPS["python"] = "daemon_start; python3 -m test -v -u audio test_ossaudiodev"


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    steady = sound.integers(sound.tone(440, 48000, 20 * sound.SOX_FRAMES))
    (folder / "steady.s16").write_bytes(steady.tobytes())
    sound.integers(sound.tone(1250, 44100, 2 * 44100)).tofile(folder / "game.s16")
    mapped.player_build(folder / "game", "-m32", "-static")
    subprocess.run("""set -e
        sox -n -r 48000 -c 2 tone.mp3 synth 2 sine 1250 vol 0.25
        sox -D -n -r 8000 -c 1 tone.u8 synth 1.234 sine 500 vol 0.8
        sox -D -n -r 8000 -c 1 tone.ul synth 1.234 sine 500 vol 0.8
        """, shell=True, check=True, cwd=folder)
    return rig.run(folder, STEPS)


@pytest.mark.parametrize("name", ["cat_dsp", "cat_audio"])
def test_cat_plays_all_of_a_sound(steps, name):
    played = steps[name].check().played
    assert played.trimmed(0.1).seconds == pytest.approx(1.234, abs=0.001)
    assert played.inner().purity_db(500) > 30


if HAS_OSSAUDIODEV:
    def test_pythons_own_suite_passes_whole(steps):
        output = steps["python"].check().output
        assert output.count("... ok\n") == 5 and "skipped" not in output
        assert steps["python"].played.trimmed(0.001).seconds > 3.3


def test_aumix_turns_another_program_down(steps):
    played = steps["aumix"].check().played.inner()
    first, last = (sound.Sound(part) for part in (played.samples[:24000], played.samples[-24000:]))
    assert first.fit(440)[0] == pytest.approx(0.25, abs=0.001)
    # QEMU's amplifier is linear, so step 37 of 74 halves the sound. The pcm level takes 6 dB more.
    assert last.fit(440)[0] == pytest.approx(0.0625, abs=0.002)
    assert steps["aumix"].played.trimmed(0.001).seconds == pytest.approx(
        40 * sound.SOX_FRAMES / 48000, abs=0.001)
    assert "after: vol 50, 50" in steps["aumix"].output


def test_a_static_32_bit_game_that_maps_its_ring_is_heard_cleanly_beside_a_player(steps):
    assert "32-bit, with a ring of 65536 bytes" in steps["game"].check().output
    played = steps["game"].played
    low, high = played.span(440, 0.01), played.span(1250, 0.01)
    both = sound.Sound(played.samples[max(low[0], high[0]) + 9600:min(low[1], high[1]) - 9600])
    amplitudes, rest = both.fit(440, 1250)
    assert both.seconds > 1.5 and amplitudes == pytest.approx([0.25, 0.25], rel=0.01)
    assert np.abs(rest).max() < 1e-3


def test_a_players_volume_call_changes_only_that_player(steps):
    played = steps["own_volume"].check().played
    low, high = played.span(440, 0.01), played.span(1250, 0.01)
    both = sound.Sound(played.samples[max(low[0], high[0]) + 9600:min(low[1], high[1]) - 9600])
    amplitudes, rest = both.fit(440, 1250)
    # The MP3 encoder lowers its tone by a twentieth.
    assert both.seconds > 1.5 and amplitudes == pytest.approx([0.25, 0.025], rel=0.06)
    assert np.abs(rest).max() < 1e-3
    assert "levels 100 100" in steps["own_volume"].output
