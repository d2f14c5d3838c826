"""The configuration file says all that flags can, and flags win. test_start.py has its errors."""

import os
import pwd
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import saving
from support.daemon import Daemon

CONFIG = """# Two devices.
device = loop,rate=44100
device = wav:my song.wav
latency = 33.5
user = nobody
state = state
sun_mixer_apps = sdtaudiocontrol
mount = folder
"""


def devices(daemon):
    return [(device["name"], device["format"]["rate_hz"], device["lead_us"])
            for device in daemon.json("devices")["devices"]]


def user(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return pwd.getpwuid(int(status.split("Uid:")[1].split()[0])).pw_name


@pytest.mark.parametrize("way", saving.WAYS)
def test_the_file_alone_starts_the_daemon(programs, tmp_path, monkeypatch, way):
    monkeypatch.chdir(tmp_path)
    tmp_path.chmod(0o777)
    Path("folder").mkdir()
    Path("boomer.conf").write_bytes(saving.WAYS[way](CONFIG))
    daemon = Daemon(programs, [], None, ["--config", "boomer.conf"])
    daemon.environment["BOOMER_DEV_DIR"] = "folder"
    try:
        assert devices(daemon) == [("loop", 44100, 33500), ("wav:my song.wav", 48000, 33500)]
        assert user(daemon) == "nobody"
    finally:
        daemon.stop()
    assert sorted(os.listdir()) == ["boomer.conf", "folder", "my song.wav", "state"]


def test_flags_win_wherever_they_stand(boomerd):
    Path("boomer.conf").write_text(CONFIG.replace("nobody", "no-such-user"))
    daemon = boomerd("null", flags=["--latency", "20", "--config", "boomer.conf", "--user", "root",
                                    "--state", "other"])
    assert devices(daemon) == [("null", 48000, 20000)] and user(daemon) == "root"
    assert sorted(os.listdir()) == ["boomer.conf", "dev0", "other"]


def test_a_flag_leaves_the_other_keys_in_force(boomerd):
    Path("boomer.conf").write_text("latency = 40\ndevice = loop\n")
    assert devices(boomerd("null", flags=["--config", "boomer.conf"])) == [("null", 48000, 40000)]


def test_a_users_device_must_exist_but_the_user_need_not(boomerd, programs, tmp_path):
    path = tmp_path / "boomer.conf"
    path.write_text(f"user_device = gone 0\nuser_device = {os.geteuid()} loop\n")
    daemon = boomerd("null", "loop", flags=["--config", path])
    assert "boomer.conf:1: there is no user 'gone'" in daemon.log
    assert daemon.mixerctl("default") == "1 loop\n"
    for line, words in ("root 2", "no device '2'"), ("root", "USER DEVICE"):
        path.write_text(f"device = null\nuser_device = {line}\n")
        result = subprocess.run([programs / "boomerd", "--config", path, "--mount", "."],
                                capture_output=True, text=True, cwd=tempfile.mkdtemp(dir=tmp_path))
        assert result.returncode and "boomer.conf:2: " in result.stderr and words in result.stderr
