"""What a release has promised, taken in the same way from that release and from today's build.

To add a release, build it. Make released/COMMIT, with a boomer.conf that uses every key of that
release and a codec.txt for boomer-hdainfo. Then run this in the folder `tests`:
    python3 -m support.released ITS-CHECKOUT ITS-BUILD released/COMMIT
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from . import oss, sun
from .daemon import Daemon, until

FOLDER = Path(__file__).resolve().parent.parent / "released"
HEADERS = ["sys/soundcard.h", "sys/mixer.h", "sys/boomer.h", "stropts.h"]
INCLUDES = "".join(f"#include <{name}>\n" for name in ["stddef.h", "stdio.h", *HEADERS])
PROGRAMS = ["boomerd", "boomer-mixerctl", "boomer-hdainfo", "boomer-run"]
# These depend on the moment or on the machine, so only their types are promised.
CHANGING = {"pid", "uid", "load", "worst_tick_us"}
SETTINGS = [
    "-d 0 set volume 40:50 mute on pcm 90 record-source stereo-mix record-gain 10 line-in 20",
    "-d 1 set pcm 0 record-mute on", "-d 2 set volume 7"]
QUESTIONS = ["overview", "devices", "controls", "streams", "-d 0 get volume mute record-source",
             "-d 2 set pcm 33", "program @1 30:40", "move @1 2", "default", "meters 1"]


def header_expressions(include):
    """Every constant, size and offset that Boomer's own headers define."""
    text = subprocess.check_output(["gcc", "-E", "-dD", "-I", include, "-"], input=INCLUDES,
                                   text=True)
    own = "".join(part for path, part in re.findall(r'(?ms)^# \d+ "(.*?)".*?$(.*?)(?=^# \d|\Z)',
                                                    text) if path.startswith(str(include)))
    found = re.findall(r"(?m)^#define (\w+) +\S", own)
    for members in re.findall(r"enum \w* *{(.*?)}", own, re.DOTALL):
        found += re.findall(r"(\w+) =", members)
    found += [f"sizeof({name})" for name in re.findall(r"typedef [\w ]+ (oss_\w+)\[", own)]
    for tag, members, name in re.findall(r"struct (\w+) {(.*?)} *(\w*);", own, re.DOTALL):
        name = name or f"struct {tag}"
        found.append(f"sizeof({name})")
        for member in re.findall(r"(\w+)(?:\[[^]]*\])*[,;]", members):
            found += [f"offsetof({name}, {member})", f"sizeof((({name} *)0)->{member})"]
    return list(dict.fromkeys(found))


def header_values(include, expressions, bits):
    """The compiler's own answers. No program runs, so 32 bits need no kernel for them."""
    source = INCLUDES + "void values(void) {\n" + "".join(
        f'__asm__("VALUE %c0 %c1" :: "i"((int)((long long)({expression}) >> 32)), '
        f'"i"((int)({expression})));\n' for expression in expressions) + "}\n"
    assembly = subprocess.check_output(["gcc", f"-m{bits}", "-S", "-o-", "-I", include, "-xc", "-"],
                                       input=source, text=True)
    return [f"{(int(high) << 32) + int(low) % 2 ** 32:#x}"
            for high, low in re.findall(r"VALUE (\S+) (\S+)", assembly)]


def header_lines(include, expressions):
    columns = [header_values(include, expressions, bits) for bits in (64, 32)]
    return [" ".join(row) for row in zip(*columns, expressions, strict=True)]


def flags(programs):
    helps = {name: subprocess.check_output([programs / name, "--help"], text=True)
             for name in PROGRAMS}
    return {name: sorted(set(re.findall(r"(?<![\w-])(?<!boomerd )--?[a-z]+", text)))
            for name, text in helps.items()}


def daemon_start(programs, release):
    """In the current folder, from the release's configuration alone."""
    Path("dev").mkdir(exist_ok=True)
    daemon = Daemon(programs, [], None, ["--config", release / "boomer.conf"])
    daemon.folder = Path("dev")
    daemon.environment["BOOMER_DEV_DIR"] = "dev"
    return daemon


def answers(daemon, release):
    def open_two():
        dsp = daemon.open("dsp0").format(rate_hz=22050)
        dsp.raw(oss.SETLABEL, b"label"), dsp.raw(oss.SETSONG, "Für Elise".encode())
        sun.open(daemon, "sound/1")

    name = Path("/proc/self/comm").read_text().strip()
    Path("/proc/self/comm").write_text("player")
    try:
        open_two()
        found = {question: daemon.json(*question.split()) for question in QUESTIONS}
    finally:
        Path("/proc/self/comm").write_text(name)
    return found | {"hdainfo": json.loads(subprocess.check_output(
        [daemon.programs / "boomer-hdainfo", "--json", release / "codec.txt"]))}


def steadied(answer, key=None):
    if isinstance(answer, dict):
        return {key: steadied(value, key) for key, value in answer.items()}
    if isinstance(answer, list):
        return list(map(steadied, answer))
    return type(answer)() if key in CHANGING else answer


def record(checkout, programs, release):
    """The folder must hold a boomer.conf and a codec.txt already."""
    include = checkout / "include"
    (release / "headers.txt").write_text(
        "\n".join(header_lines(include, header_expressions(include))) + "\n")
    (release / "ioctls.txt").write_bytes(
        subprocess.check_output([programs / "tests/test_released", "--list"]))
    (release / "flags.json").write_text(json.dumps(flags(programs)) + "\n")
    daemon = daemon_start(programs, release)
    try:
        for setting in SETTINGS:
            daemon.mixerctl(*setting.split())
        daemon.mixerctl("save", release / "saved-controls")
        until(lambda: "volume = 7\n" in Path("state").read_text())
        shutil.copy("state", release)
        (release / "answers.json").write_text("{\n" + ",\n".join(
            f"{json.dumps(question)}: {json.dumps(steadied(answer))}"
            for question, answer in answers(daemon, release).items()) + "\n}\n")
    finally:
        daemon.stop()


if __name__ == "__main__":
    paths = [Path(argument).resolve() for argument in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        record(*paths)
