"""A client is killed inside each kind of call that waits. It goes, and leaves nothing."""

import os
import select
import signal
from pathlib import Path

import pytest

from support import oss, sun
from support.daemon import bystander, until

LONG = bytes([128]) * (1 << 18)  # over a minute at 4 kHz, which outlasts every deadline here


def slow(daemon, flags=os.O_WRONLY):
    """On the second device, so that its dither does not reach the bystander."""
    return daemon.open("dsp1", flags).format(oss.U8, 4000, 1).roomy()


def filled(daemon):
    dsp = slow(daemon)
    dsp.write(LONG)
    return dsp


def sun_filled(daemon):
    audio = sun.open(daemon, "sound/1")
    audio.set(dict(sample_rate=4000))
    audio.write(LONG[:1 << 16])
    return audio


CALLS = {
    "open": (sun_filled, lambda daemon, _: sun.open(daemon, "sound/1")),
    "write": (filled, lambda _, dsp: dsp.write(LONG)),
    "held write": (lambda daemon: filled(daemon).held_by_another_thread(),
                   lambda _, dsp: dsp.write(LONG)),
    "read": (lambda daemon: slow(daemon, os.O_RDONLY), lambda _, dsp: dsp.read(len(LONG))),
    "poll": (lambda daemon: filled(daemon).held(), lambda _, dsp: dsp.poll(select.POLLOUT, 300)),
    "sync": (filled, lambda _, dsp: dsp.call(oss.SYNC)),
    "format": (filled, lambda _, dsp: dsp.call(oss.SPEED, 8000)),
    "close": (filled, lambda _, dsp: dsp.close()),
    "sun write": (sun_filled, lambda _, audio: audio.write(LONG)),
    "sun drain": (sun_filled, lambda _, audio: audio.send(sun.DRAIN)),
}


def client_kill_in(daemon, prepare, call):
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            node = prepare(daemon)
            os.write(writer, b".")
            call(daemon, node)
        finally:
            os._exit(0)
    os.close(writer)
    assert os.read(reader, 1) == b"."
    os.close(reader)
    until(lambda: "\nState:\tS" in Path(f"/proc/{child}/status").read_text())
    daemon.open("mixer").raw(oss.GETVERSION)
    os.kill(child, signal.SIGKILL)
    assert os.waitstatus_to_exitcode(until(lambda: os.waitpid(child, os.WNOHANG)[1])) == -9


@pytest.mark.counted
@pytest.mark.parametrize("name", CALLS)
def test_a_client_killed_in_a_call_goes_and_disturbs_no_other(boomerd, name):
    daemon = boomerd("wav:out.wav", "null")
    with bystander(daemon):
        client_kill_in(daemon, *CALLS[name])
        report = daemon.folder / "sndstat"
        until(lambda: "\ndsp1: " not in report.read_text().partition("Streams:")[2])
