"""Slow disks, hang-ups, rest and the debug log. test_alsa.py has the health of sound servers."""

import errno
import os
import re
import signal
import struct
import time
from pathlib import Path

import numpy as np
import pytest

from support import oss, rig, sound, sun
from support.daemon import Daemon, until

PLAIN = rig.ROOT / "build/plain"
NOISE = sound.noise(24000)


def header_is_true(path="out.wav"):
    data = Path(path).read_bytes()
    start = data.index(b"data") + 8
    return (struct.unpack_from("<I", data, 4)[0], struct.unpack_from("<I", data, start - 4)[0]) == (
        len(data) - 8, len(data) - start)


@pytest.mark.parametrize("moment", ["open", "close"])
def test_a_hung_disk_holds_up_no_other_device_and_loses_nothing(tmp_path, monkeypatch, moment):
    """On the plain build, since a sanitizer must be the first library. Another rate has the file
    begun anew at the open."""
    monkeypatch.chdir(tmp_path)
    daemon = Daemon(PLAIN, ["null", "wav:out.wav,rate=follow"], tmp_path / "dev",
                    wrapper=["env", f"LD_PRELOAD={PLAIN}/tests/libheld_disk.so"])
    try:
        Path("hold").touch()
        dsp = daemon.open("dsp1").format(rate_hz=44100 if moment == "open" else 48000).roomy()
        dsp.write(NOISE[:2400])
        if moment == "close":
            dsp.close()
        until(Path("held").exists)
        daemon.open("dsp0").format().roomy().play(NOISE)
        assert daemon.json("devices")["devices"][1]["running"]
    finally:
        Path("hold").unlink()
    if moment == "open":
        dsp.close()
    sound.assert_played(daemon.played(), NOISE[:2400])


def test_a_wav_file_is_valid_before_any_sound_and_while_it_plays(boomerd):
    daemon = boomerd()
    assert header_is_true() and len(sound.read("out.wav").samples) == 0
    dsp = daemon.open().format()

    def has_counted_sound():
        dsp.write(NOISE[:480])
        return struct.unpack_from("<I", Path("out.wav").read_bytes(), 40)[0] > 0

    until(has_counted_sound)


@pytest.mark.counted
def test_a_hang_up_lets_even_an_open_stream_play_out(boomerd):
    daemon = boomerd(flags=["--state", "state"])
    daemon.mixerctl("set", "record-gain", 33)
    daemon.open().format().roomy().write(NOISE)
    daemon.process.send_signal(signal.SIGHUP)
    time.sleep(0.1)
    daemon.stop(signal.SIGHUP)
    assert header_is_true() and "record-gain = 33" in Path("state").read_text()
    sound.assert_played(sound.read("out.wav"), NOISE)


def test_under_nohup_a_hang_up_changes_nothing(boomerd):
    daemon = boomerd(wrapper=["sh", "-c", 'trap "" HUP; exec "$@"', "sh"])
    daemon.process.send_signal(signal.SIGHUP)
    daemon.open().format().roomy().play(NOISE[:480])
    sound.assert_played(daemon.played(), NOISE[:480])


@pytest.mark.counted
def test_a_stall_that_loses_no_input_is_no_overrun(boomerd):
    noise = sound.noise(48000)
    sound.write("in.wav", noise, 48000)
    daemon = boomerd("wav:out.wav,input=in.wav")
    dsp = daemon.open(flags=os.O_RDONLY).format().roomy()
    data = dsp.read(9600)
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(1.2)
    daemon.process.send_signal(signal.SIGCONT)
    assert data + dsp.read(noise.nbytes - len(data)) == noise.tobytes()
    assert daemon.json("devices")["devices"][0]["overruns"] == 0


@pytest.mark.counted
@pytest.mark.parametrize("spec", ["null", "wav:out.wav"])
def test_open_nodes_that_are_silent_wake_no_thread(boomerd, spec):
    def switches():
        return [line for status in Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
                for line in status.read_text().splitlines() if "ctxt_switches" in line]

    daemon = boomerd(spec)
    daemon.open().write(b"\x90" * 400)
    audio = sun.open(daemon, flags=os.O_RDWR)
    audio.set(record=sun.linear())
    audio.write(b"\x90" * 400)
    time.sleep(4)
    before = switches()
    time.sleep(10)
    assert switches() == before


def test_the_debug_log_follows_a_sound_from_the_open_to_the_close(boomerd):
    daemon = boomerd("null", flags=["--debug"])
    dsp = daemon.open().format(rate_hz=44100)
    with oss.refused(errno.EINVAL):
        dsp.raw(0x80045099)
    dsp.play(np.ones((480, 2), "<i2"))
    dsp.close()
    daemon.await_log("engine 1, for null to play: idle")
    for words in [rf"file 1: is dsp, for pid {os.getpid()}",
                  r"file 1: thread \d+: ioctl 0xc0045002, argument 0xac44: done",
                  "stream 1: will play s16le, 44100 Hz, 2 ch on null",
                  "file 1: ioctl 0x80045099 is unknown",
                  r"file 1: thread \d+: write, 1920 of 1920 bytes: done",
                  "engine 1, for null to play: starting, was idle",
                  "stream 1: begins to play; frames queued: 480",
                  "stream 1: (ended|ran dry), at frame 480", "stream 1: closed"]:
        assert re.search(rf"(?m)^boomerd: debug: \d+\.\d+ {words}", daemon.log), words


def test_without_debug_no_call_is_logged(boomerd):
    daemon = boomerd("null")
    daemon.open().format().play(NOISE[:480])
    daemon.stop()
    assert daemon.log.endswith("ready\n")
