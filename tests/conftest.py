import faulthandler
import subprocess
from pathlib import Path

import pytest

from support.daemon import Daemon

ROOT = Path(__file__).resolve().parent.parent
HUNG_AFTER_S = 400


def pytest_addoption(parser):
    parser.addoption("--programs", default=ROOT / "build/plain", help="where boomerd is")
    parser.addoption("--cuse", action="store_true", help="use /dev, as in the rig, not --mount")


def pytest_collection_modifyitems(config, items):
    """Files named test_cuse* hold what only a character device can do."""
    if not config.getoption("cuse"):
        items[:] = [item for item in items if not item.path.name.startswith("test_cuse")]


@pytest.fixture(autouse=True)
def deadline():
    faulthandler.dump_traceback_later(HUNG_AFTER_S, exit=True, file=2)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="session")
def programs(pytestconfig):
    return Path(pytestconfig.getoption("programs")).resolve()


@pytest.fixture
def boomerd(pytestconfig, programs, tmp_path, monkeypatch):
    """Starts daemons in a scratch folder. Each must end cleanly, whatever the test did."""
    monkeypatch.chdir(tmp_path)
    daemons = []

    def start(*specs, flags=(), wrapper=()):
        folder = None if pytestconfig.getoption("cuse") else tmp_path / f"dev{len(daemons)}"
        daemons.append(Daemon(programs, specs or ["wav:out.wav"], folder, flags, wrapper))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.stop()


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8k", "small", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)
