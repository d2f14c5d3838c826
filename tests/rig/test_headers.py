"""An installed Boomer whose build is gone: programs built against its headers, on its daemon."""

import os
import subprocess

import pytest

from support import rig, sound

NOISE = sound.noise(200000)
STRICT = "-pedantic -Wall -Wextra -Werror -static $(pkg-config --cflags boomer)"
BUILDS = {"c64": "gcc -std=c99", "c32": "gcc -std=c99 -m32", "cpp": "g++ -x c++ -std=c++11"}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("installed")
    prefix, work = tmp_path / "prefix", tmp_path / "work"
    work.mkdir()
    subprocess.run(f"meson setup build '{rig.ROOT}' --prefix '{prefix}' -Dtests=disabled "
                   "-Dbenchmarks=disabled -Doptimization=0 && "
                   "meson install -C build && rm -r build",
                   shell=True, check=True, cwd=tmp_path)
    assert not (prefix / "include/sys").exists()
    for name, compiler in BUILDS.items():
        subprocess.run(f"{compiler} {STRICT} '{rig.ROOT}/tests/programs/answers.c' -o {name}",
                       shell=True, check=True, cwd=work,
                       env=os.environ | {"PKG_CONFIG_PATH": str(prefix / "share/pkgconfig")})
    subprocess.run(["gcc", "-m32", "-static", rig.ROOT / "tests/programs/eof_player.c", "-o",
                    work / "eof_player"], check=True)
    (work / "noise.raw").write_bytes(NOISE.tobytes())
    scripts = {name: f"daemon_start; ./{name} /dev/dsp; boomer-mixerctl get volume"
               for name in BUILDS}
    return rig.run(work, scripts | {"eof": "daemon_start; ./eof_player <noise.raw"},
                   programs=prefix / "bin")


def test_32_and_64_bit_programs_get_the_same_answers(steps):
    output, = {steps[name].check().output for name in BUILDS}
    assert " -1 " not in output and f"CURRENT_OPTR 0 {'00' * 8}e8030000\n" in output
    assert "CHINFO 0 own 1 type 1 gain 99 rate 8000\n" in output


def test_a_static_32_bit_program_paced_by_eof_plays_without_a_gap(steps):
    sound.assert_same(steps["eof"].check().played.trimmed().samples, NOISE)
