"""Calls that must wait: blocking, polling, signals, and the daemon's own end."""

import errno
import os
import select
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import libc, oss, sound
from support.daemon import until


def held_and_full(daemon):
    dsp = daemon.open().format().held_by_another_thread()
    dsp.write(sound.noise(dsp.space().bytes // 4))
    return dsp


def test_non_blocking_writes_take_what_fits_and_then_fail(boomerd):
    dsp = boomerd("null").open(flags=os.O_WRONLY | os.O_NONBLOCK).format()
    dsp.call(oss.SETTRIGGER, 0)
    room = dsp.space().bytes
    assert os.write(dsp.fd, bytes(room + 4000)) == room
    with pytest.raises(BlockingIOError):
        os.write(dsp.fd, bytes(4))
    assert dsp.space().fragments == 0


def test_the_flag_of_each_call_decides_whether_it_blocks(boomerd):
    dsp = boomerd("null").open(flags=os.O_WRONLY | os.O_NONBLOCK).format()
    os.set_blocking(dsp.fd, True)
    dsp.write(bytes(2 * dsp.space().bytes))


def test_poll_wakes_when_a_fragment_is_free(boomerd):
    dsp = held_and_full(boomerd("null"))
    assert dsp.poll(select.POLLOUT, 0) == 0
    dsp.call(oss.SETTRIGGER, oss.ENABLE_OUTPUT)
    assert dsp.poll(select.POLLOUT) == select.POLLOUT
    assert dsp.space().fragments >= 1


@pytest.mark.counted
def test_edge_triggered_epoll_keeps_a_writer_going(boomerd):
    daemon, noise = boomerd(), sound.noise(100000)
    dsp, data = daemon.open(flags=os.O_WRONLY | os.O_NONBLOCK).format(), noise.tobytes()
    with select.epoll() as poller:
        poller.register(dsp.fd, select.EPOLLOUT | select.EPOLLET)
        while data:
            try:
                data = data[os.write(dsp.fd, data):]
            except BlockingIOError:
                assert poller.poll(60)
    dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_polling_for_input_starts_capture(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDONLY).format()
    assert dsp.poll(select.POLLIN) == select.POLLIN
    assert dsp.space(oss.GETISPACE).fragments >= 1


@pytest.mark.counted
def test_signals_never_fail_a_write_and_lose_nothing(boomerd):
    daemon, noise = boomerd(), sound.noise(120000)
    dsp, data, counts = daemon.open().format(), noise.tobytes(), []
    with libc.alarms():
        while data:
            counts.append(libc.call("write", dsp.fd, data, len(data)))
            data = data[counts[-1]:]
    dsp.close()
    assert len(counts) > 1 and min(counts) > 0
    sound.assert_same(daemon.played().trimmed().samples, noise)


@pytest.mark.counted
def test_signals_fail_no_write_while_unheard_sound_fills_the_buffer(boomerd):
    dsp = boomerd("null", flags=["--latency", "200"]).open().format()
    with libc.alarms(0.005):
        assert all(libc.call("write", dsp.fd, bytes(4096), 4096) for _ in range(30))


def test_a_signal_ends_a_write_to_a_held_stream(boomerd):
    dsp = held_and_full(boomerd("null"))
    with libc.alarms(), pytest.raises(InterruptedError):
        libc.call("write", dsp.fd, bytes(4), 4)


@pytest.mark.parametrize("node", ["dsp", "audio"])
@pytest.mark.parametrize("by_group", [False, True])
def test_a_thread_does_not_wait_for_ever_on_a_stream_that_it_holds(boomerd, node, by_group):
    daemon, noise = boomerd(), sound.noise(100000)
    dsp = daemon.open(node, os.O_RDWR).format().fragments(4, 12)
    group = oss.int_at(dsp.ask(oss.SYNCGROUP, 0, 3), 0) if by_group else dsp.held()
    assert os.write(dsp.fd, noise.tobytes()) == 16384
    with oss.refused(errno.EAGAIN):
        os.read(dsp.fd, 4) if by_group else os.write(dsp.fd, bytes(4))
    dsp.call(oss.SYNCSTART, group) if by_group else dsp.release()
    dsp.call(oss.SYNC)
    sound.assert_played(daemon.played(), noise[:4096])


@pytest.mark.counted
def test_a_write_outlasts_a_pause_by_another_thread(boomerd):
    daemon, noise = boomerd(), sound.noise(20000)
    dsp = daemon.open().format().held()
    with ThreadPoolExecutor() as pool:
        count = pool.submit(os.write, dsp.fd, noise.tobytes())
        time.sleep(3)
        dsp.release()
        assert count.result() == noise.nbytes
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_a_signal_ends_a_drain(boomerd):
    dsp = boomerd("null").open().roomy()
    dsp.write(bytes(240000))  # half a minute
    with libc.alarms(), pytest.raises(InterruptedError):
        libc.call("ioctl", dsp.fd, oss.SYNC, 0)
    assert dsp.call(oss.GETODELAY) > 0


def test_a_player_may_exec_with_the_node_open(boomerd):
    daemon, noise = boomerd(), sound.noise(1000)
    if not (child := os.fork()):
        try:
            daemon.open().format().write(noise)
            os.execlp("true", "true")
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_a_killed_writer_goes_and_the_next_one_plays(boomerd):
    daemon, noise = boomerd(), sound.noise(1000)
    with subprocess.Popen(["dd", "if=/dev/zero", f"of={daemon.folder}/dsp", "bs=1M"]) as writer:
        until(lambda: Path("out.wav").stat().st_size > 10000)
        writer.kill()
    dsp = daemon.open().format()
    dsp.write(noise)
    dsp.call(oss.SYNC)
    assert dsp.pointer().bytes == noise.nbytes


@pytest.mark.counted
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_the_daemon_ends_under_a_blocked_writer_with_its_file_whole(boomerd, how):
    daemon, noise = boomerd(), sound.noise(48000 * 60)
    dsp = daemon.open().format().roomy()
    with ThreadPoolExecutor() as pool:
        count = pool.submit(os.write, dsp.fd, noise.tobytes())
        until(lambda: Path("out.wav").stat().st_size > 10000)
        daemon.process.send_signal(how)
        daemon.process.wait()
        assert count.result() < noise.nbytes
    played = daemon.played().trimmed().samples
    sound.assert_same(played, noise[:len(played)])
    assert not (daemon.folder / "dsp").exists()


def test_a_node_opened_one_way_refuses_the_other(boomerd):
    dsp = boomerd("null").open()
    for number in oss.GETISPACE, oss.GETIPTR, oss.CURRENT_IPTR, oss.GETRECVOL, oss.GETIPEAKS:
        with oss.refused(errno.EINVAL):
            dsp.raw(number)
