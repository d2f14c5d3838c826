"""The man pages, the completion and the example configuration keep up with the programs."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent.parent
PAGES = {"boomerd": 8, "boomer-mixerctl": 1, "boomer-hdainfo": 1, "boomer-run": 1}
# Splits the line as readline does, and calls the function that is registered for its program.
COMPLETE = f"""
    . /usr/share/bash-completion/bash_completion
    . '{ROOT}/tools/completion/boomer.bash'
    COMP_LINE=$1 COMP_POINT=${{#1}}
    read -ra COMP_WORDS <<<"${{1//:/ : }}"
    [[ $1 != *' ' ]] || COMP_WORDS+=('')
    COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
    read -r _ _ function _ < <(complete -p "$COMP_WORDS")
    $function
    echo "${{COMPREPLY[@]}}"
    """


def completions(line, environment=None):
    return set(subprocess.run(["bash", "-c", COMPLETE, "bash", line], env=environment, text=True,
                              stdout=subprocess.PIPE, check=True).stdout.split())


def bold_words(page):
    text = page.read_text().replace("\\-", "-")
    return {word for bold in re.findall(r"\\fB(.*?)\\f", text) for word in bold.split()}


def help_of(program):
    return subprocess.check_output([program, "--help"], text=True)


def flags_in(text):
    return set(re.findall(r"(?:^ +(?:-\w, )?|, |\[)(--[a-z-]+)", text, re.MULTILINE))


@pytest.mark.parametrize("name", PAGES)
def test_every_flag_is_in_the_man_page_and_is_completed(programs, name):
    flags = flags_in(help_of(programs / name))
    assert "--help" in flags
    assert flags <= bold_words(programs / f"docs/{name}.{PAGES[name]}")
    assert flags == completions(f"{name} --")


def test_every_command_is_in_the_man_page_and_is_completed(programs):
    commands = set(re.findall(r"^  ([a-z]+) ", help_of(programs / "boomer-mixerctl"), re.MULTILINE))
    assert {"overview", "set"} < commands <= bold_words(programs / "docs/boomer-mixerctl.1")
    assert commands <= completions("boomer-mixerctl -d 1 ")


def test_every_kind_of_device_is_in_the_man_page_and_is_completed(programs):
    kinds = set(re.findall(r"^  ([a-z]+:|[a-z][a-z-]+(?=  ))", help_of(programs / "boomerd"), re.M))
    assert {"wav:", "null"} < kinds <= bold_words(programs / "docs/boomerd.8")
    offered = {re.sub(":.*", ":", word) for word in completions("boomerd --device ")}
    assert offered | {"pci:"} == kinds
    assert completions("boomerd --device alsa:de") == {"default"}
    assert completions("boomerd --device pci:00:1f.3,g") == {"1f.3,group=borrow"}


def test_every_key_is_in_the_man_page(programs, tmp_path):
    (tmp_path / "boomer.conf").write_text("unheard_of = 1\n")
    refusal = subprocess.run([programs / "boomerd", "--config", tmp_path / "boomer.conf"],
                             capture_output=True, text=True).stderr
    keys = set(re.findall(r"\w+", refusal.rpartition("one of")[2]))
    assert {"device", "hda_pin"} < keys <= bold_words(programs / "docs/boomer.conf.5")


def test_controls_programs_and_devices_are_completed_from_the_daemon(boomerd, programs):
    daemon = boomerd("null", "loop")
    environment = daemon.environment | {"PATH": f"{programs}:{os.defpath}"}
    daemon.open().format().held().write(bytes(4))
    assert completions("boomer-mixerctl set volume 5 mu", environment) == {"mute"}
    assert completions("boomer-mixerctl set volume ", environment) == set()
    assert completions("boomer-mixerctl --device ", environment) == {"0", "1"}
    assert completions("boomer-mixerctl program ", environment) == {
        daemon.json("streams")["streams"][0]["name"]}


def test_the_example_configuration_is_understood_once_it_is_uncommented(boomerd, tmp_path):
    example = (ROOT / "systemd/boomer.conf").read_text()
    assert all(line.startswith("#") for line in example.splitlines() if line)
    (tmp_path / "boomer.conf").write_text(re.sub(r"(?m)^#(?=\w)", "", example))
    daemon = boomerd("null", flags=["--config", tmp_path / "boomer.conf"])
    assert daemon.json("devices")["devices"][0]["lead_us"] == 16000


def test_the_sandbox_is_described_as_the_unit_has_it():
    unit = re.sub("(?m)^#.*", "", (ROOT / "systemd/boomer.service.in").read_text())
    page = (ROOT / "docs/service.md").read_text().partition("## The sandbox")[2]
    assert set(re.findall(r"CAP_\w+", page)) == set(re.findall(r"CAP_\w+", unit))
    for cell in re.findall(r"(?m)^\| ([^|]*=[^|]*)\|", page):
        present, absent = [*re.split(r"\b[Nn]o ", cell), ""][:2]
        assert all(f"\n{key}" in unit for key in re.findall(r"`(\w+=)", present)), cell
        assert not any(f"\n{key}" in unit for key in re.findall(r"`(\w+=)", absent)), cell
