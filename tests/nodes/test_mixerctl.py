"""boomer-mixerctl, as a person and a script use it."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import oss, saving, sound
from support.daemon import until

# As the first release wrote it. Every later one must restore this whole.
FORMAT_1 = """# For `boomer-mixerctl restore`.
boomer-controls = 1

device = null
volume = 40:50
mute = on
pcm = 90
record-source = stereo-mix
record-gain = 10
record-mute = on
line-in = 20
monitor-gain = 0

device = loop
volume = 100
mute = off
pcm = 0
record-source = line-in
record-gain = 100
record-mute = off
line-in = 100
monitor-gain = 0
"""


def test_the_overview_shows_devices_controls_and_programs(boomerd):
    daemon = boomerd("null", "loop,rate=44100")
    daemon.open("dsp1").format(rate_hz=22050).call(oss.SETPLAYVOL, oss.pair(30, 40))
    text = daemon.mixerctl()
    for part in "Device 0 (default): null", "44100 Hz", "record-source", str(os.getpid()), "30:40":
        assert part in text
    assert str(os.getpid()) not in daemon.mixerctl("-d", "null")

    overview = daemon.json()
    assert overview == daemon.json("devices") | daemon.json("controls") | daemon.json("streams")
    assert overview["devices"][1] == {
        "number": 1, "name": "loop", "description": "records what it plays", "plays": True,
        "default": False, "lost": False,
        "format": {"sample": "s16le", "rate_hz": 44100, "channels": 2}, "records": True,
        "running": False, "lead_us": 16000, "underruns": 0, "overruns": 0, "server": None,
        "output_peaks": [0, 0], "input_peaks": [0, 0], "powered_down": False, "suspended": False}
    assert overview["controls"][0] == {
        "device": 0, "name": "volume", "type": "stereo", "group": "playback",
        "description": "Master volume", "value": [100, 100], "choices": []}
    assert overview["streams"] == [{
        "id": 1, "device": 1, "direction": "play", "pid": os.getpid(), "uid": os.geteuid(),
        "name": Path("/proc/self/comm").read_text().strip(), "api": "oss", "label": "", "song": "",
        "format": {"sample": "s16le", "rate_hz": 22050, "channels": 2}, "running": False,
        "volume": [30, 40], "muted": False, "underruns": 0, "overruns": 0, "peaks": [0, 0]}]


def test_levels_steps_and_mutes(boomerd):
    daemon = boomerd("null", "null")
    for arguments, printed in [
        ("volume 50", "volume = 50"), ("Volume -5", "volume = 45"), ("volume=+10%", "volume = 55"),
        ("volume 10:95", "volume = 10:95"), ("volume +10", "volume = 20:100"),
        ("volume -30", "volume = 0:70"), ("volume mute", "mute = on"),
        ("mute toggle", "mute = off"), ("record-gain toggle", "record-mute = on"),
        ("record-source STEREO-MIX", "record-source = stereo-mix"),
    ]:
        assert daemon.mixerctl("set", *arguments.split(), "-d", 1) == printed + "\n"
    assert daemon.mixerctl("--device=1", "get", "volume", "mute") == "0:70\noff\n"
    assert daemon.open("mixer1").call(oss.READ + oss.VOLUME) == oss.pair(0, 70)
    assert daemon.json("get", "volume")["controls"][0]["value"] == [100, 100]


def test_levels_as_amixer_and_pactl_spell_them(boomerd):
    daemon = boomerd("null")
    for typed, level in [
        ("-6dB", "88"), ("-6DB", "76"), ("+3db", "82"), ("3dB+", "88"), ("3dB-", "82"),
        ("5%+", "87"), ("5%-", "82"), ("5+", "87"), ("5-", "82"), ("-1.5 dB", "79"),
        ("-.5dB", "78"), ("-0.1dB", "77"), ("+1.2dB", "79"), ("+1.3dB", "82"), ("+0dB", "82"),
        ("\N{MINUS SIGN}1dB", "80"), ("0dB", "100"), ("+3dB", "100"), ("-6dB:5%-", "88:95"),
        ("2dB-", "84:91"), ("0.0dB,50", "100:50"), ("-120dB", "0"), ("9" * 400 + "dB+", "100"),
    ]:
        assert daemon.mixerctl("set", "volume", typed) == f"volume = {level}\n", typed
    for typed in "6dB", "-5+", "+3dB-", "5+-", "dB", "1.5", "5.dB", "5%dB", "101%+", "1e1dB+":
        assert "0dB for the loudest" in daemon.mixerctl("set", "volume", typed, status=1), typed
    daemon.mixerctl("restore", "-", input=FORMAT_1.split("volume")[0] + "pcm = -6dB:10%- # less")
    assert daemon.mixerctl("get", "volume", "pcm") == "100\n88:90\n"


def test_decibels_are_what_is_heard(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    dsp = daemon.open().format()
    daemon.mixerctl("program", os.getpid(), "-6dB:20dB-")
    dsp.play(np.full((100, 2), 16384, "<i2"))
    played = daemon.played().trimmed().samples / 2 ** 30
    assert 20 * np.log10(played) == pytest.approx(np.tile([-6, -20], (100, 1)), abs=0.001)


def test_a_device_is_named_as_freely_as_in_a_spec(boomerd):
    daemon = boomerd("null", "wav:my file.wav", "wav:My file.wav", "wav:my file.wav #2")
    for typed, number in [
        ("NULL", 0), (' "1" ', 1), ('WAV:"my file.wav"', 1), ("“wav:My file.wav”", 2),
        ("wav:my file.wav #2", 3),
    ]:
        assert [device["number"] for device in daemon.json("-d", typed, "devices")["devices"]] \
            == [number]
    assert "no device" in daemon.mixerctl("-d", "wav:MY FILE.wav", status=1)
    assert "never closed; close it" in daemon.mixerctl("-d", 'wav:"my file.wav', status=1)


@pytest.mark.parametrize("way", saving.WAYS)
def test_saved_controls_read_the_same_however_they_were_saved(boomerd, way):
    daemon = boomerd("null", "loop")
    Path("saved").write_bytes(saving.WAYS[way](FORMAT_1))
    daemon.mixerctl("restore", "saved")
    assert daemon.mixerctl("save") == FORMAT_1


def test_a_mistake_is_named_with_its_cure_and_nothing_changes(boomerd):
    daemon = boomerd("null")
    before = daemon.mixerctl("save")
    for arguments, status, message in [
        ("set pcm 5 volmue 5", 1, "no control 'volmue'; did you mean 'volume'?"),
        ("get source", 1, "did you mean 'record-source'?"),
        ("get zzz", 1, "`boomer-mixerctl controls` lists them"),
        ("set record-source stereomix", 1, "did you mean 'stereo-mix'?"),
        ("set pcm 5 volume 101", 1, "give 0 to 100"), ("set volume 5x", 1, "give 0 to 100"),
        ("set volume 1:2:3", 1, "LEFT:RIGHT"), ("set volume=", 1, "give 0 to 100"),
        ("set mute 7", 1, "on, off or toggle"), ("set volume", 1, "needs a value"),
        ("set line-in mute", 1, "set it to 0"), ("program nobody 5", 1, "streams` lists"),
        ("-d 1", 1, "no device '1'"), ("meters x", 1, "no count"),
        ("strems", 2, "did you mean 'streams'?"), ("--jsno", 2, "did you mean '--json'?"),
        ("get", 2, "too few arguments"), ("-d", 2, "needs a device"),
    ]:
        assert message in daemon.mixerctl(*arguments.split(), status=status)
    assert daemon.mixerctl("save") == before


def test_without_a_daemon_there_is_still_help(boomerd, tmp_path):
    daemon = boomerd("null")
    daemon.environment["BOOMER_DEV_DIR"] = str(tmp_path)
    assert "start boomerd" in daemon.mixerctl(status=1)
    (tmp_path / "mixer").touch()
    assert "not Boomer's" in daemon.mixerctl(status=1)
    assert "speakers" in daemon.mixerctl("--help")


def test_one_programs_volume_is_set_by_pid_or_by_name(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    dsp = daemon.open().format()
    with subprocess.Popen(["sh", "-c", 'exec cat >"$0"', daemon.folder / "dsp"],
                          stdin=subprocess.PIPE):
        until(lambda: " cat " in daemon.mixerctl("streams"))
        assert daemon.json("program", "cat", "mute")["streams"][0]["muted"]
        assert "did you mean 'cat'?" in daemon.mixerctl("program", "cta", 5, status=1)
        daemon.mixerctl("program", os.getpid(), "-40:+0")
        assert [(stream["volume"], stream["muted"]) for stream in daemon.json()["streams"]] \
            == [([60, 100], False), ([100, 100], True)]
    dsp.play(np.full((100, 2), 16384, "<i2"))
    daemon.mixerctl("program", os.getpid(), "toggle")
    dsp.play(sound.noise(100))
    played = daemon.played().trimmed().samples / 2 ** 30
    assert played == pytest.approx(np.tile([0.1, 1], (100, 1)))


def test_a_programs_text_stays_text(boomerd):
    daemon = boomerd("null")
    daemon.open().raw(oss.SETSONG, b'\x1b[2J"\\\n\xff\xc2\x9b' + "é".encode())
    assert '\\x1b[2J"\\\\x0a\\xff\\xc2\\x9bé\n' in daemon.mixerctl("streams")
    text = daemon.mixerctl("--json", "streams")
    assert text.isascii() and json.loads(text)["streams"][0]["song"] == '\x1b[2J"\\\n\ufffd\x9bé'


@pytest.mark.parametrize("saved", [
    FORMAT_1.encode(), FORMAT_1.replace("\n", " \r\n").strip().encode("utf-8-sig"),
    FORMAT_1.encode("utf-16"), FORMAT_1.replace("volume =", "\tVOLUME=").replace(":", " : ")
    .encode("utf-16-be"),
], ids=["clean", "windows", "utf-16", "edited"])
def test_saved_controls_find_their_devices_by_name(boomerd, saved):
    daemon = boomerd("loop", "null")
    Path("saved").write_bytes(saved)
    daemon.mixerctl("restore", "saved")
    daemon.mixerctl("save", "saved")
    head, null, loop = FORMAT_1.strip().split("\n\n")
    assert Path("saved").read_text() == f"{head}\n\n{loop}\n\n{null}\n"


def test_a_damaged_file_sets_nothing_and_a_gap_sets_the_rest(boomerd):
    daemon = boomerd("null")
    for text, message in [
        ("volume = 5", "holds no saved controls"), ("\0\1\2", "not a small text file"),
        (FORMAT_1.replace("= 1\n", "= 2\n"), "-:2: format 2 is unknown"),
        (FORMAT_1.replace("pcm = 90", "pcm = loud"), "-:7: pcm cannot be 'loud'"),
        (FORMAT_1.replace("= 90", "= '90"), "-:7: the opening quote of `'90` is never closed"),
        (FORMAT_1.replace("pcm = 90", "pcm"), "-:7: the line is not whole"),
        (FORMAT_1.replace("= stereo-mix", "="), "-:8: the line is not whole"),
    ]:
        assert message in daemon.mixerctl("restore", "-", input=text, status=1)
    assert daemon.mixerctl("get", "volume") == "100\n"
    log = daemon.mixerctl("restore", "-", input=FORMAT_1.replace("pcm = 90", "pmc = 90"), status=1)
    assert "did you mean 'pcm'?" in log and "-:14: there is no device loop" in log
    assert daemon.mixerctl("get", "volume", "line-in") == "40:50\n20\n"


def test_one_devices_controls_can_be_given_to_another(boomerd):
    daemon = boomerd("null", "loop")
    daemon.mixerctl("set", "pcm", 12)
    daemon.mixerctl("-d", 1, "restore", "-", input=daemon.mixerctl("-d", 0, "save"))
    assert daemon.mixerctl("-d", 1, "get", "pcm") == "12\n"


def test_saving_keeps_links_and_overwrites_nothing_else(boomerd):
    daemon = boomerd("null")
    Path("notes").write_text("dear diary")
    assert "name another file" in daemon.mixerctl("save", "notes", status=1)
    assert Path("notes").read_text() == "dear diary"
    Path("real").touch(0o600)
    Path("link").symlink_to("real")
    daemon.mixerctl("save", "link")
    assert Path("real").read_text() == daemon.mixerctl("save")
    assert Path("real").stat().st_mode & 0o777 == 0o600
    assert "cannot write" in daemon.mixerctl("save", "absent/file", status=1)


@pytest.mark.counted
def test_meters_show_each_program_and_the_output(boomerd):
    daemon = boomerd("null")
    daemon.mixerctl("set", "volume", 88)
    dsp = daemon.open().format(oss.S8, 4000).roomy()
    dsp.write(np.tile(np.array([64, 0], "i1"), 131072))
    until(lambda: dsp.pointer().bytes > 2000)
    readings = [json.loads(line) for line in daemon.mixerctl("--json", "meters", 3).splitlines()]
    assert len(readings) == 3
    assert max(reading["streams"][0]["peaks"] for reading in readings) \
        == pytest.approx([0.5, 0], 1e-3)
    assert max(reading["devices"][0]["output_peaks"] for reading in readings) \
        == pytest.approx([0.25, 0], 0.01)
    assert "]  -6.0 dB" in daemon.mixerctl("meters", 3)
    dsp.call(oss.RESET)
    until(lambda: daemon.json("meters", 1)["devices"][0]["output_peaks"] == [0, 0])


@pytest.mark.counted
def test_the_speaker_test_walks_the_channels(boomerd):
    daemon = boomerd("wav:out.wav,channels=4,rate=16000")
    assert daemon.mixerctl("speakers").splitlines()[1:3] \
        == ["Channel 2: right", "Channel 3: surround left"]
    played = daemon.played()
    spans = [np.flatnonzero(played.samples[:, channel])[[0, -1]] for channel in range(4)]
    assert list(np.ravel(spans)) == sorted(np.ravel(spans))
    for channel in range(4):
        first, last = spans[channel]
        tone = sound.Sound(played.samples[first:last, channel:channel + 1], 16000).inner(0.1)
        assert tone.purity_db(440) > 60


@pytest.mark.counted
def test_the_audio_threads_load_shows_while_it_mixes(boomerd):
    daemon = boomerd("null")
    assert daemon.json("devices")["mixer"]["load"] == 0
    dsp = daemon.open(flags=os.O_RDONLY).format(rate_hz=44100)
    dsp.read(4)
    mixer = until(lambda: (seen := daemon.json()["mixer"])["load"] > 0 and seen)
    assert mixer["load"] <= 1 and mixer["worst_tick_us"] > 0
    for part in "load", "worst tick", "lead", "underruns":
        assert part in daemon.mixerctl("devices")
    dsp.close()
    assert daemon.json()["mixer"]["load"] == 0
