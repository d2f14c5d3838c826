"""Runs the programs that tools/bench measures, and reads what the kernel knows of them."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
# Apart from the tests' build, which has assertions on.
BUILD = ROOT / "build/bench"
SERVERS = ROOT / "build/servers/usr"
SETTLE_S, MEASURE_S = 1, 3
# At 44,100 Hz, in 16-bit stereo.
PIECE_4_KIB_MS, PIECE_512_BYTES_MS = 23.22, 2.903
KIB, MIB = 1 << 10, 1 << 20


def numbers(program: str, *arguments: object) -> list[list[float]]:
    output = subprocess.run([str(BUILD / "tests/bench" / program), *map(str, arguments)],
                            stdout=subprocess.PIPE, check=True, timeout=300).stdout
    return [[float(word) for word in line.split()] for line in output.splitlines()]


@contextlib.contextmanager
def running(*command: object, stdin: int = subprocess.DEVNULL, stdout: int | None = None,
            stderr: int | None = None,
            env: dict[str, str] | None = None) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen([str(word) for word in command], stdin=stdin, stdout=stdout,
                          stderr=stderr, env=env, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


class Daemon(NamedTuple):
    pid: int
    dsp: Path


@contextlib.contextmanager
def boomerd(*flags: str, env: dict[str, str] | None = None) -> Iterator[Daemon]:
    with (tempfile.TemporaryDirectory() as folder,
          running(BUILD / "boomerd", "--config", os.devnull, "--mount", folder, *flags,
                  stderr=subprocess.PIPE, env=env) as process):
        assert process.stderr
        log = ""
        while not log.endswith("ready\n"):
            log += process.stderr.readline() or sys.exit(f"bench: boomerd did not start:\n{log}")
        yield Daemon(process.pid, Path(folder, "dsp"))


def status_total(pid: int, key: str, pattern: str = "status") -> int:
    return sum(int(line.split()[1]) for path in Path(f"/proc/{pid}").glob(pattern)
               for line in path.read_text().splitlines() if line.split(":")[0].endswith(key))


def anonymous_bytes(pid: int) -> int:
    return status_total(pid, "Anonymous", "smaps_rollup") * KIB


def cpu_ns(pid: int) -> int:
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{pid}/task").glob("*/schedstat"))


class Tally(NamedTuple):
    underruns: int
    refusals: int


@contextlib.contextmanager
def players(daemon: Daemon, count: int, piece_ms: float, buffer_ms: int, rates: list[int],
            prefix: tuple[str, ...] = ()) -> Iterator[tuple[int, Callable[[], Tally]]]:
    """Yields their process, and a function that counts what has gone wrong so far."""
    with running(*prefix, BUILD / "tests/bench/bench_clients", "play", daemon.dsp, count, piece_ms,
                 buffer_ms, *rates, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        def tally() -> Tally:
            assert process.stdin and process.stdout
            print(file=process.stdin, flush=True)
            return Tally(*map(int, process.stdout.readline().split()))

        assert process.stdout and process.stdout.readline() == "playing\n"
        time.sleep(SETTLE_S)
        yield process.pid, tally
