"""Runs several shell steps in one boot of the rig, and keeps apart what each printed and played."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import sound

ROOT = Path(__file__).resolve().parent.parent.parent
WAV_HEADER_BYTES, FRAME_BYTES = 44, 4


@dataclass
class Step:
    status: int
    output: str
    played: sound.Sound

    def check(self):
        assert self.status == 0, self.output
        return self


def run(folder, steps, *flags, programs=ROOT / "build/plain"):
    """The steps run in order, in a tmpfs copy of the folder. $keep is the folder itself."""
    for name, script in steps.items():
        (folder / f"{name}.step").write_text(script)
    rig = subprocess.run([ROOT / "tools/rig", "--no-daemon", "--programs", programs,
                          "--timeout", "360", "--log", "dmesg", *flags,
                          "sh", ROOT / "tests/support/steps.sh", *steps],
                         cwd=folder, capture_output=True, text=True)
    assert rig.returncode == 0, rig.stdout + rig.stderr

    played, results, first = sound.read(folder / "boomer-rig.wav"), {}, 0
    for name in steps:
        status, size = map(int, (folder / f"{name}.result").read_text().split())
        end = max(size - WAV_HEADER_BYTES, 0) // FRAME_BYTES
        output = (folder / f"{name}.output").read_text(errors="replace") + rig.stderr
        results[name] = Step(status, output, sound.Sound(played.samples[first:end], played.rate_hz))
        first = end
    return results
