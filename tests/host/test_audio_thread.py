"""The audio thread never allocates, locks, sleeps or prints, whatever the clients do."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import oss, sound
from support.daemon import until

ROOT = Path(__file__).resolve().parents[2]
# A sanitizer allocates and locks on every thread, and so would hide the answer.
PLAIN = ROOT / "build/plain"
GUARD = f"LD_PRELOAD={PLAIN}/tests/libaudio_guard.so"
SINNER = """
import ctypes, sys
libc = ctypes.CDLL(None)
libc.pthread_self.restype = ctypes.c_void_p
sin, memory = libc[sys.argv[1]], ctypes.create_string_buffer(64)
libc.pthread_setname_np(ctypes.c_void_p(libc.pthread_self()), b"boomer-audio")
sin(memory)
"""


@pytest.fixture
def programs():
    return PLAIN


@pytest.mark.parametrize("sin", ["malloc", "pthread_mutex_lock"])
def test_the_guard_bites(sin):
    result = subprocess.run(["env", GUARD, sys.executable, "-c", SINNER, sin],
                            capture_output=True, text=True)
    assert result.returncode == 70
    assert "the audio thread called" in result.stderr


@pytest.mark.parametrize("spec", ["loop", "wav:out.wav,bits=24,channels=6,rate=follow"])
def test_a_busy_audio_thread_stays_clean_even_with_the_debug_log(boomerd, spec):
    daemon = boomerd(spec, flags=["--debug"], wrapper=["env", GUARD])
    # The log is longer than a pipe holds.
    fcntl.fcntl(daemon.process.stderr, fcntl.F_SETPIPE_SZ, 1 << 20)
    assert "guard: watching" in daemon.log
    formats = [(oss.S16_LE, 48000, 2), (oss.S16_LE, 44100, 2), (oss.MU_LAW, 8000, 1),
               (oss.FLOAT, 22051, 6), (oss.S24_PACKED, 192000, 2), (oss.U8, 11025, 1)]
    players = [daemon.open().format(*each) for each in formats]
    recorders = [daemon.open(flags=os.O_RDONLY).format(*each) for each in formats]

    for controls in (["pcm=100"], ["pcm=70", "monitor-gain=50"], ["record-source=stereo-mix"]):
        daemon.mixerctl("set", *controls)
        for player, recorder in zip(players, recorders):
            player.write(sound.noise(288))
            player.call(oss.SETPLAYVOL, oss.pair(100 - len(controls)))
            recorder.read(288)
            recorder.space(oss.GETISPACE)
        daemon.json()
        for player in players:
            player.call(oss.SYNC)
            player.call(oss.SKIP)
    daemon.mixerctl("suspend")
    daemon.mixerctl("resume")
    daemon.mixerctl("set", "monitor-gain=0")
    for node in players + recorders:
        node.close()
    until(lambda: not daemon.json("devices")["devices"][0]["running"])
    daemon.stop()
    assert "begins to play" in daemon.log and "the audio thread called" not in daemon.log
