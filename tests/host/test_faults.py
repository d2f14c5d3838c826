"""What can befall the daemon itself. tests/nodes/test_killed.py has what befalls its clients."""

import errno
import mmap
import os
import signal
import struct
import subprocess
import threading
from pathlib import Path

import pytest

from support import oss, rig, sound, sun
from support.daemon import Daemon, until

PLAIN = rig.ROOT / "build/plain"
NOISE = sound.noise(3000)


def oss_session(daemon):
    dsp = daemon.open(flags=os.O_RDWR).format(rate_hz=44100)
    dsp.write(bytes(4))
    dsp.read(4)


def sun_session(daemon):
    audio = sun.open(daemon, flags=os.O_RDWR | os.O_NONBLOCK)
    audio.set(sun.linear(22050))
    audio.write(bytes(4))
    audio.send(sun.WRITE_EOF)
    sun.open(daemon, "audioctl").get()


def report_session(daemon):
    assert os.read(daemon.open("sndstat", os.O_RDONLY).fd, 6) == b"Boomer"


@pytest.mark.parametrize("session", [oss_session, sun_session, report_session])
def test_an_allocation_may_fail_at_any_point_of_an_open_and_a_first_use(tmp_path, session):
    """On the plain build, since the sanitizers have an allocator of their own."""
    (tmp_path / "count").write_bytes(bytes(4))
    with open(tmp_path / "count", "r+b") as file:
        count = mmap.mmap(file.fileno(), 4)
    daemon = Daemon(PLAIN, ["loop"], tmp_path / "dev", wrapper=[
        "env", f"LD_PRELOAD={PLAIN}/tests/libfailing_memory.so", f"FAILING_MEMORY={file.name}"])
    refusals = 0
    try:
        descriptors = os.listdir(f"/proc/{daemon.process.pid}/fd")
        for point in range(1, 1000):
            count[:] = struct.pack("i", point)
            try:
                session(daemon)
            except OSError as refusal:
                assert refusal.errno == errno.ENOMEM, point
                refusals += 1
            is_past_the_last, count[:] = count[:] != bytes(4), bytes(4)
            for node in daemon.nodes:
                node.abandon()
            until(lambda: os.listdir(f"/proc/{daemon.process.pid}/fd") == descriptors)
            if is_past_the_last:
                break
        assert is_past_the_last and refusals >= 5 and not daemon.json("streams")["streams"]
        # An engine that could not be opened is lost until a trial has kept time.
        dsp = daemon.open(flags=os.O_RDWR).format().roomy()
        until(lambda: (dsp.write(b"\1" * 4800), any(dsp.read(4800)))[1])
        dsp.call(oss.RESET)
        dsp.held().write(NOISE)
        dsp.release()
        assert NOISE.tobytes() in dsp.read(1 << 17)
    finally:
        daemon.stop()


@pytest.mark.xruns
@pytest.mark.counted
def test_a_daemon_that_is_stopped_for_a_second_loses_no_frame(boomerd):
    daemon = boomerd()
    noise = sound.noise(150000)
    dsp = daemon.open().format().roomy()
    writer = threading.Thread(target=dsp.write, args=[noise])
    writer.start()
    until(lambda: dsp.pointer().bytes)
    daemon.process.send_signal(signal.SIGSTOP)
    writer.join(timeout=1)
    was_waiting = writer.is_alive()
    daemon.process.send_signal(signal.SIGCONT)
    assert was_waiting
    writer.join()
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_a_killed_daemon_frees_its_clients_and_the_next_one_serves(boomerd, programs, tmp_path):
    first = Daemon(programs, ["null"], tmp_path / "dev0")
    dsp = first.open().held()
    with subprocess.Popen(["cat", "/dev/zero"], stdout=dsp.fd, stderr=subprocess.PIPE) as writer:
        until(lambda: dsp.space().bytes == 0)
        first.process.kill()
        first.process.communicate()
        assert writer.wait() == 1
    dsp.abandon()
    refusal = subprocess.run([programs / "boomerd", "--config", os.devnull, "--mount",
                              first.folder], capture_output=True)
    subprocess.run(["fusermount3", "-u", first.folder], check=True)
    assert refusal.returncode == 1 and b"fusermount3 -u" in refusal.stderr
    second = boomerd()
    second.open().format().play(NOISE)
    sound.assert_played(second.played(), NOISE)


@pytest.mark.root
def test_a_full_disk_under_a_wav_device_stops_no_program_and_keeps_what_fitted(small_disk, boomerd):
    daemon = boomerd("wav:disk/out.wav")
    noise = sound.noise(20000)
    daemon.open().format().roomy().play(noise)
    kept = daemon.played("disk/out.wav").trimmed().samples
    assert daemon.log.count("disk/out.wav takes no more") == 1 and len(kept) > 0
    sound.assert_same(kept, noise[:len(kept)])


def test_a_configuration_past_its_size_is_refused(programs, tmp_path):
    Path(path := tmp_path / "boomer.conf").write_text("#\n" * (1 << 19))
    result = subprocess.run([programs / "boomerd", "--config", path], capture_output=True)
    assert result.returncode == 2 and b"not a small text file" in result.stderr


@pytest.mark.counted
@pytest.mark.slow
def test_a_short_soak_holds():
    result = subprocess.run([rig.ROOT / "tools/soak", "--minutes", "0.05", "--programs", PLAIN],
                            capture_output=True, text=True)
    assert result.stdout.endswith("The soak held\n"), result.stdout + result.stderr
