"""Past each limit comes a refusal and a line in the log, while a bystander plays on, whole."""

import contextlib
import errno
import os
import queue
import resource
import struct
import sys
import threading

import pytest

from support import oss, sound, sun
from support.daemon import bystander, elsewhere, until


def mapping_ask(daemon, size):
    namespace = os.stat("/proc/self/ns/ipc").st_ino
    daemon.open().raw(oss.BOOMER_MAP, struct.pack("QII", namespace, 0, size))


def count_until_refused(step):
    """In a process of its own, whose end frees everything. Returns the count and the errno."""
    def count():
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        for done in range(20000):
            try:
                step(done)
            except OSError as refusal:
                return done, refusal.errno

    return elsewhere(count)


# The bystander holds one stream, of 48 kHz 16-bit stereo with 64 KiB.
LIMITS = {
    "streams": (lambda daemon, _: daemon.open(), 4095, errno.EMFILE),
    "open nodes": (lambda daemon, _: daemon.open("mixer"), 8191, errno.EMFILE),
    "to mix": (lambda daemon, _: daemon.open().call(oss.SPEED, 8001), 491, errno.ENOBUFS),
    "samples a second": (lambda daemon, _: daemon.open().format(oss.U8, 192000, 16), 31,
                         errno.ENOBUFS),
}


@pytest.mark.counted
@pytest.mark.parametrize("unit", LIMITS)
@pytest.mark.slow
def test_a_limit_refuses_and_is_free_again_afterwards(boomerd, unit):
    step, most, code = LIMITS[unit]
    daemon = boomerd()
    with bystander(daemon):
        assert count_until_refused(lambda done: step(daemon, done)) == (most, code)
        daemon.await_log(unit)
        until(lambda: elsewhere(lambda: succeeds(step, daemon, 1000)))
    assert f"user {os.geteuid()} is refused more than " in daemon.log


def test_players_that_open_both_ways_pay_for_capture_only_when_they_record(boomerd):
    def record_after_opening(done):
        if done == 0:
            for _ in range(1000):
                daemon.open(flags=os.O_RDWR).format()
        daemon.nodes[done].read(4)

    daemon = boomerd("null")
    assert count_until_refused(record_after_opening) == ((4096 - 1000) // 8, errno.ENOBUFS)


def test_a_call_that_would_wait_is_refused_once_the_users_memory_is_gone(boomerd):
    def read_with_none_left():
        dsp = daemon.open(flags=os.O_RDONLY).held()
        for size in 4 << 20, 1 << 16:
            while succeeds(mapping_ask, daemon, size):
                pass
        os.read(dsp.fd, 1 << 17)

    daemon = boomerd("null")
    with oss.refused(errno.ENOMEM):
        elsewhere(read_with_none_left)


@pytest.mark.counted
@pytest.mark.slow
def test_opens_that_wait_are_limited(boomerd):
    def wait_in_opens():
        sun.open(daemon)
        results = queue.Queue()
        for _ in range(33):
            threading.Thread(target=lambda: results.put(succeeds(sun.open, daemon))).start()
        return results.get()

    daemon = boomerd()
    with bystander(daemon):
        assert not elsewhere(wait_in_opens)
    assert daemon.log.count("32 waiting opens") == 1


@pytest.mark.slow
def test_one_waiting_call_too_many_is_refused_and_the_rest_are_answered(boomerd):
    def wait_in_drains():
        dsp = daemon.open()
        dsp.write(bytes(100))
        results = queue.SimpleQueue()
        threading.stack_size(1 << 16)
        sys.setswitchinterval(1)  # Or so many threads spend a minute asking for the interpreter.
        for _ in range(8193):
            threading.Thread(target=lambda: results.put(errno_of(dsp.call, oss.SYNC))).start()
        refusal = results.get()
        dsp.call(oss.RESET)
        return refusal, {results.get() for _ in range(8192)}

    daemon = boomerd("null")
    daemon.mixerctl("suspend")  # So no drain ends, however long the threads take to start.
    assert elsewhere(wait_in_drains) == (errno.ENOBUFS, {0})
    daemon.await_log("8192 waiting calls")


def errno_of(function, *arguments):
    try:
        function(*arguments)
    except OSError as refusal:
        return refusal.errno
    return 0


def succeeds(function, *arguments):
    with contextlib.suppress(OSError):
        function(*arguments)
        return True


@pytest.mark.counted
@pytest.mark.slow
def test_memory_is_limited_with_mappings_counted(boomerd):
    daemon = boomerd()
    with bystander(daemon):
        assert count_until_refused(lambda _: mapping_ask(daemon, 4 << 20)) == (127, errno.ENOMEM)
    assert "bytes of buffers" in daemon.log


def mixing_use_up(daemon, last_channels):
    for channels in [16] * 31 + [last_channels]:
        daemon.open().format(oss.U8, 192000, channels)


def test_a_refused_format_leaves_the_stream_as_it_was(boomerd):
    daemon = boomerd()
    dsp = daemon.open().format()
    mixing_use_up(daemon, 15)
    with oss.refused(errno.ENOBUFS):
        dsp.call(oss.SPEED, 44101)
    assert dsp.call(oss.READ_RATE) == 48000
    dsp.play(noise := sound.noise(2000))
    sound.assert_played(daemon.played(), noise)


def test_records_past_the_limit_count_early_and_none_is_lost(boomerd):
    audio = sun.open(boomerd("null"))
    audio.set(dict(pause=1))
    for _ in range(1500):
        audio.write(b"\xff")
        audio.send(sun.WRITE_EOF)
    assert audio.get().play.eof == 0
    audio.set(dict(pause=0))
    audio.send(sun.DRAIN)
    assert audio.get().play.eof == 1500


@pytest.mark.counted
@pytest.mark.slow
def test_a_flood_of_refused_calls_neither_starves_a_player_nor_fills_the_log(boomerd):
    def flood():
        def spin(node):
            for _ in range(150):
                node.call(oss.SETFMT, oss.S8), node.call(oss.SETFMT, oss.U8)
                with oss.refused(errno.ENOBUFS):
                    node.call(oss.SPEED, 9000)

        mixing_use_up(daemon, 13)
        threads = [threading.Thread(target=spin, args=[daemon.open()]) for _ in range(64)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    daemon = boomerd()
    with bystander(daemon):
        elsewhere(flood)
    assert daemon.log.count("is refused") == 10 and daemon.log.count("go unlogged") == 1
