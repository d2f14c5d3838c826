"""Suspend and resume, by hand and by a stand-in for logind on a private bus."""

import os
import select
import subprocess
import time

import pytest
from jeepney import DBusAddress, HeaderFields, MessageType, new_method_return, new_signal
from jeepney.bus_messages import message_bus
from jeepney.io.blocking import open_dbus_connection

from support import sound
from support.daemon import DEADLINE_S, until

MANAGER = DBusAddress("/org/freedesktop/login1", interface="org.freedesktop.login1.Manager")
# Like the system's bus, it is open to every user.
BUS_CONFIG = """<busconfig><listen>unix:abstract={}</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


def state(daemon):
    device = daemon.json("devices")["devices"][0]
    return device["suspended"], device["running"]


@pytest.mark.counted
def test_streams_go_on_where_they_were(boomerd):
    daemon, noise = boomerd(), sound.noise(65536)
    dsp = daemon.open().format().roomy()
    dsp.write(noise[:50000])
    daemon.mixerctl("suspend")
    heard = dsp.pointer().bytes
    late = daemon.open().format()
    late.write(bytes(4))
    dsp.write(noise[50000:])
    assert state(daemon) == (True, False) and dsp.pointer().bytes == heard
    daemon.mixerctl("resume")
    dsp.close()
    assert late.pointer().bytes == 4
    sound.assert_paused_once(daemon.played(), noise)


@pytest.fixture
def logind(tmp_path, monkeypatch):
    (tmp_path / "bus.conf").write_text(BUS_CONFIG.format(tmp_path))
    command = ["dbus-daemon", "--print-address", "--config-file", tmp_path / "bus.conf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bus:
        try:
            address = bus.stdout.readline().strip()
            monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
            with open_dbus_connection(address, enable_fds=True) as connection:
                connection.send_and_get_reply(message_bus.RequestName("org.freedesktop.login1"))
                yield connection
        finally:
            bus.terminate()


def lock_grant(logind):
    """Returns a descriptor that reaches its end when the daemon lets the sleep go ahead."""
    while (call := logind.receive(timeout=DEADLINE_S)).header.message_type == MessageType.signal:
        pass
    assert call.header.fields[HeaderFields.member] == "Inhibit"
    assert (call.body[0], call.body[3]) == ("sleep", "delay")
    ours, theirs = os.pipe()
    logind.send(new_method_return(call, "h", (theirs,)))
    os.close(theirs)
    return ours


@pytest.mark.root
@pytest.mark.parametrize("user", ["root", "nobody"])
def test_the_sleep_waits_until_the_devices_have_stopped(logind, boomerd, user):
    daemon = boomerd("null", flags=["--user", user])
    daemon.open().roomy().write(bytes(240000))
    for _ in range(2):
        lock = lock_grant(logind)
        until(lambda: state(daemon) == (False, True))
        assert not select.select([lock], [], [], 0)[0]
        logind.send(new_signal(MANAGER, "PrepareForSleep", "b", (True,)))
        assert os.read(lock, 1) == b"" and state(daemon) == (True, False)
        logind.send(new_signal(MANAGER, "PrepareForSleep", "b", (False,)))
    lock_grant(logind)


@pytest.mark.root
@pytest.mark.slow
def test_a_sleep_that_logind_never_ends_is_over_after_five_minutes(logind, boomerd):
    daemon = boomerd("null")
    lock = lock_grant(logind)
    logind.send(new_signal(MANAGER, "PrepareForSleep", "b", (True,)))
    assert os.read(lock, 1) == b""
    time.sleep(295)
    assert state(daemon) == (True, False)
    lock_grant(logind)
    assert state(daemon) == (False, False)
