"""An installed Boomer: programs built against its headers, run in the rig on its daemon."""

import os
import subprocess

from support import rig

STRICT = "-pedantic -Wall -Wextra -Werror -static $(pkg-config --cflags boomer)"
BUILDS = {"c64": "gcc -std=c99", "c32": "gcc -std=c99 -m32", "cpp": "g++ -x c++ -std=c++11"}


def test_32_and_64_bit_programs_get_the_same_answers(tmp_path):
    prefix, work = tmp_path / "prefix", tmp_path / "work"
    work.mkdir()
    subprocess.run(f"meson setup build '{rig.ROOT}' --prefix '{prefix}' -Dtests=disabled "
                   "-Dbenchmarks=disabled -Doptimization=0 && meson install -C build",
                   shell=True, check=True, cwd=tmp_path)
    assert not (prefix / "include/sys").exists()
    for name, compiler in BUILDS.items():
        subprocess.run(f"{compiler} {STRICT} '{rig.ROOT}/tests/programs/answers.c' -o {name}",
                       shell=True, check=True, cwd=work,
                       env=os.environ | {"PKG_CONFIG_PATH": str(prefix / "share/pkgconfig")})
    steps = rig.run(work, {name: f"daemon_start; ./{name} /dev/dsp; boomer-mixerctl get volume"
                           for name in BUILDS}, programs=prefix / "bin")
    outputs = {step.check().output for step in steps.values()}
    assert len(outputs) == 1
    output = outputs.pop()
    assert " -1 " not in output and f"CURRENT_OPTR 0 {'00' * 8}e8030000\n" in output
