"""Which linter looks at which file."""

import platform
import re
import subprocess
import sys
from pathlib import Path

from .jobs import Job

SOURCE_FOLDERS = [".ci", "include", "src", "systemd", "tests", "tools"]
SETTINGS = {Path(".clang-format"), Path(".clang-tidy"), Path("setup.cfg")}
BPF_FLAGS = f"-- -target bpf -idirafter /usr/include/{platform.machine()}-linux-gnu"
# Given several files at once, clang-tidy 14 no longer knows va_start() after the first.
TIDY_EACH = 'status=0; for file; do clang-tidy --quiet "$file" %s || status=1; done; exit $status'
TIDY_FILES_PER_JOB = 20


def every_file() -> list[Path]:
    return sorted(path for top in SOURCE_FOLDERS for path in Path(top).rglob("*") if path.is_file())


def changed_files(since: str) -> list[Path]:
    """Those that differ from the commit, or are new. A linter's settings bear on every file."""
    listing = b"".join(subprocess.check_output(["git", *command]) for command in (
        ["diff", "-z", "--name-only", since, "--"],
        ["ls-files", "-z", "--others", "--exclude-standard"]))
    changed = {Path(name.decode()) for name in listing.split(b"\0")}
    return [path for path in every_file() if path in changed or changed & SETTINGS]


def of_kind(files: list[Path], *suffixes: str, interpreter: bytes | None = None) -> list[Path]:
    def matches(path: Path) -> bool:
        if path.suffix or not interpreter:
            return path.suffix in suffixes
        return bool(re.match(rb"#!.*" + interpreter, path.read_bytes()))

    return list(filter(matches, files))


def tidy_sources(files: list[Path]) -> list[Path]:
    """clang-tidy sees a header only through a source, so each header brings one that names it."""
    sources = of_kind(files, ".c")
    for header in of_kind(files, ".h"):
        include = re.compile(rf'#include [<"](.*/)?{re.escape(header.name)}[>"]')
        candidates = [*header.parent.glob("*.c"), *of_kind(every_file(), ".c")]
        if not any(include.search(source.read_text()) for source in sources):
            sources += [path for path in candidates if include.search(path.read_text())][:1]
    return sorted(sources)


def tidy_jobs(files: list[Path], build: Job, folder: str) -> list[Job]:
    sources = tidy_sources(files)
    programs = [path for path in sources if path.name.endswith(".bpf.c")]
    # The stage `neon` lints that file, since it has the headers.
    others = [path for path in sources if path not in programs and path.name != "neon.c"]
    parts = [others[first:first + TIDY_FILES_PER_JOB]
             for first in range(0, len(others), TIDY_FILES_PER_JOB)]
    return [Job(f"clang-tidy from {part[0]}", ["sh", "-c", TIDY_EACH % flags, "sh", *part], [build])
            for part, flags in [*((part, f"-p {folder}") for part in parts), (programs, BPF_FLAGS)]
            if part]


def lint_jobs(files: list[Path], build: Job, folder: str) -> list[Job]:
    """`build` fills `folder`, from which clang-tidy takes each source's flags."""
    python = of_kind(files, ".py", interpreter=b"python")
    typed = [path for path in python if path.parts[0] == "tools" or path.parts[1].startswith("run")]
    linters = [
        ("clang-format", ["clang-format", "--dry-run", "-Werror"], of_kind(files, ".c", ".h")),
        ("shellcheck", ["shellcheck"], of_kind(files, ".sh", ".bash", interpreter=b"sh")),
        ("flake8", [sys.executable, "-m", "flake8"], python),
        ("mypy", [sys.executable, "-m", "mypy", "--no-error-summary"], typed),
    ]
    layers = Job("layers", ["env", "PYTHONPATH=tests", sys.executable, "-m", "runner.layers",
                            folder], [build])
    return [*tidy_jobs(files, build, folder), layers,
            *(Job(name, [*command, *paths]) for name, command, paths in linters if paths)]
