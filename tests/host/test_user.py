"""--user gives up root for good, and everything goes on working."""

import os
import pwd
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from support import sound
from support.daemon import DEADLINE_S, Daemon, elsewhere, until

pytestmark = pytest.mark.root
NOBODY = pwd.getpwnam("nobody")
CAP_KILL = 1 << 5


def threads(daemon):
    """The fields of each thread's status, by the thread's name."""
    statuses = [dict(line.split(":\t", 1) for line in path.read_text().splitlines())
                for path in Path(f"/proc/{daemon.process.pid}/task").glob("*/status")]
    return {status["Name"]: status for status in statuses}


def test_every_thread_gives_up_root_and_sound_goes_on(boomerd):
    daemon = boomerd(flags=["--user", "nobody"],
                     wrapper=["setpriv", "--groups", "0,6", "--inh-caps", "+chown"])
    noise = sound.noise(20000)
    dsp = daemon.open().format().roomy()
    dsp.write(noise)
    seen = threads(daemon)
    assert {"boomerd", "boomer-audio", "boomer-driver"} <= set(seen)
    for status in seen.values():
        assert status["Uid"].split() == [str(NOBODY.pw_uid)] * 4
        assert status["Gid"].split() == [str(NOBODY.pw_gid)] * 4
        assert set(map(int, status["Groups"].split())) \
            == set(os.getgrouplist("nobody", NOBODY.pw_gid))
        assert status["NoNewPrivs"] == "1"
        assert {int(status[key], 16) for key in ("CapInh", "CapAmb", "CapBnd")} == {0}
        assert {int(status[key], 16) for key in ("CapPrm", "CapEff")} <= {0, CAP_KILL}
    assert int(seen["boomer-audio"]["CapPrm"], 16) == 0
    assert os.sched_getscheduler(int(seen["boomer-audio"]["Pid"])) == os.SCHED_FIFO
    dsp.close()
    sound.assert_played(daemon.played(), noise)
    assert not os.listdir(daemon.folder) and "fusermount" not in daemon.log


def test_memory_is_let_go_where_its_limit_would_starve_the_daemon(boomerd):
    daemon = boomerd("null", flags=["--user", "nobody"], wrapper=[
        "prlimit", "--memlock=65536", "setpriv", "--bounding-set", "-sys_resource"])
    assert "cannot stay locked" in daemon.log
    assert threads(daemon)["boomerd"]["VmLck"].split()[0] == "0"
    daemon.open().format().roomy().play(sound.noise(100))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGABRT])
def test_the_folder_is_unmounted_when_the_daemon_is_killed(programs, tmp_path, how):
    daemon = Daemon(programs, ["null"], tmp_path / "dev", ["--user", "nobody"])
    pid = daemon.process.pid
    keeper, = map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
    for what_systemd_sends in signal.SIGTERM, signal.SIGABRT:
        os.kill(keeper, what_systemd_sends)
    assert "dsp" in os.listdir(daemon.folder)
    daemon.process.send_signal(how)
    daemon.process.communicate(timeout=DEADLINE_S)
    assert not os.listdir(daemon.folder)


def test_the_state_belongs_to_the_user(boomerd, tmp_path):
    tmp_path.chmod(0o755)
    Path("lib").mkdir()
    os.chown("lib", NOBODY.pw_uid, NOBODY.pw_gid)
    flags = ["--user", "nobody", "--state", "lib/state"]
    daemon = boomerd("null", flags=flags)
    daemon.mixerctl("set", "volume", 41)
    until(lambda: "volume = 41" in Path("lib/state").read_text())
    daemon.stop()
    assert Path("lib/state").owner() == "nobody"
    assert boomerd("null", flags=flags).mixerctl("get", "volume") == "41\n"


@pytest.mark.parametrize("flags", [[], ["--user", "root"]])
def test_otherwise_it_stays_its_starter_with_all_the_descriptors_it_may_have(boomerd, flags):
    daemon = boomerd("null", flags=flags, wrapper=["prlimit", "--nofile=256:1000"])
    ours = dict(line.split(":\t", 1) for line in Path("/proc/self/status").read_text().splitlines())
    for key in "Uid", "Gid", "Groups", "CapEff", "CapBnd", "NoNewPrivs":
        assert threads(daemon)["boomerd"][key] == ours[key]
    assert resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE) == (1000, 1000)


@pytest.mark.parametrize("name, message", [
    ("daemon", "only root can become the user 'daemon'"),
    ("nobody", "cannot use absent"),
])
def test_others_than_root_can_name_only_themselves(programs, name, message):
    with open(programs / "boomerd") as program:
        log = elsewhere(lambda: subprocess.run(
            [f"/dev/fd/{program.fileno()}", "--user", name, "--mount", "absent"], cwd="/",
            pass_fds=[program.fileno()], capture_output=True, text=True).stderr, NOBODY.pw_uid)
    assert message in log
