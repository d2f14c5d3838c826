"""Runs several shell steps in one boot of the rig, and keeps apart what each printed and played."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import sound
from .daemon import XRUN

ROOT = Path(__file__).resolve().parent.parent.parent
WAV_HEADER_BYTES, FRAME_BYTES = 44, 4
# This is real time, so it is far above what a loaded machine needs.
# steps.sh limits each step in the guest's time.
TIMEOUT_S = 2400


@dataclass
class Step:
    status: int
    output: str
    played_by_card: list[sound.Sound]

    @property
    def played(self):
        return self.played_by_card[0]

    def check(self, may_xrun=False):
        assert self.status == 0 and "rig: warning" not in self.output, self.output
        assert may_xrun or not XRUN.search(self.output), self.output
        return self


def run(folder, steps, *flags, programs=ROOT / "build/plain"):
    """The steps run in order, in a tmpfs copy of the folder. $keep is the folder itself."""
    for name, script in steps.items():
        (folder / f"{name}.step").write_text(script)
    rig = subprocess.run([ROOT / "tools/rig", "--no-daemon", "--programs", programs,
                          "--timeout", str(TIMEOUT_S), "--log", "dmesg", *flags,
                          "sh", ROOT / "tests/support/steps.sh", *steps],
                         cwd=folder, capture_output=True, text=True)
    assert rig.returncode == 0, rig.stdout + rig.stderr

    played = [sound.read(path) for path in [folder / "boomer-rig.wav",
                                            *sorted(folder.glob("boomer-rig-?.wav"))]]
    # Only a checkout's first boot fetches the kernel, and that is no step's doing.
    warnings = re.sub(r"rig: fetching .*\n", "", rig.stderr)
    results, firsts = {}, [0] * len(played)
    for name in steps:
        status, *sizes = map(int, (folder / f"{name}.result").read_text().split())
        ends = [max(size - WAV_HEADER_BYTES, 0) // FRAME_BYTES for size in sizes]
        output = (folder / f"{name}.output").read_text(errors="replace") + warnings
        results[name] = Step(status, output, [sound.Sound(card.samples[first:end], card.rate_hz)
                                              for card, first, end in zip(played, firsts, ends)])
        firsts = ends
    return results
