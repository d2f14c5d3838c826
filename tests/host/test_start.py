"""A start that fails names the cause and the cure, and leaves everything as it was."""

import os
import subprocess
from pathlib import Path

import pytest


def snapshot():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.fixture
def refused(boomerd, programs):
    Path("dev").mkdir()
    Path("old.wav").write_text("precious")

    def run(*arguments):
        before = snapshot()
        config = [] if "--config" in arguments else ["--config", os.devnull]
        result = subprocess.run([programs / "boomerd", *config, *arguments], capture_output=True,
                                text=True, timeout=60)
        assert result.returncode in (1, 2), result.stderr
        assert "Sanitizer" not in result.stderr
        assert snapshot() == before and not os.path.ismount("dev")
        return result.stderr

    return run


@pytest.mark.parametrize("spec, cause, cure", [
    ("", "unknown kind ''", "wav:FILE"),
    ("wave:x.wav", "unknown kind 'wave'", "wav:FILE"),
    ("wav", "after the colon is missing", "wav:out.wav"),
    ("null:x", "takes no colon", "after commas"),
    ("null,rate=3999", "rate=", "4000 to 192000"),
    ("null,rate=48k", "rate=", "4000 to 192000"),
    ("null,rate=4295015296", "rate=", "4000 to 192000"),
    ("null,channels=17", "channels=", "1 to 16"),
    ("null,bits=20", "bits=", "16, 24 or 32"),
    ("null,bits=16,bits=24", "twice", "keep one"),
    ("null,input=x.wav", "unknown option 'input'", "rate="),
    ("null,\x1b[2J", "unknown option '\\x1b[2J'", "rate="),
    ("null, Bits=16, BITS=24", "bits= is given twice", "keep one"),
    ("null,rate", "rate=", "4000 to 192000"),
    ('wav:"a.wav, rate=8000', "quote is never closed", "close it"),
    ('alsa:"hw:1,0', "quote is never closed", "close it"),
    ('"wav:a.wav",rate=8000', "text follows the closing quote", "around the whole SPEC"),
    ("pci:1b", "no PCI address", "pci:0000:00:1b.0"),
    ("pci:0fff:ff:1f.7", "no card at 0fff:ff:1f.7", "; "),
    ("wav:nowhere/x.wav", "No such file", "a folder that you can write to"),
    ("wav:new.wav", "being written by another device", "name another file"),
    ("wav:x.wav,input=absent.wav", "No such file", "name a sound file"),
    ("wav:x.wav,input=old.wav", "cannot read input old.wav", "Convert it"),
    ("wav:old.wav,input=old.wav", "both the input and the output", "name two files"),
])
def test_a_bad_device(refused, spec, cause, cure):
    log = refused("--mount", "dev", "--device", "wav:old.wav", "--device", "wav:new.wav",
                  "--device", spec)
    assert cause in log and cure in log


@pytest.mark.parametrize("arguments, cause, cure", [
    (["--latency", "nan"], "bad --latency", "1 to 500"),
    (["--latency"], "needs a value", "--help"),
    (["--loud"], "unknown option '--loud'", "--help"),
    (["null"], "unexpected argument 'null'", "--device"),
    (["--config", "absent"], "cannot read absent", "a file that you can read"),
    (["--config", "/proc/self/status"], "status:1: unknown setting", "sun_mixer_apps"),
    (["--mount", "absent"], "No such file", "a folder that exists"),
    (["--mount", "old.wav"], "not a folder", "an empty one"),
    (["--user", "no-such-user"], "there is no user 'no-such-user'", "useradd"),
    (["--user", "root", "--user", "nobody"], "--user is given twice", "keep one"),
    (["--debug=on"], "'--debug=on' takes no value", "--debug alone"),
    (["--state", ""], "bad --state ''", "--state FILE"),
])
def test_a_bad_command_line(refused, arguments, cause, cure):
    log = refused("--device", "wav:old.wav", *arguments)
    assert cause in log and cure in log


@pytest.mark.parametrize("line", [
    "hda_pin = 00:1b.0 0 0x14", "hda_pin = 1b 0 0x14 0", "hda_pin = 00:1b.0 15 0x14 0",
    "hda_pin = 00:1b.0 0 0x14 0x100000000", "hda_gpio = 00:1b.0 0 1 -1", "hda_gpio",
    "hda_vref = 00:1b.0 0 0x15 4", "hda_eapd = 00:1b.0 0 0x15",
    "hda_gpio = 00:1b.0 0 1 1 1", "sun_mixer_apps = b", "latency = 20 ms", "state =", "device",
    'state = ""', "mount = # a comment", "debug = loud", "debug", "channel_order = mplayer",
    "channel_order = mplayer L", 'channel_order = "" alsa',
])
def test_a_bad_setting_is_reported_with_its_line(refused, tmp_path_factory, line):
    config = tmp_path_factory.mktemp("config") / "boomer.conf"
    config.write_text(f"sun_mixer_apps = a\nHDA_PIN=0000:00:1B.0\t0 20 0X90170110\n{line}\n")
    assert f"boomer.conf:3: bad {line.split()[0]}; write" in refused("--config", config)


@pytest.mark.parametrize("line, cause", [
    ("device = null,bits=20", "bad device 'null,bits=20': bits= takes"),
    ("device = pci:1b", "bad device 'pci:1b': that is no PCI address"),
    ("device = wav:nowhere/x.wav", "cannot write nowhere/x.wav: No such file"),
    ("user = no-such-user", "there is no user"),
    ("latency: 20", "unknown setting 'latency: 20'; write KEY = VALUE"),
    ('state = "my state', 'bad state: the opening quote of `"my state` is never closed; close'),
    ("latency = “20", "bad latency: the opening quote of `“20` is never closed; close"),
    ("device = 'null # c", "bad device ''null': an opening quote is never closed; close"),
    ('state = "my" state', "bad state: text follows the closing quote"),
    ("state = take #2", "bad state: `#2` may be a comment or a part of the name"),
    ("device = wav:take #2.wav", "bad device: `#2.wav` may be a comment or a part of the name in "
                                 "`wav:take #2.wav`; put the name in quotes"),
    ("device = wav:this ; that.wav", "bad device: `; that.wav` may be a comment or a part"),
    ('user_device = root "null', 'an opening quote in `root "null` is never closed; close'),
    ("channel_order = game L R back", "'back' is no speaker; after the program write alsa alone"),
    ("channel_order = game L R l", "the speaker L is named twice"),
    ("user = \0", "this is not a small text file"),
])
def test_a_line_that_cannot_be_obeyed_is_named(refused, tmp_path_factory, line, cause):
    config = tmp_path_factory.mktemp("config") / "boomer.conf"
    config.write_text(f"mount = dev\r\ndevice = wav:old.wav\r\n{line}")
    assert f"boomer.conf:3: {cause}" in refused("--config", config)


def test_a_folder_that_is_served_already(boomerd, programs):
    folder = boomerd("null").folder
    second = subprocess.run([programs / "boomerd", "--mount", folder, "--device", "null"],
                            capture_output=True, text=True, timeout=60)
    assert second.returncode == 1 and "already served" in second.stderr
    assert (folder / "dsp").exists()
