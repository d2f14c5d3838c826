"""The desktop device beside padsp and a native client. docs/performance.md has the method."""

import contextlib
import itertools
import os
import statistics
import subprocess
import sys
import time
import wave
from pathlib import Path
from typing import NamedTuple

from .pipewire import Environment, ask, await_state, measuring_sink, pipewire, real_time
from .processes import (BUILD, KIB, MEASURE_S, MIB, PIECE_4_KIB_MS, PIECE_512_BYTES_MS, SERVERS,
                        SETTLE_S, anonymous_bytes, boomerd, cpu_ns, players, running, status_total)
from .report import heading, row

CLIENTS = BUILD / "tests/bench/bench_clients"
WORKERS = ("boomer-pipewire", "boomer-pulse")
DELAY_TARGET_MS, ERROR_TARGET_MS, MEMORY_TARGET_MIB = 20, 5, 16
FAR_SINK_MS = 200
STREAMS = 32
# A worker stays for a second after the last close, in case another open follows.
LEAVE_S = 3
# A step falls between two of the sink's frames, so the distance to the next varies by up to two.
STEP_TOLERANCE_NS = 3 * 10**9 // 48000


class Sent(NamedTuple):
    place_ns: int
    written_ns: int
    promised_ns: int


class Heard(NamedTuple):
    at_ns: int
    place_ns: int
    silences: int


class Passage(NamedTuple):
    """How the steps fared. An error is the delay that the player was told, less the true one."""
    delays_ms: list[float]
    errors_ms: list[float]
    gaps: int

    @property
    def median_ms(self) -> float:
        return statistics.median(self.delays_ms)

    @property
    def worst_error_ms(self) -> float:
        return max(self.errors_ms, key=abs)

    def delay_text(self) -> str:
        return f"{self.median_ms:.1f} ms, at worst {max(self.delays_ms):.1f}, {self.gaps} gaps"

    def error_text(self) -> str:
        return f"{statistics.median(self.errors_ms):+.1f} ms, at worst {self.worst_error_ms:+.1f}"


def gaps_count(sent: list[Sent], heard: dict[int, Heard]) -> int:
    """The steps that never came, held silence, or were longer or shorter than they were written.
    The first counts only for silence, since a stream may fade in."""
    def is_whole(step: int, following: int) -> bool:
        if step not in heard or following not in heard:
            return False
        stretch_ns = ((heard[following].place_ns - heard[step].place_ns)
                      - (sent[following].place_ns - sent[step].place_ns))
        return (heard[following].silences == heard[step].silences
                and (step == 0 or abs(stretch_ns) <= STEP_TOLERANCE_NS))

    return sum(not is_whole(*pair) for pair in itertools.pairwise(range(len(sent))))


def integers(text: str) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in text.splitlines()]


def passage_measure(env: Environment, latency_ms: int, *player: str | Path) -> Passage:
    """Gaps count from the first frame, and times once the stream has settled."""
    with measuring_sink(env, latency_ms) as sink:
        output = subprocess.run([*real_time(5), *player], env=env, stdout=subprocess.PIPE,
                                text=True, check=True, timeout=60).stdout
        sink.terminate()
        heard = {step: Heard(*rest) for step, *rest in integers(sink.communicate(timeout=30)[0])}
    sent = [Sent(*line) for line in integers(output)]
    settled = [(sent[step], heard[step].at_ns) for step in heard
               if sent[step].place_ns >= SETTLE_S * 10**9]
    if not settled:
        sys.exit(f"bench: the sink heard nothing of {' '.join(map(str, player))}")
    return Passage([(at_ns - step.written_ns) / 1e6 for step, at_ns in settled],
                   [(step.promised_ns - at_ns) / 1e6 - latency_ms for step, at_ns in settled],
                   gaps_count(sent, heard))


def boomer_passage(env: Environment, device: str, latency_ms: int = 0, **changes: str) -> Passage:
    with boomerd("--device", device, env=env | changes) as daemon:
        return passage_measure(env, latency_ms, CLIENTS, "stairs", daemon.dsp)


def padsp_passage(env: Environment) -> Passage:
    """Debian 12's padsp script does not find its own library."""
    libraries = [path for folder in ("lib*", "lib*/*")
                 for path in Path("/usr").glob(f"{folder}/pulseaudio/libpulsedsp.so")]
    if not libraries:
        sys.exit("bench: padsp's libpulsedsp.so is not installed")
    return passage_measure(env, 0, "env", f"LD_PRELOAD={libraries[0]}", CLIENTS, "stairs",
                           "/dev/dsp")


def delay_rows(env: Environment) -> None:
    native = BUILD / "tests/bench/bench_native"
    no_pipewire = f"{env['XDG_RUNTIME_DIR']}/absent"

    heading("Through PipeWire, in 4 x 512 bytes at 44,100 Hz: median from a write to the sink")
    ours, padsp = boomer_passage(env, "desktop"), padsp_passage(env)
    row("desktop", ours.delay_text(), "", f"{DELAY_TARGET_MS} ms, none",
        ours.median_ms <= DELAY_TARGET_MS and ours.gaps == 0)
    row("desktop against padsp", f"{ours.median_ms / padsp.median_ms:.2f}",
        f"padsp {padsp.median_ms:.1f} ms", "1", ours.median_ms <= padsp.median_ms)
    others = {"padsp": padsp,
              "A native client, which has no buffer": passage_measure(env, 0, native),
              "desktop through libpulse": boomer_passage(env, "desktop",
                                                         PIPEWIRE_REMOTE=no_pipewire),
              "alsa:default": boomer_passage(env, "alsa:default")}
    for name, passage in others.items():
        row(name, passage.delay_text())

    def error_row(work: str, passage: Passage) -> None:
        row(work, passage.error_text(), "", f"{ERROR_TARGET_MS} ms",
            abs(passage.worst_error_ms) <= ERROR_TARGET_MS)

    heading("The delay that a program is told, as by GETODELAY, less the true one: median")
    error_row("desktop", ours)
    for name, passage in others.items():
        row(name, passage.error_text())
    far = f"a sink of {FAR_SINK_MS} ms"
    error_row(f"desktop, {far}", boomer_passage(env, "desktop", FAR_SINK_MS))
    row(f"A native client, {far}", passage_measure(env, FAR_SINK_MS, native).error_text())
    row(f"desktop through libpulse, {far}",
        boomer_passage(env, "desktop", FAR_SINK_MS, PIPEWIRE_REMOTE=no_pipewire).error_text())


def family(pid: int) -> dict[int, str]:
    """A process and its descendants, with their names."""
    found = {}
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        found[pid] = Path(f"/proc/{pid}/comm").read_text().strip()
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                found |= family(int(child))
    return found


def workers(pid: int) -> list[int]:
    return [member for member, name in family(pid).items() if name in WORKERS]


def idle_row(work: str, pid: int) -> None:
    def switches() -> dict[int, int]:
        return {member: status_total(member, "ctxt_switches", "task/*/status")
                for member in family(pid)}

    before, count = switches(), len(workers(pid))
    time.sleep(MEASURE_S)
    wakeups = sum(now - before.get(member, 0) for member, now in switches().items())
    row(work, f"{count} workers, {wakeups} wake-ups in {MEASURE_S} s", "", "none, none",
        count == 0 and wakeups == 0)


def memory_rows(env: Environment) -> None:
    def total_mib(pids: list[int], key: str) -> float:
        """The key is matched whole, since SwapPss ends as Pss does."""
        return sum(int(line.split()[1]) for pid in pids
                   for line in Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
                   if line.startswith(f"{key}:")) * KIB / MIB

    heading("The desktop device's workers. PSS is judged, which divides shared pages among users")
    with measuring_sink(env, 0), boomerd("--device", "desktop", env=env) as daemon:
        time.sleep(SETTLE_S)
        idle_row("Nothing open", daemon.pid)
        with players(daemon, STREAMS, 50, 200, [44100]):
            await_state(f"{STREAMS} streams", lambda: STREAMS == len(
                ask(env, "pactl", "list", "short", "sink-inputs").splitlines()))
            time.sleep(SETTLE_S)
            pids = workers(daemon.pid)
            pss_mib, rss_mib = total_mib(pids, "Pss"), total_mib(pids, "Rss")
            anonymous_mib = sum(map(anonymous_bytes, pids)) / MIB
        row(f"Workers for one user's {STREAMS} streams", str(len(pids)), "", "1", len(pids) == 1)
        row("Their memory, in MiB",
            f"PSS {pss_mib:.1f}, RSS {rss_mib:.1f}, anonymous {anonymous_mib:.1f}", "",
            f"PSS {MEMORY_TARGET_MIB}", pss_mib < MEMORY_TARGET_MIB)
        time.sleep(LEAVE_S)
        idle_row("Nothing open, after those", daemon.pid)


def chain_cost() -> float:
    """Of one processor, for all that this program has started: server, sink, daemon and player."""
    pids = family(os.getpid()).keys() - {os.getpid()}
    before_ns, start_ns = sum(map(cpu_ns, pids)), time.monotonic_ns()
    time.sleep(MEASURE_S)
    return (sum(map(cpu_ns, pids)) - before_ns) / (time.monotonic_ns() - start_ns)


def cost_rows(env: Environment) -> None:
    song = Path(env["HOME"], "song.wav")
    with wave.open(str(song), "wb") as file:
        file.setparams((2, 2, 44100, 0, "NONE", ""))
        file.writeframes(b"\x40\x00\x40\x00\xc0\xff\xc0\xff" * (44100 // 2 * 20))

    def ours(piece_ms: float, buffer_ms: int) -> float:
        with (boomerd("--device", "desktop", env=env) as daemon,
              players(daemon, 1, piece_ms, buffer_ms, [44100])):
            return chain_cost()

    def theirs(delay_ms: int) -> float:
        with running(SERVERS / "bin/pw-play", f"--latency={delay_ms}ms", song, env=env):
            time.sleep(SETTLE_S)
            return chain_cost()

    heading("One stream at 44,100 Hz, with every process counted, against pw-play at its delay")
    with measuring_sink(env, 0):
        for work, piece_ms, buffer_ms, delay_ms in (
                ("4 KiB writes into the default buffer", PIECE_4_KIB_MS, 0, 186),
                ("512-byte writes into 2 KiB", PIECE_512_BYTES_MS, 12, 15)):
            rounds = [(ours(piece_ms, buffer_ms), theirs(delay_ms)) for _ in range(2)]
            own, native = min(pair[0] for pair in rounds), min(pair[1] for pair in rounds)
            row(work, f"{own / native:.2f}  {own:.2%}", f"pw-play {native:.2%}", "2",
                own <= 2 * native)


def desktop() -> None:
    if not real_time(20):
        print("\nThis user may not have real-time priority, so expect gaps from every player")
    with pipewire() as env:
        delay_rows(env)
        cost_rows(env)
        memory_rows(env)
