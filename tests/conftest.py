import faulthandler
import os
import subprocess
from pathlib import Path

import pytest

from support.daemon import XRUN, Daemon

ROOT = Path(__file__).resolve().parent.parent
# Longer than tests/support/rig.py gives a guest, whose own report says more.
HUNG_AFTER_S = 2700
# Loading the probe for zero-length writes takes a guest longer than most tests do.
WITHOUT_PROBE = ["setpriv", "--bounding-set=-bpf,-perfmon,-sys_admin"]


def pytest_addoption(parser):
    parser.addoption("--programs", default=ROOT / "build/plain", help="where boomerd is")
    parser.addoption("--guest", choices=["cuse", "mount"],
                     help="this is the rig: run every test on /dev, or those that need the rig")


def pytest_collection_modifyitems(config, items):
    """Files named test_cuse* hold what only a character device can do. setup.cfg has the marks."""
    guest = config.getoption("guest")
    if guest == "cuse":
        return

    def belongs_here(item):
        needs_rig = any(item.get_closest_marker(name) for name in ("counted", "root"))
        if needs_rig and item.path.parent.name not in ("nodes", "host"):
            raise pytest.UsageError(f"{item.nodeid} is marked for the rig, where only tests/nodes "
                                    "and tests/host run; move it there")
        return needs_rig == bool(guest) and not item.path.name.startswith("test_cuse")

    config.hook.pytest_deselected(items=[item for item in items if not belongs_here(item)])
    items[:] = filter(belongs_here, items)


def pytest_configure(config):
    # While a test runs, descriptor 2 leads to pytest's capture, which a sudden exit loses.
    config.real_stderr = os.dup(2)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item):
    """The deadline covers the fixtures too."""
    faulthandler.dump_traceback_later(HUNG_AFTER_S, exit=True, file=item.config.real_stderr)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture(scope="session")
def programs(pytestconfig):
    return Path(pytestconfig.getoption("programs")).resolve()


@pytest.fixture(scope="session")
def is_cuse(pytestconfig):
    return pytestconfig.getoption("guest") == "cuse"


@pytest.fixture
def boomerd(request, programs, is_cuse, tmp_path, monkeypatch):
    """Starts daemons in a scratch folder. Each must end cleanly, whatever the test did. On the
    counted clock, each must also have kept time. A SPEC of None names no device."""
    monkeypatch.chdir(tmp_path)
    daemons = []

    def start(*specs, flags=(), wrapper=()):
        folder = None if is_cuse else tmp_path / f"dev{len(daemons)}"
        if is_cuse and not wrapper and not request.node.get_closest_marker("probe"):
            wrapper = WITHOUT_PROBE
        daemons.append(Daemon(programs, specs or ["wav:out.wav"], folder, flags, wrapper))
        return daemons[-1]

    yield start
    for daemon in daemons:
        daemon.stop()
    if request.config.getoption("guest") and not request.node.get_closest_marker("xruns"):
        for daemon in daemons:
            assert not XRUN.search(daemon.log), daemon.log


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8k", "small", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)
