"""tools/setup on a system without apt: a path that has every program but those that are named."""

import os
import shutil
import subprocess
from pathlib import Path

from support import rig


def setup_run(folder, job, *absent):
    (folder / "tools").mkdir()
    (folder / "bin").mkdir()
    for name in "setup", "needs":
        shutil.copy(rig.ROOT / "tools" / name, folder / "tools")
    for program in Path("/usr/bin").iterdir():
        if program.name not in ("apt-get", *absent):
            (folder / "bin" / program.name).symlink_to(program)
    return subprocess.run([folder / "tools/setup", job], env=os.environ | {"PATH": f"{folder}/bin"},
                          capture_output=True, text=True)


def test_it_goes_on_when_everything_is_there(tmp_path):
    result = setup_run(tmp_path, "rig")
    assert (result.returncode, result.stderr) == (0, "")


def test_it_names_all_that_is_missing_and_nothing_else(tmp_path):
    result = setup_run(tmp_path, "test", "scdoc", "cpio", "pulseaudio", "pw-cat", "wireplumber",
                       "aumix")
    named = {line.split()[-1] for line in result.stderr.splitlines()[1:]}
    assert result.returncode == 1 and "install these yourself" in result.stderr
    assert named - {"pipewire-alsa"} == {"scdoc", "cpio", "pulseaudio", "pipewire-bin",
                                         "wireplumber", "aumix"}
