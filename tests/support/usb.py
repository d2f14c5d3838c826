"""What the tests of alsa-cards share: shell functions, and a sound that shows its own gaps."""

import numpy as np

from . import rig, sound

# Each frame is its own number.
COUNTER = np.arange(1, 30 * sound.SOX_FRAMES + 1, dtype="<u4")
TONE = sound.integers(sound.tone(440, 48000, 4 * sound.SOX_FRAMES))
FUNCTIONS = f"""
    aumix={rig.ROOT}/build/aumix/usr/bin/aumix
    usb() {{ /run/rig/usb-card "$@"; }}
    # The arguments are a device's number, and the beginning of its state.
    await_state() {{
        until boomer-mixerctl devices | grep -A 1 "^Device $1" | grep -q "^  $2"; do sleep 0.1; done
    }}
    """


def sounds_write(folder):
    sound.write(folder / "counter.wav", COUNTER.view("<i2").reshape(-1, 2), 48000)
    sound.write(folder / "tone.wav", TONE, 48000)


def assert_interrupted_once(played):
    """The counter was played bit for bit from its start and to its end, but for one stretch."""
    first, second = (stretch.copy().view("<u4").ravel() for stretch in stretches(played))
    assert min(len(first), len(second)) > 4800 and len(first) + len(second) < len(COUNTER)
    assert np.array_equal(first, COUNTER[:len(first)])
    assert np.array_equal(second, COUNTER[-len(second):])


def stretches(played):
    """A card that is unplugged plays no silence, so there a jump of the counter is the gap."""
    found = []
    for stretch in played.stretches():
        numbers = stretch.copy().view("<u4").ravel()
        found += np.split(stretch, np.flatnonzero(np.diff(numbers) != 1) + 1)
    assert len(found) == 2, [(stretch[0], len(stretch)) for stretch in found[:10]]
    return found


def gain(played):
    (amplitude,), _ = played.inner().fit(440)
    return amplitude / 0.25
