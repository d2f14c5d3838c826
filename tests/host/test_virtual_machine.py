"""A virtual machine is an ordinary client: QEMU's OSS back end plays beside a host program."""

import subprocess

import numpy as np
import pytest

from support import rig, sound
from support.daemon import until

# The guest plays whole buffers of 16,384 frames. It has the left channel, and the host the right.
GUEST = sound.noise(4 * 16384) * np.array([1, 0], "<i2")
HOST = sound.noise(2400, seed=2) * np.array([0, 1], "<i2")


@pytest.mark.counted
@pytest.mark.slow
def test_a_guest_is_mixed_with_a_host_program(boomerd):
    subprocess.run(["gcc", "-m32", "-O1", "-ffreestanding", "-nostdlib", "-static", "-fno-pie",
                    "-fno-stack-protector", "-Wl,-N,-Ttext=0x100000,--build-id=none",
                    "-Wl,--no-warn-rwx-segments", "-o", "guest",
                    rig.ROOT / "tests/programs/ac97_guest.c"], check=True)
    np.pad(GUEST, ((0, 16384), (0, 0))).tofile("sound.raw")
    daemon = boomerd()
    dsp, rounds = daemon.open().format().roomy(), 0

    def guest_is_done():
        nonlocal rounds
        assert qemu.poll() is None
        dsp.write(HOST)
        rounds += 1
        left = np.fromfile("out.wav", "<i2", offset=rig.WAV_HEADER_BYTES)[::2]
        return np.count_nonzero(left) >= len(GUEST)

    with subprocess.Popen([
        "qemu-system-x86_64", "-accel", "tcg", "-nodefaults", "-display", "none", "-no-reboot",
        "-kernel", "guest", "-initrd", "sound.raw", "-device", "AC97,addr=4,audiodev=boomer",
        # QEMU asks for fragments of a few bytes unless this length comes to a power of two.
        "-audiodev", "oss,id=boomer,out.buffer-length=21333," + ",".join(
            f"{side}.dev={daemon.folder}/dsp,{side}.frequency=48000" for side in ("in", "out")),
    ], stderr=subprocess.PIPE, text=True) as qemu:
        try:
            until(guest_is_done)
        finally:
            qemu.terminate()
        assert "oss:" not in qemu.stderr.read()
    dsp.close()

    played = daemon.played().samples
    sound.assert_played(sound.Sound(played[:, :1]), GUEST[:, :1])
    sound.assert_played(sound.Sound(played[:, 1:]), np.tile(HOST[:, 1:], (rounds, 1)))
    assert np.count_nonzero(played.all(axis=1)) == len(GUEST)
