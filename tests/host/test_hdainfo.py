"""boomer-hdainfo shows the driver's routes, from dumps as people really save them."""

import codecs
import json
import random
import re
import subprocess
from pathlib import Path

import pytest

from support import saving

BOARDS = Path(__file__).resolve().parent.parent / "model/boards"
DESKTOP, LAPTOP, HDMI, MODEM = ((BOARDS / f"{name}.txt").read_text()
                                for name in ("desktop", "laptop", "hdmi", "modem"))


@pytest.fixture
def hdainfo(programs):
    def run(*arguments, dump=b"", status=0):
        result = subprocess.run([programs / "boomer-hdainfo", *arguments], capture_output=True,
                                input=dump if isinstance(dump, bytes) else dump.encode(),
                                timeout=60)
        assert b"Sanitizer" not in result.stderr and b"runtime error" not in result.stderr
        assert result.returncode in ((0, 1) if status is None else (status,)), result.stderr
        return result

    return run


@pytest.fixture
def parse(hdainfo):
    return lambda dump: json.loads(hdainfo("--json", "-", dump=dump).stdout)


def routes(found):
    return [(codec["outputs"], codec["inputs"]) for codec in found]


def older_layout(text):
    text = re.sub(r"PCM:\s+rates \[(\w+)\]:\s+bits \[(\w+)\]:\s+formats \[(\w+)\]:",
                  r"PCM: rates \1, bits \2, types \3", text)
    return re.sub(r"Pincap 0x0*", "Pincap 0x08", text)


def newer_layout(text):
    text = text.replace("GPIO:", "State of AFG node 0x01:\n  Power states:  D0 D3\nGPIO:")
    return re.sub(r"(Connection: \d+\n +0x\w+)(.*\n)",
                  r"\1*\2  In-driver Connection: 1\n     0x7e\n", text)


def alsa_info(text):
    return ("upload=true&script=true&cardinfo=\n!!ALSA Information Script v 0.4.64\n\n"
            "!!PCI Soundcards installed in the system\n\n00:1b.0 0403: 8086:1c20\n"
            f"!!HDA-Intel Codec information\n--startcollapse--\n\n{text}--endcollapse--\n\n"
            "!!USB Mixer information\n  Connection: 0\n\n!!Sysfs Files\n0x07 0x411111f0\n"
            "!!ALSA/HDA dmesg\n[ 2.1] hda_codec: Codec: probed\n")


SAVED_AS = {
    "alsa-info": alsa_info,
    "older layout": older_layout,
    "newer layout": newer_layout,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "double spaced": lambda text: text.replace("\n", " \n\n"),
    "UTF-8 with a mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "first letter lost": lambda text: text[1:],
    "after a prompt": lambda text: "$ cat /proc/asound/card0/codec#*" + text,
    "quoted in mail": lambda text: re.sub(r"(?m)^", "> ", text),
    "from a web page": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}"),
    "not indented": lambda text: re.sub(r"(?m)^ +", "", text),
    "wrapped lists": lambda text: re.sub(r"(?m)^( +0x\w+) ", "\\1\n", text),
    "joined without newlines": lambda text: text.replace("\nCodec:", "Codec:"),
    "grep --color": saving.coloured,
    "script": saving.recorded,
    "overstruck": saving.overstruck,
    "underlined afterwards": lambda text: re.sub("[0-9]", "\\g<0>\b_", text),
    "a code after every character": lambda text: re.sub(".", "\\g<0>\x1b[38:5:9m", text),
    "8-bit codes": lambda text: saving.coloured(text).replace("\x1b[", "\x9b"),
    "codes shown by cat -v": lambda text: saving.coloured(text).replace("\x1b", "^["),
    "codes shown by less": lambda text: saving.coloured(text).replace("\x1b", "ESC"),
    "cursor moves for spaces": lambda text: text.replace(" ", "\x1b[1C"),
    "codes cut short": lambda text: text.replace("\n", "\x1b]0;title\n\x1b[3\n"),
    "coloured UTF-16": lambda text: saving.coloured(text).encode("utf-16"),
    "Ctrl-Z": lambda text: text.strip() + "\x1a",
    "UTF-16 and Ctrl-Z": saving.WAYS["copied-utf-16"],
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t \n"),
    "Latin-1": lambda text: ("# für Zoë\n" + text.replace(" ", "\xa0")).encode("latin-1"),
}


def test_json_gives_pin_name_and_path(parse):
    [codec] = parse(LAPTOP)
    assert (codec["name"], codec["address"], codec["vendor"], codec["skipped"]) == (
        "Boomer laptop", 0, 0xb0030002, None)
    outputs = {route["name"]: route for route in codec["outputs"]}
    assert {name: route["pin"] for name, route in outputs.items()} == {
        "speaker": 7, "headphones": 8}
    assert outputs["speaker"]["path"] in ([2, 5, 7], [3, 5, 7])
    assert sorted(route["path"] for route in codec["inputs"]) == [[10, 6, 4], [11, 6, 4]]


def test_surround_and_spdif_have_a_dac_each(parse):
    dacs = {route["pin"]: route["path"][0] for route in parse(DESKTOP)[0]["outputs"]}
    assert dacs == {0x10: 2, 0x0f: 3, 0x11: 4, 0x0e: 5, 0x12: 2, 0x16: 6}


def test_text_shows_routes_and_reasons(hdainfo, tmp_path):
    path = tmp_path / "codec#0"
    path.write_text(LAPTOP + MODEM + HDMI)
    text = hdainfo(path).stdout.decode()
    assert re.search(r"output +speaker +pin 0x07 +0x0[23] > 0x05 > 0x07\n", text)
    assert re.search(r"Codec 1: Boomer modem .*\n  skipped: \w", text)
    assert re.search(r"Codec 3: Boomer HDMI .*\n  skipped: \w", text)


def test_skipped_codecs_are_listed_without_routes(parse):
    found = parse(MODEM + HDMI)
    assert routes(found) == [([], []), ([], [])]
    assert all(codec["skipped"] for codec in found)


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_reads_the_same(parse, way):
    text = LAPTOP + MODEM + DESKTOP + HDMI
    expected = parse(text)
    assert len(expected) == 4
    assert parse(SAVED_AS[way](text)) == expected


def test_lost_headings_lose_only_the_names(parse):
    text = LAPTOP + DESKTOP
    found = parse(b"\xff\x01junk\n" + re.sub(r"Codec: .*\n", "", text).encode())
    assert routes(found) == routes(parse(text))
    assert [codec["name"] for codec in found] == ["", ""]


def test_a_name_stays_text(hdainfo, parse):
    dump = LAPTOP.encode().replace(b"Boomer laptop", b'\x1b[2J\x07"%s\\ \xff')
    assert parse(dump)[0]["name"] == '\x07"%s\\ \N{REPLACEMENT CHARACTER}'
    shown = hdainfo("-", dump=dump).stdout.decode()
    assert "\x1b" not in shown and "\x07" not in shown and r'\x07"%s' in shown


def test_damage_never_crashes_it(hdainfo):
    chance = random.Random(1)
    numbers = ["0", "0x00", "0x01", "0x7f", "0x80", "0xff", "0x08", "0x0d", "0x20010b", "0x300101",
               "0xffffffff", "-1", "999", "9" * 30, "0x09 " * 200, "\n"]
    for _ in range(150):
        text = re.sub(r"0x\w+|\d+", lambda old: chance.choice(numbers)
                      if chance.random() < 0.06 else old[0], DESKTOP + LAPTOP)
        result = hdainfo("--json", "-", dump=text[:chance.randrange(2 * len(text))], status=None)
        for codec in json.loads(result.stdout) if result.returncode == 0 else []:
            assert all(route["path"][-1] == route["pin"] for route in codec["outputs"])
            assert all(route["path"][0] == route["pin"] for route in codec["inputs"])


def test_a_maze_of_mixers_is_searched_in_time(parse):
    mixers = " ".join(f"{nid:#x}" for nid in range(0x20, 0x40))
    maze = "".join(f"Node {nid} [Audio Mixer] wcaps 0x200101:\n  Connection: 32\n    {mixers}\n"
                   for nid in mixers.split())
    [codec] = parse(LAPTOP.replace("     0x05\n", "     0x20\n") + maze)
    assert [route["name"] for route in codec["outputs"]] == ["headphones"]


@pytest.mark.parametrize("arguments, dump, status, words", [
    ([], b"", 2, "no dump is named"),
    (["--jsn", "-"], b"", 2, "unknown option '--jsn'"),
    (["a", "b"], b"", 2, "second dump"),
    (["--", "--json"], b"", 1, "cannot read --json"),
    (["/"], b"", 1, "cannot read /"),
    (["--json", "-"], b"", 1, "no HDA codec"),
    (["-"], b"Codec: only a mention\n", 1, "no HDA codec"),
    (["-"], b"\x7fELF\x02\x00\x00", 1, "not a small text file"),
    (["-"], MODEM * 65, 1, "more than 64 codecs"),
], ids=lambda value: str(value)[:20])
def test_errors_name_cause_and_cure(hdainfo, arguments, dump, status, words):
    result = hdainfo(*arguments, dump=dump, status=status)
    assert not result.stdout
    assert words in result.stderr.decode() and b"; " in result.stderr


def test_help_and_version(hdainfo):
    assert hdainfo("--help").stdout.startswith(b"Usage: boomer-hdainfo [--json] DUMP")
    assert re.fullmatch(rb"boomer-hdainfo [\d.]+\n", hdainfo("--version").stdout)
