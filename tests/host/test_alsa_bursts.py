"""A program with a buffer of 11 ms, on alsa:, whose server moves more than that at once."""

import ctypes
import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from support import libc, oss, servers, sound

pytestmark = pytest.mark.counted
NOISE = sound.noise(24000)


class HaltingPulseAudio(servers.PulseAudio):
    """PulseAudio has no quantum to force. Halted again and again, it catches up in bursts."""

    HALTER = """if True:
        import os, signal, sys, time
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(7))
        print(flush=True)
        while True:
            for number, share in (signal.SIGSTOP, 0.75), (signal.SIGCONT, 0.25):
                os.kill(int(sys.argv[1]), number)
                time.sleep(share * int(sys.argv[2]) / 48000)"""

    def __init__(self, folder, quantum_frames):
        super().__init__(folder)
        self.quantum_frames = quantum_frames

    def start(self):
        super().start()
        halter = self.spawn(sys.executable, "-S", "-c", self.HALTER, str(self.processes[0].pid),
                            str(self.quantum_frames), stdout=subprocess.PIPE)
        with halter.stdout:
            halter.stdout.readline()
        return self


@pytest.fixture
def start(boomerd, tmp_path):
    """Returns a running server, and a daemon on it."""
    started = []

    def start(kind, *arguments):
        started.append(kind(tmp_path / "server", *arguments))
        return started[0].start(), boomerd("alsa:default", wrapper=started[0].wrapper)

    yield start
    for server in started:
        server.stop()


@contextmanager
def hastened():
    """So short a buffer does not last while another program has the processor."""
    servers.hasten()
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def short(daemon, flags=os.O_WRONLY):
    return daemon.open(flags=flags).format().fragments(4, 9)


def assert_is_noise(samples):
    sound.assert_same(sound.Sound(samples).trimmed().samples, NOISE)


@pytest.mark.parametrize("quantum_frames", [1024, 2048])
@pytest.mark.parametrize("kind", [servers.PipeWire, HaltingPulseAudio])
def test_a_short_buffer_plays_whole_and_records_whole_through_signals(start, kind, quantum_frames):
    server, daemon = start(kind, quantum_frames)
    player = short(daemon)
    player.write(NOISE)
    player.close()
    assert_is_noise(server.await_end())

    def read():
        count = libc.call("read", recorder.fd, buffer, len(buffer))
        assert count > 0
        return buffer.raw[:count]

    recorder, buffer, data = short(daemon, os.O_RDONLY), ctypes.create_string_buffer(9600), b""
    server.play(np.pad(NOISE, ((24000, 0), (0, 0))))
    with hastened(), libc.alarms(0.01):
        while len(data) < NOISE.nbytes + 9600:
            data = (data + read()).lstrip(b"\0")
    recorder.close()
    daemon.stop()
    assert data.rstrip(b"\0") == NOISE.tobytes().strip(b"\0")


@pytest.mark.xruns
@pytest.mark.slow
def test_sound_is_whole_again_after_the_quantum_has_grown(start):
    server, daemon = start(servers.PipeWire, 1024)
    player = daemon.open().format()
    player.write(NOISE)
    server.ask(servers.BIN / "pw-metadata", "-n", "settings", "0", "clock.force-quantum", "2048")
    player.write(np.zeros((48000, 2), "<i2"))
    first = len(server.played())
    player.write(NOISE)
    player.call(oss.SYNC)
    assert_is_noise(server.await_end()[first:])
    assert daemon.json("devices")["devices"][0]["lead_us"] > 85000


@pytest.mark.parametrize("kind, arguments", [(servers.PipeWire, [256]), (servers.PulseAudio, [])])
def test_the_delay_is_short_where_the_bursts_are(start, kind, arguments):
    server, daemon = start(kind, *arguments)
    player, delays_ms = short(daemon), []
    with hastened():
        for block in np.split(NOISE, 20):
            player.write(block)
            delays_ms.append(player.call(oss.GETODELAY) / 192)
    player.close()
    assert_is_noise(server.await_end())
    assert np.median(delays_ms) < 35, delays_ms


@pytest.mark.parametrize("flags, name", [(os.O_RDONLY, "read"), (os.O_WRONLY, "write")])
@pytest.mark.slow
def test_a_signalled_call_outlasts_a_server_that_never_starts(start, flags, name):
    server, daemon = start(servers.PulseAudio)
    node, buffer = short(daemon, flags), ctypes.create_string_buffer(2048)
    with server.hung(), libc.alarms():
        assert all(libc.call(name, node.fd, buffer, len(buffer)) > 0 for _ in range(3))
        daemon.await_log("its clock stands still")
