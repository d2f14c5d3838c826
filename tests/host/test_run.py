"""boomer-run itself: its processes, its library, and the nodes that it gives where /dev has none.
tests/nodes/test_filter.py has its mmap()."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support import desktop, mapped, sound
from support.daemon import until
from support.machine import status

NOISE = sound.noise(24000)
USER = 65534  # fusermount3 wants one that has a name.
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups"]


def run(programs, *command, **environment):
    return subprocess.run([programs / "boomer-run", *command], capture_output=True, text=True,
                          env=os.environ | environment)


def start(programs, script):
    """Returns once the script has printed its first line, which it leaves in `said`."""
    process = subprocess.Popen([programs / "boomer-run", "sh", "-c", script], text=True,
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    process.said = process.stdout.readline().strip()
    return process


@pytest.mark.parametrize("flags", [[], ["--preload"]])
def test_the_programs_arguments_status_and_own_libraries_are_kept(programs, flags):
    result = run(programs, *flags, "--", "sh", "-c", 'echo "$1 ${LD_LIBRARY_PATH%%:*}"; exit 7',
                 "sh", "--help", LD_LIBRARY_PATH="/own")
    assert (result.returncode, result.stdout, result.stderr) == (7, "--help /own\n", "")


def test_the_program_finds_its_signals_and_descriptors_as_they_were(programs):
    ignoring = ["env", "--ignore-signal=CHLD,INT", "--block-signal=USR2"]
    for look in ["grep", "^Sig[BI]", "/proc/self/status"], ["ls", "/proc/self/fd"]:
        assert subprocess.check_output([*ignoring, programs / "boomer-run", *look]) == \
            subprocess.check_output([*ignoring, *look])


def test_a_signal_reaches_the_program_and_its_death_is_repeated(programs):
    process = start(programs, "trap 'kill -USR1 $$' TERM; echo; while :; do sleep 0.05; done")
    process.terminate()
    assert process.wait() == -signal.SIGUSR1


def test_a_program_is_traced_only_for_a_timers_handler_and_still_stops_and_dies(programs):
    def is_traced():
        return status(process.said)["TracerPid"] != ["0"]

    process = start(programs, """echo $$; read line; trap : ALRM; echo; read line
        exec sh -c "echo; read line; trap : ALRM; echo; read line" """)
    for is_wanted in True, False, True:
        assert is_traced() != is_wanted
        print(file=process.stdin, flush=True)
        process.stdout.readline()
        assert is_traced() == is_wanted
    for number, states in (signal.SIGSTOP, "tT"), (signal.SIGCONT, "S"):
        os.kill(int(process.said), number)
        until(lambda: status(process.said)["State"][0] in states)
    process.terminate()
    assert process.wait() == -signal.SIGTERM


def test_the_programs_end_disturbs_no_stopped_process_of_its_job(programs):
    script = f"""sleep 600 & kill -STOP $!; until grep -q '^State:.T' /proc/$!/status; do :; done
        {programs}/boomer-run sleep 0.2; grep ^State /proc/$!/status; kill -KILL $!"""
    assert "stopped" in subprocess.check_output(["sh", "-c", script], text=True,
                                                start_new_session=True)


def test_killing_boomer_run_kills_the_program(programs):
    process = start(programs, "echo $$; read line")
    process.kill()
    until(lambda: not Path("/proc", process.said).exists())


def test_a_game_outlives_the_launcher_that_started_it(boomerd, programs):
    daemon = boomerd("null")
    process = start(programs, f"""exec 3<&0; echo $PPID; (read line <&3
        {programs}/tests/old_calls64 {daemon.folder}/dsp silence && echo mapped) &""")
    assert process.wait() == 0
    assert process.communicate("go\n")[0] == "mapped\n"
    until(lambda: not Path("/proc", process.said, "fd/0").exists())


@pytest.mark.parametrize("command, code, words", [
    ([], 125, "boomer-run PROGRAM"),
    (["--fast", "true"], 125, "unknown option '--fast'"),
    (["no-such-game"], 127, "./NAME"),
    (["/dev/null"], 126, "cannot run /dev/null"),
])
def test_a_bad_command_line(programs, command, code, words):
    result = run(programs, *command)
    assert result.returncode == code and words in result.stderr


@pytest.mark.counted
def test_where_the_filter_is_refused_the_library_serves(boomerd, programs):
    """A second boomer-run is refused by the first. That one would map the ring itself, so the game
    has a run of its own."""
    daemon = boomerd()
    result = mapped.run(daemon, "boomer-run", "boomer-run", "printenv", "LD_PRELOAD")
    assert "another supervisor" in result.stderr and result.stdout == "libboomer-run.so\n"
    NOISE.tofile("noise.raw")
    result = mapped.run(daemon, "boomer-run", "--preload", "sh", "-c", '"$@"', "sh",
                        "mapped_player", daemon.folder / "dsp", "48000", "noise.raw")
    assert (result.stdout, result.stderr) == ("64-bit, with a ring of 65536 bytes\n", "")
    sound.assert_played(daemon.played(), NOISE)


def test_the_library_tells_a_program_in_another_ipc_namespace_that_it_cannot_map(boomerd):
    daemon = boomerd("null")
    result = mapped.run(daemon, "boomer-run", "--preload", "unshare", "--map-current-user", "--ipc",
                        "mapped_player", daemon.folder / "dsp", "48000", "/dev/null")
    assert result.returncode == 1 and "DSP_CAP_MMAP" in result.stderr


@pytest.mark.parametrize("folder", [".", "32"])
def test_the_library_asks_for_nothing_newer_than_glibc_2_4(programs, folder):
    headers = subprocess.check_output(
        ["objdump", "-pT", programs / "tools/run" / folder / "libboomer-run.so"], text=True)
    assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers))) <= 4
    assert "libdl.so.2" in headers and " HASH " in headers
    assert re.search(r"(?m)(Base|0) +dlsym$", headers)


def test_a_program_that_asks_for_the_segment_itself_still_gets_it(boomerd):
    daemon = boomerd("null")
    result = mapped.run(daemon, "boomer-run", sys.executable, "-c", """if True:
        import ctypes, fcntl, os, struct, sys
        request = struct.pack("QII16x", os.stat("/proc/self/ns/ipc").st_ino, 0, 4096)
        answer = fcntl.ioctl(os.open(sys.argv[1], os.O_RDWR), 0xc02050e1, request)
        attach = ctypes.CDLL(None).shmat
        attach.restype = ctypes.POINTER(ctypes.c_uint8)
        print(attach(struct.unpack_from("i", answer, 16)[0], None, 0)[0])""", daemon.folder / "dsp")
    assert result.stdout == "128\n"


def test_without_its_library_it_says_so(programs, tmp_path):
    shutil.copy(programs / "boomer-run", tmp_path)
    result = run(tmp_path, "--preload", "true")
    assert result.returncode == 125 and "no libboomer-run.so" in result.stderr


@pytest.fixture
def home(programs):
    """An ordinary user's, with the programs, since the checkout may be closed to that user."""
    home = Path("/dev/shm/player")
    for name in ("boomer-run", "tools/run/libboomer-run.so", "boomerd", "boomer-desktop",
                 "boomer-pipewire", "tests/mapped_player32"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(programs / name, home / name)
    shutil.copy(mapped.SOURCE.with_name("sdl_player.py"), home)
    subprocess.run(["chown", "-R", f"{USER}:{USER}", home], check=True)
    yield home
    shutil.rmtree(home)


@pytest.mark.root
def test_a_set_user_id_program_keeps_its_rights(home):
    subprocess.run(["mount", "-t", "tmpfs", "suid", home / "tests"], check=True)
    try:
        Path(shutil.copy("/usr/bin/id", home / "tests")).chmod(0o4755)
        result = subprocess.run([*AS_USER, home / "boomer-run", "id", "-u"], text=True,
                                capture_output=True, env={"PATH": f"{home}/tests:/usr/bin"})
    finally:
        subprocess.run(["umount", home / "tests"], check=True)
    assert result.stdout == "0\n" and "as with --preload" in result.stderr


# The rest need a machine without /dev/dsp, which the guest is.

@pytest.mark.root
@pytest.mark.parametrize("bits", [32, 64])
def test_the_folders_nodes_pass_for_character_devices_in_dev(boomerd, bits):
    result = mapped.run(boomerd("null"), "boomer-run", f"old_calls{bits}", "/dev/dsp", "silence",
                        "device")
    assert (result.returncode, result.stderr) == (0, "") and not os.path.exists("/dev/dsp9")


@pytest.mark.root
def test_ls_shows_a_node_of_the_folder_without_complaint(boomerd):
    result = mapped.run(boomerd("null"), "boomer-run", "ls", "-l", "/dev/dsp")
    assert (result.stdout[:11], result.stderr) == ("crw-rw---- ", "")


@pytest.mark.root
def test_a_stream_in_the_folder_is_its_programs_own(boomerd):
    daemon = boomerd("null")
    result = mapped.run(daemon, "boomer-run", "sh", "-c", """
        exec 3>/dev/dsp 4>/dev/audio; echo "(pid $$) plays"; cat /dev/sndstat""")
    assert result.stdout.count("sh " + result.stdout.splitlines()[0]) == 2


@pytest.mark.root
def test_a_close_in_the_folder_waits_for_the_sound(boomerd):
    daemon = boomerd()
    Path("sound.u8").write_bytes(b"\xc0" * 4000)
    result = mapped.run(daemon, "boomer-run", "sh", "-c",
                        "cp sound.u8 /dev/dsp && boomer-mixerctl set mute on")
    assert result.returncode == 0
    assert daemon.played().trimmed(0.25).seconds == pytest.approx(0.5, abs=0.001)


@pytest.mark.root
def test_a_file_that_root_has_left_in_a_nodes_place_is_passed_over(boomerd):
    daemon = boomerd("null")
    Path("/dev/sndstat").write_text("stale")
    try:
        result = mapped.run(daemon, "boomer-run", "cat", "/dev/sndstat")
    finally:
        os.remove("/dev/sndstat")
    assert "Boomer" in result.stdout and "stale" not in result.stdout


@pytest.mark.root
def test_a_folder_without_a_daemon_is_explained(programs, tmp_path):
    result = run(programs, "cat", "/dev/sndstat", BOOMER_DEV_DIR=str(tmp_path))
    assert result.returncode == 1 and "unset BOOMER_DEV_DIR" in result.stderr


@pytest.mark.root
def test_a_private_daemon_that_is_killed_leaves_nothing(programs, tmp_path):
    result = run(programs, "sh", "-c", """ls $XDG_RUNTIME_DIR; test -c /dev/dsp &&
        for child in $(cat /proc/$PPID/task/$PPID/children); do
            [ $child = $$ ] || kill -KILL $child; done""", XDG_RUNTIME_DIR=str(tmp_path))
    # Where ALSA's default is PulseAudio's plugin, libpulse makes a folder of its own there.
    left = set(os.listdir(tmp_path)) - {"pulse"}
    assert (result.returncode, result.stdout, left) == (0, "", set())


@pytest.fixture
def server(home):
    """A PipeWire whose sockets are the user's, and /dev/fuse as udev leaves it. As on Ubuntu, a
    process may look only into its own descendants."""
    tracing = Path("/proc/sys/kernel/yama/ptrace_scope")
    old_scope = tracing.read_text()
    tracing.write_text("1")
    server = desktop.PipeWire(home / "run").start()
    server.environment["PIPEWIRE_CONFIG_DIR"] = shutil.copytree(
        server.environment["PIPEWIRE_CONFIG_DIR"], home / "pipewire")
    # All threads of the test's server have real-time priority, on the guest's one slow processor.
    # They would starve a daemon that may not have it too.
    server.as_user = ["prlimit", "--rtprio=95", *AS_USER, *server.wrapper]
    # Root's pactl does not look for a server in another user's folder.
    server.environment["PULSE_SERVER"] = f"unix:{server.folder}/pulse/native"
    subprocess.run(["chown", "-R", f"{USER}:{USER}", home], check=True)
    os.chmod("/dev/fuse", 0o666)
    yield server
    os.chmod("/dev/fuse", 0o600)
    tracing.write_text(old_scope)
    server.stop()


@pytest.mark.root
def test_with_boomer_run_alone_an_ordinary_user_hears_games_through_pipewire(home, server):
    """The first game has brought a library that boomerd could not use. A question keeps the
    server busy for longer than a game's quantum, so it is asked in the silence after the sound."""
    (home / "noise.raw").write_bytes(NOISE.tobytes() + bytes(4 * 48000))
    (home / "libsndfile.so.1").touch()
    game = [home / "tests/mapped_player32", "/dev/dsp", "48000", "noise.raw"]
    sandbox = [*mapped.SANDBOX, "--ro-bind", home, home, "--clearenv"]
    player = [sys.executable, "-IS", "sdl_player.py", "noise.raw"]
    runs = [(f"LD_LIBRARY_PATH={home}", game, "mapped_player32"),
            ("SDL_AUDIODRIVER=dsp", player, "python"),
            ("LANG=C", [*sandbox, *game], "mapped_player32")]
    for setting, command, name in runs:
        first = len(server.played())
        with subprocess.Popen([*server.as_user, setting, home / "boomer-run", *command],
                              cwd=home, stdout=sys.stderr, stderr=subprocess.PIPE) as program:
            until(lambda: server.played()[first:].any())
            server.await_end()
            assert server.stream()["properties"]["application.name"].startswith(name)
            assert program.stderr.read() == b""
        assert program.returncode == 0
        until(lambda: not list(server.folder.glob("boomer-run*")) and not server.streams())
    sound.assert_played(sound.Sound(server.await_end()), *[NOISE] * len(runs))
