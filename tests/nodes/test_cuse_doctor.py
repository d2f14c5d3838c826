"""Causes the findings of boomer-mixerctl doctor that are about /dev, or that need a second user.
This guest has no systemd, so a script stands in for systemctl."""

import grp
import os
import signal
import struct
import subprocess
from pathlib import Path

import pytest

from support.daemon import opened_as
from support.doctor import Diagnosis, diagnose

ALICE, NOBODY = 60001, 65534
CUSE_INIT = 4096


@pytest.fixture
def stops(programs, tmp_path):
    """The unit's three properties are what systemctl shows. Without them it fails."""
    def find(*unit):
        lines = map("=".join, zip(("LoadState", "ActiveState", "ExecMainStatus"), unit))
        script = tmp_path / "systemctl"
        script.write_text("#!/bin/sh\n" + "".join(f"echo {line}\n" for line in lines)
                          + f"exit {int(not unit)}\n")
        script.chmod(0o755)
        return Diagnosis(programs, "", environment={"PATH": str(tmp_path)}).stops
    return find


def stops_as(daemon, uid, folder="/dev", groups=()):
    """The checkout may be closed to that user, so the program is run through its descriptor."""
    fd = os.open(daemon.programs, os.O_RDONLY)
    try:
        return Diagnosis(Path(f"/proc/self/fd/{fd}"), folder, user=uid, group=uid,
                         extra_groups=groups, pass_fds=[fd]).stops
    finally:
        os.close(fd)


def test_each_state_of_the_service(stops):
    assert stops() == ["daemon-absent"]
    for name, *unit in (("missing", "not-found", "inactive", "0"),
                        ("masked", "masked", "inactive", "0"),
                        ("config", "loaded", "failed", "2"),
                        ("failed", "loaded", "failed", "203"),
                        ("starting", "loaded", "activating", "0"),
                        ("elsewhere", "loaded", "active", "0"),
                        ("stopped", "loaded", "inactive", "0")):
        assert stops(*unit) == [f"service-{name}"]


def test_missing_cuse_comes_before_the_service_that_failed_of_it(stops):
    subprocess.run(["rmmod", "cuse"], check=True)
    try:
        assert stops("loaded", "failed", "1") == ["cuse-missing", "service-failed"]
    finally:
        subprocess.run(["modprobe", "cuse"], check=True)


def test_a_file_that_a_shell_left(stops):
    Path("/dev/dsp").write_text("noise")
    try:
        assert stops() == ["rival-file"]
    finally:
        Path("/dev/dsp").unlink()


def test_another_cuse_daemon(stops):
    """It makes the node as osspd does, and then answers nothing."""
    with open("/dev/cuse", "r+b", buffering=0) as cuse:
        opcode, unique, major, minor = struct.unpack_from("4xIQ24xII", cuse.read(1 << 20))
        assert opcode == CUSE_INIT
        reply = struct.pack("8I40x", major, minor, 0, 0, 4096, 4096, 0, 0) + b"DEVNAME=dsp\0"
        cuse.write(struct.pack("IiQ", 16 + len(reply), 0, unique) + reply)
        assert stops() == ["rival-daemon"]


def test_who_may_use_the_nodes(boomerd, tmp_path):
    daemon = boomerd("null")
    audio = grp.getgrnam("audio").gr_gid
    assert stops_as(daemon, ALICE) == ["access-denied"]
    assert stops_as(daemon, ALICE, groups=[audio]) == []

    groups = Path("/etc/group").read_text()
    try:
        Path("/etc/group").write_text(f"audio:x:{audio}:nobody\n{groups}")
        assert stops_as(daemon, NOBODY) == ["access-old-login"]
    finally:
        Path("/etc/group").write_text(groups)

    tmp_path.chmod(0o700)
    assert stops_as(daemon, ALICE, tmp_path) == ["access-folder"]
    os.chmod("/dev/dsp", 0o600)
    assert stops_as(daemon, ALICE, groups=[audio]) == ["access-mode"]


def test_another_users_mute_stops_nothing_and_a_removed_node_does(boomerd):
    daemon = boomerd("null")
    opened_as(daemon, ALICE)
    daemon.mixerctl("program", "@1", "mute")
    diagnosis = diagnose(daemon)
    assert "stream-muted" in diagnosis.warnings and not diagnosis.stops
    for name, arguments in ("dsp0", ["-d", "0"]), ("dsp", []):
        os.unlink(f"/dev/{name}")
        assert diagnose(daemon, *arguments).stops == ["node-removed"]


def test_a_hung_daemon(boomerd):
    daemon = boomerd("null")
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        assert diagnose(daemon).stops == ["daemon-hung"]
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def test_without_a_server_a_user_outside_the_audio_group_hears_nothing(boomerd):
    daemon = boomerd("desktop")
    for name in "dsp", "mixer":
        os.chown(f"/dev/{name}", ALICE, -1)
    assert stops_as(daemon, ALICE) == ["server-absent"]


def test_the_kernels_emulation(stops):
    """The dummy card gives it a node to make, and leaves the rig's cards alone."""
    subprocess.run(["modprobe", "-a", "snd-dummy", "snd-pcm-oss"], check=True)
    try:
        assert stops() == ["rival-kernel"]
    finally:
        subprocess.run(["modprobe", "-r", "snd-dummy", "snd-pcm-oss"], check=True)
