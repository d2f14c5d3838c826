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
DESKTOP, LAPTOP, HDMI, MODEM, SWITCHED, FRONT, BLANK = (
    (BOARDS / f"{name}.txt").read_text()
    for name in ("desktop", "laptop", "hdmi", "modem", "switched", "front", "blank"))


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
    text = re.sub(r"EAPD (0x.):", r"EAPD: \1", re.sub(r", unsol=\d", "", text))
    return re.sub(r"Pincap 0x0*", "Pincap 0x08", text)


def newer_layout(text):
    text = text.replace("GPIO:", "State of AFG node 0x01:\n  Power states:  D0 D3\nGPIO:")
    return re.sub(r"(  Connection: \d+\n +0x\w+)(.*\n)(?!  In-)",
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
    text = LAPTOP + MODEM + DESKTOP + HDMI + BLANK + SWITCHED
    expected = parse(text)
    assert len(expected) == 6 and expected[5]["gpio"]["mask"] and expected[5]["configs"]
    assert parse(SAVED_AS[way](text)) == expected


def test_it_shows_what_would_be_driven_and_who_said_so(hdainfo, parse):
    [codec] = parse(SWITCHED)
    assert codec["gpio"] == {"mask": 6, "levels": 4}
    assert codec["vref"] == [{"pin": 5, "level": "80", "bits": 4, "origin": "learnt"}]
    assert codec["eapd"] == [{"pin": 4, "on": 0, "off": 2, "origin": "learnt"}]
    assert codec["configs"] == [
        {"pin": 6, "config": 0x2121101f, "firmware": 0x411111f0, "origin": "learnt"}]
    assert codec["wiring"] == [{"node": 7, "sources": [3], "origin": "learnt"}]
    assert [route["path"] for route in codec["outputs"] if route["pin"] == 7] == [[2, 3, 7]]
    text = hdainfo("-", dump=SWITCHED).stdout.decode()
    assert "mask 0x06, levels 0x04: line 1 low (learnt), line 2 high (learnt)\n" in text
    assert "pin 0x05  80% (learnt)\n" in text and "pin 0x04  low for sound (learnt)\n" in text
    [plain] = parse(LAPTOP)
    assert plain["gpio"] == {"mask": 0, "levels": 0}
    assert plain["eapd"] == [{"pin": 7, "on": 2, "off": 0, "origin": "default"}]


def named(vendor, subsystem="0", text=SWITCHED):
    return text.replace("0xb0030005", vendor).replace("0xb0030500", subsystem)


def with_lines(text, *lines):
    shown = "".join(f"  IO[{line}]: enable={enable}, dir={direction}, wake=0, data={data}\n"
                    for line, enable, direction, data in lines)
    return re.sub(r"(  IO\[.*\n)+", shown, text)


def test_a_rule_then_the_dump_then_the_configuration(hdainfo, tmp_path):
    (tmp_path / "conf").write_text("device = null\nhda_gpio = 00:1b.0 0 0x4 0 # the lamp\n"
                                   "hda_vref = 00:1b.0 0 5 50%\nhda_eapd = 00:1b.0 1 4 low\n")
    [codec] = json.loads(hdainfo("--json", "--config", tmp_path / "conf", "-",
                                 dump=named("0x111d7675")).stdout)
    assert [tuple(line.values()) for line in codec["gpio_lines"]] == [
        (0, 1, "rule"), (1, 0, "learnt"), (2, 0, "config")]
    assert (codec["vref"][0]["level"], codec["vref"][0]["origin"]) == ("50", "config")
    assert codec["eapd"][0]["origin"] == "default"


ASSEMBLED = named("0x10ec0888") + ("Node 0x1d [Pin Complex] wcaps 0x400000:\n"
                                   "  Pin Default 0x40010009:\n")


@pytest.mark.parametrize("dump, mask, levels", [
    (with_lines(named("0x111d7675"), (0, 1, 1, 0)), 1, 1),
    (with_lines(named("0x111d7675"), (0, 1, 0, 1)), 0, 0),
    (with_lines(named("0x10134206", "0x106b4d00"), (1, 1, 1, 1), (3, 1, 1, 0)), 10, 10),
    (with_lines(named("0x11d41984", "0x103c3632"), (1, 1, 1, 1)), 2, 0),
    (with_lines(named("0x10ec0885", "0x106b3e00"), (0, 1, 1, 0)), 3, 2),
    (with_lines(ASSEMBLED), 1, 1),
    (with_lines(ASSEMBLED.replace("0x40010009", "0x40020009")), 0, 0),
    (with_lines(ASSEMBLED, (0, 0, 0, 0)), 0, 0),
    (with_lines(SWITCHED, (7, 1, 1, 1), (8, 1, 1, 1)), 128, 128),
    (SWITCHED.replace("dir=1, wake=0, sticky=0, data=1, unsol=0", "dir=1, wake=0, sti"), 2, 0),
], ids=["IDT with headphones in", "IDT's line is an input", "Cirrus with headphones in",
        "HP muted", "Apple's line low", "assembly word", "its count is wrong", "it is overruled",
        "last line", "line cut short"])
def test_gpio_where_rule_and_dump_differ(parse, dump, mask, levels):
    assert parse(dump)[0]["gpio"] == {"mask": mask, "levels": levels}


HINT = "\n/sys/class/sound/hwC1D0/hints:\njack_detect = no\ninv_eapd = {}\n"


@pytest.mark.parametrize("dump, is_inverted", [
    (SWITCHED.replace("EAPD 0x0:", "EAPD 0x2: EAPD"), False),
    (SWITCHED.replace("Pin-ctls: 0x40: OUT", "Pin-ctls: 0x00:", 1), False),
    (SWITCHED.replace("vals:  [0x00 0x00]", "vals:  [0x80 0x80]", 1), False),
    (SWITCHED.replace("vals:  [0x00 0x00]", "vals:  [0x80 0x00]", 1), True),
    (SWITCHED.replace("[0x38 0x38]", "[0xb8 0xb8]"), False),
    (SWITCHED.replace("[0x80 0x80] [0x00 0x00]", "[0x00 0x00] [0x80 0x80]"), False),
    (SWITCHED.replace("Pincap 0x00000018", "Pincap 0x0000001c"), False),
    *((named(vendor), False) for vendor in ["0x10ec0269", "0x14f15051", "0x11d41883", "0x11060397",
                                            "0x111d76b2", "0x83847690", "0x10134210"]),
    (named("0x11d41986", "0x10431443"), True),
    (named("0x11d41986").replace("EAPD 0x0:", "EAPD 0x2:"), True),
    (named("0x10ec0269") + HINT.format("yes"), True),
    (named("0x11d41986") + HINT.format("0"), False),
], ids=lambda value: "" if isinstance(value, str) else value)
def test_a_low_eapd_is_copied_only_where_nothing_else_explains_it(parse, dump, is_inverted):
    assert parse(dump)[0]["eapd"][0]["on"] == (0 if is_inverted else 2)


def test_vref_is_taken_from_outputs_even_if_they_are_muted(parse):
    assert parse(SWITCHED.replace("0x44: OUT VREF_80", "0x01: VREF_50"))[0]["vref"][0]["bits"] == 1
    assert parse(BLANK)[0]["vref"] == []


def configs(codec):
    return {pin["pin"]: pin["config"] for pin in codec["configs"]}


@pytest.mark.parametrize("listing, wanted", [
    ("{}/driver_pin_configs:\n0x06 0x2121101f\n{}/user_pin_configs:\n0x06 0x01014010\n",
     {6: 0x01014010}),
    ("{}/user_pin_configs:\n0x06 0x00000000\n{}/driver_pin_configs:\n0x06 0x2121101f\n",
     {6: 0x2121101f}),
    ("{}/driver_pin_configs:\n0x05 0x00000000\n", {5: 0x400000f0}),
    ("{}/init_pin_configs:\n0x06 0x2121101f\n", {6: 0x2121101f}),
    ("==> {}/driver_pin_configs <==\n0x06 0x2121101f\n", {6: 0x2121101f}),
    ("{}/driver_pin_configs:0x06 0x2121101f\n{}/driver_pin_configs:0x05 0x411111f0\n",
     {5: 0x411111f0, 6: 0x2121101f}),
    ("driver_pin_configs:\n0x06 0x2121101f\n", {6: 0x2121101f}),
    ("{}/driver_pin_configs:\n{}/init_verbs:\n0x06 0x2121101f\n", {}),
    ("{}/driver_pin_configs:\n0x06 0x2121", {}),
    ("/sys/class/sound/hwC0D1/driver_pin_configs:\n0x06 0x2121101f\n", {}),
], ids=["user", "no user fix", "turned off", "first read", "tail", "grep", "no path", "other file",
        "cut short", "other codec"])
def test_linuxs_pin_defaults_are_read_however_they_are_listed(parse, listing, wanted):
    text = SWITCHED.partition("/sys")[0] + listing.replace("{}", "/sys/class/sound/hwC0D0")
    assert configs(parse(text)[0]) == wanted


def test_pin_defaults_go_to_their_own_card(parse):
    hdmi_first = HDMI.replace("Address: 3", "Address: 0")
    assert [configs(codec) for codec in parse(hdmi_first + LAPTOP + SWITCHED + DESKTOP)] == [
        {}, {}, {6: 0x2121101f}, {}]


def test_blank_pins_that_linux_left_alone_are_guessed(parse):
    [codec] = parse(re.sub(r"Pin-ctls: .*", "Pin-ctls: 0x00:", BLANK))
    assert {pin["origin"] for pin in codec["configs"]} == {"rule"}
    assert [route["pin"] for route in codec["outputs"]] == [4]


def test_the_vt1802_needs_no_lesson_for_its_missing_node(parse):
    text = named("0x11068446", text=SWITCHED.partition("Node 0x03")[0]) + """
        Node 0x1c [Audio Mixer] wcaps 0x200101:\nConnection: 1\n0x02
        Node 0x33 [Pin Complex] wcaps 0x400101:\nPincap 0x00000010:\nPin Default 0x90170110:
        Connection: 1\n0x3e"""
    assert parse(text)[0]["outputs"][0]["path"] == [0x02, 0x1c, 0x33]


def test_a_second_codec_shows_the_names_that_the_controls_use(hdainfo, parse):
    second = parse(LAPTOP + FRONT)[1]
    assert [(route["name"], route["choice"]) for route in second["outputs"] + second["inputs"]] == [
        ("headphones", "headphones2"), ("mic", "mic3")]
    assert b"input   mic3 " in hdainfo("-", dump=LAPTOP + FRONT).stdout
    assert "choice" not in parse(FRONT + LAPTOP)[1]["inputs"][0]


def test_with_no_dump_it_advises_on_this_machine(hdainfo):
    cards = json.loads(hdainfo("--json", "--config", "/dev/null").stdout)
    text = hdainfo("--config", "/dev/null").stdout.decode()
    assert [card["address"] for card in cards] == sorted(
        path.parent.name for path in Path("/sys/bus/pci/devices").glob("*/class")
        if path.read_text()[:6] in ("0x0401", "0x0403"))
    for line in [card["line"] for card in cards] or ["device = desktop"]:
        assert f"    {line}\n" in text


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
                      if chance.random() < 0.06 else old[0], DESKTOP + SWITCHED + LAPTOP)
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
    (["--config"], b"", 2, "lacks its file"),
    (["--config", "-"], b"\nhda_vref = 00:1b.0 0 0x15 70\n", 1, ":2: bad hda_vref"),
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
