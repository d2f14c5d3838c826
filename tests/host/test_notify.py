"""What systemd hears from the daemon, on a socket that stands in for its own."""

import os
import select
import signal
import socket
from pathlib import Path

import pytest

from support import libc
from support.daemon import DEADLINE_S, until

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT = 17, 0x4206, 0x4207
WAIT_FOR_THREADS = 0x40000000
WATCHDOG_S = 0.06


@pytest.fixture
def systemd(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_PASSCRED, 1)
        listener.bind("")
        listener.settimeout(DEADLINE_S)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + listener.getsockname()[1:].decode())
        yield listener


def is_silent(systemd, seconds):
    return not select.select([systemd], [], [], seconds)[0]


def tasks(daemon):
    return {(task / "comm").read_text().strip(): task
            for task in Path(f"/proc/{daemon.process.pid}/task").iterdir()}


@pytest.mark.root
def test_ready_comes_from_the_user_and_stopping_follows(systemd, boomerd):
    daemon = boomerd("null", flags=["--user", "nobody"])
    message, ((_, _, credentials),), *_ = systemd.recvmsg(64, 64)
    pid, uid, _ = memoryview(credentials).cast("I")
    assert (message, pid) == (b"READY=1", daemon.process.pid) and uid != 0
    daemon.stop()
    assert systemd.recv(64) == b"STOPPING=1" and is_silent(systemd, 0)


def test_without_a_watchdog_an_idle_daemon_never_wakes(systemd, boomerd):
    daemon = boomerd("null", flags=["--state", "state"])
    daemon.mixerctl("set", "volume", 5)
    until(lambda: "volume = 5\n" in Path("state").read_text())
    assert systemd.recv(64) == b"READY=1"

    def sleeps():
        statuses = [(task / "status").read_text() for task in tasks(daemon).values()]
        return all("S (sleeping)" in status for status in statuses) \
            and [status[status.index("voluntary_ctxt"):] for status in statuses]

    until(lambda: len(os.listdir(f"/proc/{daemon.process.pid}/task")) == 2)
    before = until(sleeps)
    assert is_silent(systemd, 1.2) and sleeps() == before


@pytest.mark.counted
@pytest.mark.parametrize("thread", ["boomerd", "boomer-audio"])
def test_the_watchdog_is_fed_only_while_both_threads_answer(systemd, boomerd, monkeypatch, thread):
    monkeypatch.setenv("WATCHDOG_USEC", str(int(WATCHDOG_S * 1e6)))
    daemon = boomerd("null")
    assert [systemd.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]

    thread_id = int(tasks(daemon)[thread].name)
    libc.call("ptrace", PTRACE_SEIZE, thread_id, 0, 0)
    try:
        libc.call("ptrace", PTRACE_INTERRUPT, thread_id, 0, 0)
        assert os.WSTOPSIG(os.waitpid(thread_id, WAIT_FOR_THREADS)[1]) == signal.SIGTRAP
        while not is_silent(systemd, 0):
            systemd.recv(64)
        # One answer may have been on its way.
        assert is_silent(systemd, 5 * WATCHDOG_S) \
            or systemd.recv(64) and is_silent(systemd, 5 * WATCHDOG_S)
    finally:
        libc.call("ptrace", PTRACE_DETACH, thread_id, 0, 0)
    assert systemd.recv(64) == b"WATCHDOG=1"
    systemd.close()
