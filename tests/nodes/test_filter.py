"""mmap() through boomer-run's filter, for static programs. tests/programs/old_calls.c has the
checks, test_mapped.py what a ring does once it is mapped, and tests/host/test_run.py the tool."""

import errno
import os
import shutil
import struct
import subprocess

import pytest

from support import mapped, oss, sound
from support.daemon import elsewhere, until

MIRROR, MIRROR_COPY = 0xc02050e3, 0xd02042e9
UNSHARE = "unshare --map-root-user --ipc --pid --fork"
# Each is followed by a game that opens /dev/dsp.
LAUNCHERS = {
    "inside unshare": f"{UNSHARE} ./boomer-run env LD_LIBRARY_PATH=/",
    "outside bwrap": "env BOOMER_DEV_DIR={folder} ./boomer-run {bwrap} --clearenv",
    "inside bwrap": "{bwrap} --dev-bind {folder} /mnt/d env BOOMER_DEV_DIR=/mnt/d ./boomer-run",
    "outside bwrap, bound": "env -u BOOMER_DEV_DIR ./boomer-run {bwrap} {bind}",
    "inside bwrap, bound": "{bwrap} {bind} env -u BOOMER_DEV_DIR ./boomer-run",
}
NOISE = sound.noise(24000)


def calls_run(daemon, *checks, bits=64, node="dsp", launcher=("boomer-run",)):
    result = mapped.run(daemon, *launcher, f"old_calls{bits}", daemon.folder / node, *checks)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


@pytest.mark.parametrize("bits, node", [(32, "dsp"), (64, "dsp"), (64, "audio")])
def test_every_way_to_map(boomerd, bits, node):
    daemon = boomerd("null")
    calls_run(daemon, "silence", "second", "refused", "thread", "oldest", "write", bits=bits,
              node=node)
    daemon.stop()
    assert "boomer-run" not in daemon.log


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("timer", ["restarting", "interrupting"])
def test_a_timer_fails_no_call_that_would_not_have_waited(boomerd, timer, bits):
    daemon = boomerd("null")
    os.mkfifo("fifo")
    calls_run(daemon, timer, bits=bits)


@pytest.mark.counted
def test_both_directions_are_mapped_bit_for_bit(boomerd):
    calls_run(boomerd("loop"), "duplex", bits=32)


@pytest.mark.counted
@pytest.mark.parametrize("launcher", LAUNCHERS.values(), ids=LAUNCHERS)
def test_a_static_game_in_a_sandbox_is_heard_bit_for_bit(boomerd, launcher):
    """It runs copies, since the checkout may be closed to the root of a user namespace."""
    daemon = boomerd()
    os.mkdir("game")
    NOISE.tofile("game/noise.raw")
    for name in "boomer-run", "tests/mapped_player32":
        shutil.copy(daemon.programs / name, "game")
    launcher = launcher.format(
        folder=daemon.folder, bind=f"--dev-bind {daemon.folder}/dsp /dev/dsp",
        bwrap=" ".join(mapped.SANDBOX) + " --ro-bind . /mnt/game --chdir /mnt/game")
    result = mapped.run(daemon, "env", "-C", "game", *launcher.split(), "./mapped_player32",
                        "/dev/dsp", "48000", "noise.raw")
    assert (result.stdout, result.stderr) == ("32-bit, with a ring of 65536 bytes\n", "")
    sound.assert_played(daemon.played(), NOISE)


def test_a_program_that_writes_keeps_its_buffer(boomerd):
    daemon = boomerd("null")
    assert calls_run(daemon, "writers", launcher=[]) == calls_run(daemon, "writers") == \
        "shown 32768, queued 32768\nqueued 32768\n"


def test_a_stream_ends_at_its_close_though_the_ring_stays_mapped(boomerd):
    daemon = boomerd("null")
    with subprocess.Popen(["boomer-run", "old_calls64", daemon.folder / "dsp", "linger"],
                          env=mapped.environment(daemon), stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as game:
        assert game.stdout.readline() == b"closed\n"
        until(lambda: not daemon.stream_devices())
    assert game.returncode == 0


def test_a_game_without_boomer_run_is_named_once_in_the_log(boomerd):
    daemon = boomerd("null")
    for flags in os.O_WRONLY, os.O_RDWR:
        player = daemon.open(flags=flags)
        player.call(oss.GETCAPS)
        player.format().space()
        player.play(NOISE[:480])
    prober = daemon.open(flags=os.O_RDWR)
    prober.call(oss.GETCAPS)
    prober.format().close()
    assert mapped.run(daemon, "mapped_player32", daemon.folder / "dsp", "48000",
                      "/dev/null").returncode == 1
    daemon.await_log("start it with boomer-run")
    daemon.stop()
    (line,) = [line for line in daemon.log.splitlines() if "boomer-run" in line]
    assert "mapped_player32 (pid" in line


def test_a_private_mapping_without_boomer_run_is_no_crash(boomerd, is_cuse):
    daemon = boomerd("null")
    calls_run(daemon, "private", launcher=[])
    daemon.stop()
    assert daemon.log.count("has a private mapping") == (not is_cuse)


def test_a_copy_stays_within_the_ring(boomerd):
    daemon = boomerd("null")
    stream, ring_bytes = struct.unpack_from("2I", daemon.open().ask(MIRROR, 0, 1024), 8)
    mixer = daemon.open(flags=os.O_ACCMODE | os.O_APPEND)
    assert len(daemon.stream_devices()) == 1
    mixer.raw(MIRROR_COPY, struct.pack("4I16x4s", stream, True, ring_bytes - 4, 4, b"last"))
    assert mixer.ask(MIRROR_COPY, stream, False, ring_bytes - 6, 6)[32:38] == b"\x80\x80last"
    for offset, count in (ring_bytes - 3, 4), (-1, 2), (0, 4097):
        with oss.refused(errno.EINVAL):
            mixer.ask(MIRROR_COPY, stream, True, offset, count)


@pytest.mark.root
def test_another_user_can_neither_read_nor_paint_a_ring(boomerd):
    daemon = boomerd("null")
    stream = oss.int_at(daemon.open().ask(MIRROR, 0, 1024), 8)
    mixer = daemon.open("mixer")
    for is_to_ring in False, True:
        with oss.refused(errno.EIDRM):
            elsewhere(lambda: mixer.ask(MIRROR_COPY, stream, is_to_ring, 0, 4), 1234)
