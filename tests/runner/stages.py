"""The jobs of each stage. Their paths start from the top of the checkout."""

import shutil
import sys
from pathlib import Path

from .jobs import Job
from .lint import lint_jobs

ROOT = Path(__file__).resolve().parents[2]
PLAIN, SANITIZED, THREADS = "build/plain", "build/sanitized", "build/threads"
REPORTS = ROOT / "build/reports"
EVERYTHING = ["-Dwerror=true", "--auto-features=enabled", "-Db_ndebug=false"]
PYTEST = ["env", "-u", "PYTHONDONTWRITEBYTECODE", "PYTEST_DISABLE_PLUGIN_AUTOLOAD=1",
          sys.executable, "-m", "pytest", "-q"]
UBSAN = "UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1"
# This is real time, so it is far above what a loaded machine needs.
# Within the guest, each wait has its own limit.
GUEST_TIMEOUT_S = 2400
HAS_DPKG = bool(shutil.which("dpkg"))
# These files of tests/rig boot many guests, or slow ones, for what they cover.
SLOW_CARD_FILES = ["alsa_cards", "boards", "clock", "headers", "newer", "start", "tools", "usb"]
# The fuzzer `replies` is not among these, since MemorySanitizer needs a build of its own.
QUICK_FUZZERS = ["calls", "codec", "dump", "boards", "spec", "config", "state"]

plain = Job("build", ["tools/build", PLAIN, *EVERYTHING])
sanitized = Job("build with sanitizers", ["tools/build", SANITIZED, *EVERYTHING, "-Doptimization=1",
                                          "-Db_sanitize=address,undefined"])
threads = Job("build with ThreadSanitizer", ["env", "TARGETS=tests/test_threads", "tools/build",
                                             THREADS, "-Doptimization=1", "-Db_sanitize=thread",
                                             "-Db_ndebug=false"])
# The first boot fetches the kernel.
boot = Job("boot", ["tools/rig", "--no-daemon", "--programs", "/usr/bin", "--output", "/dev/null",
                    "--timeout", str(GUEST_TIMEOUT_S), "true"])
# This leaves the tests' bytecode, which a guest would take twenty times as long to make.
collect = Job("collect", [*PYTEST, "--collect-only", "tests/nodes", "tests/host"])


def pytest_job(name: str, arguments: list[str], needs: list[Job], usual_s: int = 0) -> Job:
    """It leaves out the slow tests, unless the arguments choose by marks themselves."""
    report = REPORTS / name.replace(" ", "-") / "report.xml"
    return Job(name, ["env", UBSAN, *PYTEST, f"--junitxml={report}", "-m", "not slow", *arguments],
               needs, report, usual_s)


def guest_job(name: str, transport: str, tests: list[str], usual_s: int) -> Job:
    """The guest can write only to its current folder, so that is the report's."""
    inner = pytest_job(name, [f"--guest={transport}", f"--programs={ROOT / PLAIN}",
                              "--basetemp=/dev/shm/pytest", *tests], [])
    assert inner.report
    return Job(name, ["env", "-C", inner.report.parent, ROOT / "tools/rig", "--no-daemon",
                      "--programs", ROOT / PLAIN, "--output", "/dev/null",
                      "--timeout", str(GUEST_TIMEOUT_S), *inner.command],
               [plain, boot, collect], inner.report, usual_s)


def counted_jobs() -> list[Job]:
    """In parts, so that several guests can share the work."""
    alsa = [str(path) for path in sorted(ROOT.glob("tests/host/test_alsa*.py"))]
    return [
        guest_job("counted alsa", "mount", alsa, 70),
        guest_job("counted host", "mount",
                  [f"{ROOT}/tests/host", *(f"--ignore={path}" for path in alsa)], 110),
    ]


def mount_job(name: str, *arguments: str) -> Job:
    """These mostly wait for sound, each on a daemon of its own."""
    return pytest_job(name, ["-p", "xdist.plugin", "--numprocesses=4", f"--programs={SANITIZED}",
                             *arguments, "tests/nodes", "tests/host"], [plain, sanitized], 50)


def card_jobs(is_slow: bool) -> list[Job]:
    return [pytest_job(f"cards {name}", [str(path)], [plain, sanitized, boot],
                       70 if name == "cards" else 25)
            for path in sorted(Path("tests/rig").glob("test_*.py"))
            if ((name := path.stem.removeprefix("test_")) in SLOW_CARD_FILES) == is_slow]


def slow_jobs() -> list[Job]:
    """The counted tests of the nodes are among them, since the stage `cuse` runs those too."""
    service = [pytest_job("slow service", ["-m", "slow", "tests/service"], [boot], 200)]
    return [
        *card_jobs(True), *service * HAS_DPKG, mount_job("slow mount", "-m", "slow"),
        Job("slow fuzz", ["tools/fuzz", "--quick", "replies"], usual_s=40),
        Job("slow neon", ["tests/unit/aarch64/run", "build/aarch64-whole"], usual_s=30),
        guest_job("slow counted host", "mount", ["-m", "slow", f"{ROOT}/tests/host"], 170),
        guest_job("slow counted nodes", "mount", [f"{ROOT}/tests/nodes"], 60),
    ]


def stages(files_to_lint: list[Path]) -> dict[str, list[Job]]:
    return {
        "lint": lint_jobs(files_to_lint, sanitized, SANITIZED),
        "unit": [Job("unit", ["env", UBSAN, "meson", "test", "-C", SANITIZED, "--no-rebuild",
                              "--print-errorlogs", "--quiet"], [sanitized],
                     Path(SANITIZED, "meson-logs/testlog.junit.xml"), 30)],
        "neon": [Job("neon", ["tests/unit/aarch64/run", "build/aarch64", "agrees"], usual_s=10)],
        # gcc 12's ThreadSanitizer cannot live with newer kernels' random addresses.
        "threads": [Job("threads", ["setarch", "-R", f"{THREADS}/tests/test_threads"], [threads],
                        usual_s=10)],
        "fuzz": [Job("fuzz", ["env", UBSAN, "tools/fuzz", "--quick", *QUICK_FUZZERS],
                     usual_s=70)],
        "mount": [mount_job("mount")],
        "counted": counted_jobs(),
        "cuse": [guest_job("cuse", "cuse", [f"{ROOT}/tests/nodes"], 120)],
        "cards": card_jobs(False),
        "service": [pytest_job("service", ["tests/service"], [boot], 140)],
        "slow": slow_jobs(),
        "players": [pytest_job("players", ["tests/players"], [plain, boot])],
    }


QUICK_STAGES = ["lint", "unit", "mount"]
# The players take minutes to install, and the service's tests install a Debian package.
STAGES_ON_REQUEST = ["slow", "players"] + ([] if HAS_DPKG else ["service"])
