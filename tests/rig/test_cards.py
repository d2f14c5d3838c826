"""HDA, ES1370 and AC'97: alone, together, woken from idleness, and through a suspend and reset.

QEMU converts any rate but its backend's, so noise that arrives bit for bit is also in tune.
"""

import subprocess

import numpy as np
import pytest

from support import rig, sound

RATES_HZ = {"hda": 48000, "es1370": 44100, "ac97": 48000}
KINDS = list(RATES_HZ)
CARD_FLAGS = [word for kind in KINDS for word in ("--card", kind)]
ADDRESSES = {"hda": "00:1b.0", "es1370": "00:1c.0", "ac97": "00:1d.0"}
OWN_BUSES = [f"0000:0{number + 1}:00.0" for number in range(len(KINDS))]

# Several laps of a ring, and different on each card.
FRAMES = 12 * sound.SOX_FRAMES
NOISES = {kind: sound.noise(FRAMES, seed=10 + number) for number, kind in enumerate(KINDS)}
INPUT = sound.noise(40 * 48000, seed=2) // 4  # with room for a rate converter's overshoot
TONE_HZ = 1000


def start(specs):
    return "daemon_start " + " ".join(f"--device pci:{spec}" for spec in specs) + "\n"


def duplex(step, kinds):
    """Plays and records on each card at once."""
    script = "jobs=\n"
    for number, kind in enumerate(kinds):
        script += f"""
            sox -q {kind}.wav -t oss /dev/dsp{number} & jobs="$jobs $!"
            sox -q -r {RATES_HZ[kind]} -b 16 -c 2 -t oss /dev/dsp{number} {step}-{kind}.wav \\
                trim 0 {FRAMES}s & jobs="$jobs $!"
            """
    return script + f"""
        for job in $jobs; do wait $job; done
        cp {step}-*.wav "$keep"
        """


STEPS = {f"{kind}_alone": start([ADDRESSES[kind]]) + duplex(f"{kind}_alone", [kind])
         for kind in KINDS} | {
    "together": start(ADDRESSES.values()) + duplex("together", KINDS),
    "woken": start(ADDRESSES.values()) + """
        until [ "$(boomer-mixerctl devices | grep -c 'powered down')" = 3 ]; do sleep 0.2; done
        """ + duplex("woken", KINDS),
    "follow": start(f"{ADDRESSES[kind]},rate=follow" for kind in KINDS[1:]) + """
        sox -q tone.wav -t oss /dev/dsp0 & player=$!
        sox -q tone.wav -t oss /dev/dsp1
        wait $player""",
    "stall": start([ADDRESSES["ac97"]]) + """
        played() {
            goal=$(($(stat -c %s /run/rig/out2.wav) + 4 * $1))
            until [ "$(stat -c %s /run/rig/out2.wav)" -gt $goal ]; do sleep 0.02; done
        }
        sox -q ac97.wav -t oss /dev/dsp & player=$!
        played 10000
        kill -STOP $daemon
        played 40000
        kill -CONT $daemon
        wait $player""",
}

SLEEP_AND_RESET = f"""
    boomer-mixerctl suspend
    resets=
    for address in {' '.join(OWN_BUSES)}; do
        echo 1 >/sys/bus/pci/devices/$address/reset & resets="$resets $!"
    done
    for reset in $resets; do wait $reset; done
    boomer-mixerctl resume
    """
# Every stream runs from before the suspend until after it.
ENDLESS_DUPLEX = "".join(f"""
    touch {kind}.raw
    while [ ! -e enough ]; do tail -c {4 * FRAMES} {kind}.wav; echo >>{kind}.laps; done |
        sox -q -t s16 -r {rate_hz} -c 2 - -t oss /dev/dsp{number} & players="$players $!"
    sox -q -r {rate_hz} -b 16 -c 2 -t oss /dev/dsp{number} {kind}.raw & recorders="$recorders $!"
    """ for number, (kind, rate_hz) in enumerate(RATES_HZ.items()))
SUSPEND = start(OWN_BUSES) + f"""
    all_move() {{
        for file in /run/rig/out?.wav *.raw; do
            goal=$(($(stat -c %s $file) + 40000))
            until [ "$(stat -c %s $file)" -gt $goal ]; do sleep 0.05; done
        done
    }}
    players= recorders=
    {ENDLESS_DUPLEX}
    all_move
    {SLEEP_AND_RESET}
    all_move
    touch enough
    cp *.raw "$keep"
    kill $recorders
    for player in $players; do wait $player; done
    wait $recorders || true
    cp *.laps "$keep"

    boomer-mixerctl -d 2 set volume 50
    {SLEEP_AND_RESET}
    sox -q tone.wav -t oss /dev/dsp2"""


def boot(folder, input_path, steps, *flags):
    for kind, rate_hz in RATES_HZ.items():
        sound.write(folder / f"{kind}.wav", NOISES[kind], rate_hz)
    sound.write(folder / "tone.wav", sound.integers(sound.tone(TONE_HZ, 22050, 3 * 8192)), 22050)
    return rig.run(folder, steps, "--input", input_path, *CARD_FLAGS, *flags)


@pytest.fixture(scope="module")
def input_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "input.wav"
    sound.write(path, INPUT, 48000)
    return path


@pytest.fixture(scope="module")
def inputs(input_path):
    """What the rig feeds each card: the file at the card's own rate."""
    def convert(rate_hz):
        command = ["sox", "-D", input_path, "-t", "s16", "-r", str(rate_hz), "-"]
        return np.frombuffer(subprocess.check_output(command), "<i2").reshape(-1, 2)

    return {kind: convert(rate_hz) for kind, rate_hz in RATES_HZ.items()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cards")


@pytest.fixture(scope="module")
def steps(folder, input_path):
    return boot(folder, input_path, STEPS)


@pytest.fixture(scope="module")
def sleep_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("suspend")


@pytest.fixture(scope="module")
def suspend(sleep_folder, input_path):
    return boot(sleep_folder, input_path, {"suspend": SUSPEND}, "--resettable")["suspend"].check()


def stretches(recorded, source):
    """Splits a recording into unbroken stretches of its source, as (first frame, length)."""
    heard, given = (np.ascontiguousarray(each).view("<u4")[:, 0] for each in (recorded, source))
    found = []
    while len(heard):
        starts = [first for first in np.flatnonzero(given == heard[0])
                  if np.array_equal(given[first:first + 4], heard[:4])]
        assert starts, f"after {found}, the recording is not from the input"
        rest = given[starts[0]:starts[0] + len(heard)]
        wrong = np.flatnonzero(rest != heard[:len(rest)])
        length = wrong[0] if len(wrong) else len(rest)
        found.append((starts[0], length))
        heard = heard[length:]
    return found


@pytest.mark.parametrize("company", ["alone", "together", "woken"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_card_plays_and_records_bit_for_bit(steps, folder, inputs, kind, company):
    name = f"{kind}_alone" if company == "alone" else company
    played = steps[name].check().played_by_card[KINDS.index(kind)]
    sound.assert_same(played.trimmed().samples, NOISES[kind])
    found = stretches(sound.read(folder / f"{name}-{kind}.wav").samples, inputs[kind])
    assert [length for _, length in found] == [FRAMES]


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_following_card_is_told_its_new_rate(steps, kind):
    played = steps["follow"].check().played_by_card[KINDS.index(kind)].inner()
    assert played.pitch_hz() == pytest.approx(TONE_HZ, abs=0.1)
    # QEMU's own converter, far rougher than GRC3, has then done the work.
    assert 30 < played.purity_db(played.pitch_hz()) < 75


def test_an_ac97_engine_that_ran_dry_and_halted_goes_on(steps):
    played = steps["stall"].check(may_xrun=True).played_by_card[KINDS.index("ac97")]
    assert "underrun 1" in steps["stall"].output
    sound.assert_paused_once(played, NOISES["ac97"])


@pytest.mark.parametrize("kind", KINDS)
def test_playback_goes_on_where_it_was_after_a_reset(suspend, sleep_folder, kind):
    played = suspend.played_by_card[KINDS.index(kind)]
    expected = np.tile(NOISES[kind], ((sleep_folder / f"{kind}.laps").stat().st_size, 1))
    before, after, *_ = played.stretches()
    sound.assert_same(np.vstack([before, after]), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_recording_goes_on_after_a_reset(suspend, sleep_folder, inputs, kind):
    recorded = np.fromfile(sleep_folder / f"{kind}.raw", "<i2").reshape(-1, 2)
    found = stretches(recorded, inputs[kind])
    assert len(recorded) > 20000 and len(found) == 2 and found == sorted(found)


def test_a_level_comes_back_after_a_reset(suspend):
    tone = suspend.played_by_card[KINDS.index("ac97")].inner().samples[-24000:]
    (amplitude,), _ = sound.Sound(tone).fit(TONE_HZ)
    # QEMU's master is linear.
    assert amplitude == pytest.approx(0.25 / 2, abs=0.005)
