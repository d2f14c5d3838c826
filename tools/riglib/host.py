"""What every part of the rig needs of the machine that runs it."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

TOOLS = Path(__file__).resolve().parent.parent
BUILD = TOOLS.parent / "build"


class RigError(Exception):
    """Its text names the cause and the cure."""


def run(command: Sequence[str | Path], cure: str, cwd: Path | None = None) -> str:
    try:
        result = subprocess.run(command, cwd=cwd, text=True, capture_output=True, errors="replace")
    except FileNotFoundError:
        raise RigError(f"there is no {command[0]}; `tools/setup rig` says what to install")
    if result.returncode != 0:
        raise RigError(f"{command[0]} failed: {result.stderr.strip()}; {cure}")
    return result.stdout


def text_read(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""
