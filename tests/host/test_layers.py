"""The lint stage's check of who calls whom, on small projects that break each rule."""

import json
import subprocess
import sys

import pytest

from support import rig


def check(folder, sources):
    (folder / "libx.a.p").mkdir()
    commands = [{"file": f"../../{name}", "output": f"libx.a.p/{index}.o"}
                for index, name in enumerate(sources)]
    for command, (name, callee) in zip(commands, sources.values()):
        text = f"void {callee}(void); void {name}(void) {{ {callee}(); }}"
        subprocess.run(["gcc", "-c", "-x", "c", "-o", folder / command["output"], "-"], input=text,
                       text=True, check=True)
    (folder / "compile_commands.json").write_text(json.dumps(commands))
    return subprocess.run([sys.executable, "-B", "-m", "runner.layers", folder],
                          cwd=rig.ROOT / "tests", capture_output=True, text=True)


@pytest.mark.parametrize("sources, status, words", [
    ({"src/core/a.c": ("a", "b"), "src/util/b.c": ("b", "sync")}, 0, "2 files, 0 faults"),
    ({"src/hw/x/a.c": ("a", "b"), "src/core/b.c": ("b", "sync")}, 1,
     "src/hw may not call src/core"),
    ({"src/core/rt/a.c": ("a", "b"), "src/core/b.c": ("b", "sync")}, 1, "src/core/rt may not call"),
    ({"src/core/a.c": ("a", "b"), "src/core/b.c": ("b", "c"), "src/core/c.c": ("c", "a")}, 1,
     "circle: src/core/a.c uses b, src/core/b.c uses c, src/core/c.c uses a"),
])
def test_only_calls_that_go_down_pass(tmp_path, sources, status, words):
    result = check(tmp_path, sources)
    assert result.returncode == status and words in result.stdout, result.stdout + result.stderr
