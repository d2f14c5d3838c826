"""The guest of --newer: QEMU 10 and Linux 6.12, or later ones."""

import re

import pytest

from support import rig, sound

NOISE = sound.noise(6 * sound.SOX_FRAMES)
STEPS = {
    "versions": "uname -r; cat /sys/class/dmi/id/product_version; modprobe virtio_snd",
    "play": "daemon_start; sox -q noise.wav -t oss /dev/dsp",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("newer")
    sound.write(folder / "noise.wav", NOISE, 48000)
    return rig.run(folder, STEPS, "--newer")


def test_its_kernel_and_its_qemu_are_new_enough(steps):
    linux, qemu = (tuple(map(int, re.search(r"(\d+)\.(\d+)", line).groups()))
                   for line in steps["versions"].check().output.splitlines())
    assert linux >= (6, 12) and qemu >= (10, 0)


def test_a_card_plays_bit_for_bit_there(steps):
    sound.assert_played(steps["play"].check().played, NOISE)
