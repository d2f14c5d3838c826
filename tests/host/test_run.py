"""boomer-run itself. tests/nodes/test_mapped.py has what its library and the daemon do."""

import os
import shutil
import subprocess

import pytest

from support import mapped, sound

NOISE = sound.noise(40000)


def run(programs, *command, **environment):
    return subprocess.run([programs / "boomer-run", *command], capture_output=True, text=True,
                          env=os.environ | environment)


@pytest.mark.counted
def test_a_game_behind_a_launcher_is_heard_bit_for_bit(boomerd, programs):
    daemon = boomerd()
    game = mapped.player_build("game")
    NOISE.tofile("noise.raw")
    result = run(programs, "sh", "-c", '"$@"', "sh", game, daemon.folder / "dsp", "48000",
                 "noise.raw")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout == "64-bit, with a ring of 65536 bytes\n"
    sound.assert_played(daemon.played(), NOISE)


def test_a_program_in_another_ipc_namespace_is_told_that_it_cannot_map(boomerd, programs):
    daemon = boomerd("null")
    game = mapped.player_build("game")
    result = run(programs, "unshare", "--map-current-user", "--ipc", game, daemon.folder / "dsp",
                 "48000", "/dev/null")
    assert result.returncode == 1 and "DSP_CAP_MMAP" in result.stderr


def test_the_programs_arguments_status_and_own_libraries_are_kept(programs):
    result = run(programs, "--", "sh", "-c", 'echo "$1 $LD_LIBRARY_PATH"; exit 7', "sh", "--help",
                 LD_LIBRARY_PATH="/own")
    assert result.returncode == 7 and result.stdout.startswith("--help /own:/")


@pytest.mark.parametrize("command, status, words", [
    ([], 125, "boomer-run PROGRAM"),
    (["--fast", "true"], 125, "unknown option '--fast'"),
    (["no-such-game"], 127, "./NAME"),
    (["/dev/null"], 126, "cannot run /dev/null"),
])
def test_a_bad_command_line(programs, command, status, words):
    result = run(programs, *command)
    assert result.returncode == status and words in result.stderr


def test_without_its_library_it_says_so(programs, tmp_path):
    shutil.copy(programs / "boomer-run", tmp_path)
    result = run(tmp_path, "true")
    assert result.returncode == 125 and "no libboomer-run.so" in result.stderr
