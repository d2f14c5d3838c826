"""Runs boomer-mixerctl doctor, and holds every answer to the form that scripts rely on."""

import json
import os
import re
import subprocess
from pathlib import Path

from .daemon import DEADLINE_S

MANUAL = (Path(__file__).resolve().parents[2] / "docs/mixerctl.md").read_text()


def run(programs, folder, *arguments, environment=(), **options):
    return subprocess.run([programs / "boomer-mixerctl", "doctor", *arguments], text=True,
                          env=os.environ | {"BOOMER_DEV_DIR": str(folder)} | dict(environment),
                          capture_output=True, timeout=DEADLINE_S, **options)


class Diagnosis:
    """`stops` and `warnings` are the ids, in order. `found` has every finding by its id."""

    def __init__(self, programs, folder, *arguments, **options):
        result = run(programs, folder, "--json", *arguments, **options)
        assert result.stdout.isascii() and not result.stderr, result.stderr
        answer = json.loads(result.stdout)
        self.found = {finding["id"]: finding for finding in answer["findings"]}
        self.stops, self.warnings = (
            [finding["id"] for finding in answer["findings"] if finding["severity"] == severity]
            for severity in ("stop", "warning"))
        assert answer["stopped_by"] == next(iter(self.stops), None)
        assert result.returncode == bool(self.stops)
        for name, finding in self.found.items():
            assert f"`{name}`" in MANUAL
            assert bool(finding["cure"]) == (finding["severity"] != "ok")

    def cure(self, name):
        """The arguments of the boomer-mixerctl command in a finding's cure."""
        return re.search("`boomer-mixerctl (.*?)`", self.found[name]["cure"])[1].split()


def diagnose(daemon, *arguments, **options):
    return Diagnosis(daemon.programs, daemon.folder, *arguments, **options)
