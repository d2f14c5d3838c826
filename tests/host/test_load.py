"""What one stream costs, and what the daemon does when there is too much."""

import errno
import os
import select
import threading
import time
from pathlib import Path

import pytest

from support import oss, sound, sun
from support.daemon import bystander, elsewhere, until

pytestmark = pytest.mark.counted
NOISE = sound.noise(96 * 1024)


def wakeups(daemon):
    return sum(int(line.split()[1])
               for status in Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
               for line in status.read_text().splitlines() if line.startswith("voluntary"))


@pytest.mark.parametrize("way", ["write", "poll", "sun"])
def test_a_long_buffer_wakes_the_daemon_seldom_and_is_paced_evenly(boomerd, way):
    daemon, times = boomerd("null"), []
    node = sun.open(daemon) if way == "sun" else daemon.open().format()
    if way == "sun":
        node.set(sun.linear())
    for index, piece in enumerate(NOISE.reshape(96, -1)):
        if index == 32:
            before = wakeups(daemon)
        if way == "poll":
            node.poll(select.POLLOUT)
        node.write(piece)
        times.append(time.monotonic())
    assert (wakeups(daemon) - before) / (times[-1] - times[31]) < (250 if way == "poll" else 150)
    gaps_ms = [1000 * (late - early) for early, late in zip(times[32:], times[33:])]
    assert way == "sun" or 14 < min(gaps_ms) <= max(gaps_ms) < 28


def test_the_event_thread_is_real_time_only_while_it_has_little_to_do(boomerd):
    def is_real_time():
        mixer.call(oss.GETVERSION)
        return os.sched_getscheduler(daemon.process.pid) & 0xff == os.SCHED_FIFO

    daemon = boomerd("null")
    mixer = daemon.open("mixer")
    assert is_real_time()
    start = time.monotonic()
    flooder = daemon.open().format().roomy()
    while is_real_time():
        flooder.call(oss.SETFMT, oss.S16_BE), flooder.call(oss.SETFMT, oss.S16_LE)
        assert time.monotonic() - start < 0.5
    until(is_real_time)


@pytest.mark.slow
def test_past_what_the_machine_can_serve_streams_are_refused_and_the_rest_stay_whole(boomerd):
    def crowd():
        def play(dsp):
            try:
                while not is_over.is_set():
                    dsp.write(bytes(80))
                underruns.append(oss.int_at(dsp.raw(oss.GETERROR), 0))
            except OSError as error:
                refusals.append(error.errno)
                is_over.set()

        refusals, underruns, is_over = [], [], threading.Event()
        threading.stack_size(1 << 16)
        nodes = [daemon.open("dsp1").fragments(16, 8) for _ in range(400)]
        threads = [threading.Thread(target=play, args=[node]) for node in nodes]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        return set(refusals), len(underruns) >= 64, sum(underruns)

    daemon = boomerd("wav:out.wav", "null")
    with bystander(daemon):
        assert elsewhere(crowd) == ({errno.EBUSY}, True, 0)
    assert "this machine cannot serve more without gaps" in daemon.log
