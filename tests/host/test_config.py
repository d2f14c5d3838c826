"""The configuration file says all that flags can, and flags win. test_start.py has its errors."""

import os
import pwd
import struct
import subprocess
import tempfile
import wave
from pathlib import Path

import pytest

from support import oss, saving, sound, sun
from support.daemon import Daemon

CONFIG = """# Two devices.
device = loop,rate=44100
device = wav:my song.wav
latency = 33.5
user = nobody
state = state
sun_mixer_apps = sdtaudiocontrol
mount = folder
"""


def devices(daemon):
    return [(device["name"], device["format"]["rate_hz"], device["lead_us"])
            for device in daemon.json("devices")["devices"]]


def user(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return pwd.getpwuid(int(status.split("Uid:")[1].split()[0])).pw_name


@pytest.mark.root
@pytest.mark.parametrize("way", saving.WAYS)
def test_the_file_alone_starts_the_daemon(programs, tmp_path, monkeypatch, way):
    monkeypatch.chdir(tmp_path)
    tmp_path.chmod(0o777)
    Path("folder").mkdir()
    Path("boomer.conf").write_bytes(saving.WAYS[way](CONFIG))
    daemon = Daemon(programs, [], None, ["--config", "boomer.conf"])
    daemon.environment["BOOMER_DEV_DIR"] = "folder"
    try:
        assert devices(daemon) == [("loop", 44100, 33500), ("wav:my song.wav", 48000, 33500)]
        assert user(daemon) == "nobody"
    finally:
        daemon.stop()
    assert sorted(os.listdir()) == ["boomer.conf", "folder", "my song.wav", "state"]


@pytest.mark.root
def test_flags_win_wherever_they_stand(boomerd):
    Path("boomer.conf").write_text(CONFIG.replace("nobody", "no-such-user"))
    daemon = boomerd("null", flags=["--latency", "20", "--config", "boomer.conf", "--user", "root",
                                    "--state", "other"])
    assert devices(daemon) == [("null", 48000, 20000)] and user(daemon) == "root"
    assert sorted(os.listdir()) == ["boomer.conf", "dev0", "other"]


def test_a_flag_leaves_the_other_keys_in_force(boomerd):
    Path("boomer.conf").write_text("latency = 40\ndevice = loop\n")
    assert devices(boomerd("null", flags=["--config", "boomer.conf"])) == [("null", 48000, 40000)]


def test_a_users_device_must_exist_but_the_user_need_not(boomerd, programs, tmp_path):
    path = tmp_path / "boomer.conf"
    path.write_text(f"user_device = gone 0\nuser_device = {os.geteuid()} loop\n")
    daemon = boomerd("null", "loop", flags=["--config", path])
    assert "boomer.conf:1: there is no user 'gone'" in daemon.log
    assert daemon.mixerctl("default") == "1 loop\n"
    for line, words in ("root 2", "no device '2'"), ("root", "USER DEVICE"):
        path.write_text(f"device = null\nuser_device = {line}\n")
        result = subprocess.run([programs / "boomerd", "--config", path, "--mount", "."],
                                capture_output=True, text=True, cwd=tempfile.mkdtemp(dir=tmp_path))
        assert result.returncode and "boomer.conf:2: " in result.stderr and words in result.stderr


@pytest.mark.parametrize("way", saving.WAYS)
def test_the_file_reads_the_same_however_it_was_saved(boomerd, programs, way):
    Path("folder").mkdir()
    text = CONFIG.replace("user = nobody", f"user_device = {os.geteuid()} wav:my song.wav")
    Path("boomer.conf").write_bytes(saving.WAYS[way](text))
    daemon = Daemon(programs, [], None, ["--config", "boomer.conf"])
    daemon.environment["BOOMER_DEV_DIR"] = "folder"
    try:
        assert devices(daemon) == [("loop", 44100, 33500), ("wav:my song.wav", 48000, 33500)]
        assert daemon.mixerctl("default") == "1 wav:my song.wav\n"
    finally:
        daemon.stop()
    assert sorted(os.listdir()) == ["boomer.conf", "folder", "my song.wav", "state"]


def configured(programs, *lines):
    Path("boomer.conf").write_text("\n".join(lines))
    return Daemon(programs, [], Path("dev").absolute(), ["--config", "boomer.conf"])


TYPED_SPECS = {
    "WAV:a.wav, Rate=8000, Quality=HIGH": "a.wav",
    "Wav:b.wav , rate = '8000' ,BITS= 24": "b.wav",
    'wav:"my file.wav",rate=8000': "my file.wav",
    "wav:'Bob's #2, live.wav', rate=8000": "Bob's #2, live.wav",
    "wav:”c ; d.wav”,\u00a0rate=8000": "c ; d.wav",
    "“wav:e f.wav,rate=8000”": "e f.wav",
    "wav:take#2;3.wav,rate=8000": "take#2;3.wav",
    "wav:Bob's \"best\".wav,rate=8000": "Bob's \"best\".wav",
    "wav: g.wav,rate=8000": " g.wav",
    "wav:h\u00a0#1.wav,rate=8000": "h\u00a0#1.wav",
}


@pytest.mark.parametrize("comment", [None, "", " # Bob's, rate=1", "\t;2", "\u00a0#no blank"])
def test_a_spec_is_read_as_people_type_it(boomerd, programs, comment):
    daemon = boomerd(*TYPED_SPECS) if comment is None else configured(
        programs, *(f"device = {spec}{comment}" for spec in TYPED_SPECS))
    try:
        assert devices(daemon) == [(f"wav:{name}", 8000, 16000) for name in TYPED_SPECS.values()]
    finally:
        daemon.stop()
    assert {path.name for path in Path().glob("*.wav")} == set(TYPED_SPECS.values())


def test_option_words_in_any_case_take_effect(boomerd):
    daemon = boomerd("NULL, Rate=Follow")
    daemon.open().format(rate_hz=22050).play(bytes(400))
    assert devices(daemon)[0][:2] == ("null", 22050)


def test_a_file_that_has_quotes_or_blanks_in_its_name_keeps_them(boomerd):
    for name in '"a.wav"', "b.wav ":
        Path(name).touch()
    with wave.open("'in.wav'", "wb") as recording:
        recording.setparams((2, 2, 48000, 0, "NONE", ""))
        recording.writeframes(bytes(400))
    daemon = boomerd('wav:"a.wav"', "wav:b.wav ,input='in.wav'", "wav:c.wav, Input = \"'in.wav'\"")
    assert [device[0] for device in devices(daemon)] == ['wav:"a.wav"', "wav:b.wav ", "wav:c.wav"]


def test_a_new_files_name_may_begin_with_an_apostrophe(boomerd, programs):
    daemon = configured(programs, "", "device = wav:'90s.wav,rate=8000")
    daemon.stop()
    assert Path("'90s.wav").exists()
    assert "boomer.conf:2: " in daemon.log and "never closed" in daemon.log


@pytest.mark.parametrize("line, number", [
    ("{} wav:take #2.wav", 2), ("{} wav:take #2.wav # mine", 2), ("{} wav:take # mine", 1),
    ("{} 2 #2nd seat", 2), ("'{}' WAV:“take #2.wav”", 2), ('"{}" "1"', 1), ('"{} 1" ; mine', 1),
    ("{}\u00a0Loop", 3),
])
def test_a_users_device_is_named_as_freely_as_in_a_spec(boomerd, line, number):
    Path("boomer.conf").write_text(f"user_device = {line.format(os.geteuid())}")
    daemon = boomerd("null", "wav:take", "wav:take #2.wav", "loop",
                     flags=["--config", "boomer.conf"])
    assert daemon.json("default")["devices"][0]["number"] == number


def test_debug_takes_no_value_and_leaves_device_its_short_forms(boomerd):
    daemon = boomerd("null", flags=["--debug", "--d", "loop", "--de=wav:a.wav"])
    assert [device[0] for device in devices(daemon)] == ["loop", "wav:a.wav", "null"]


@pytest.mark.parametrize("line, places", [
    ("{} ALSA # as MPlayer", [0, 1, 4, 5, 2, 3]),
    ("“/usr/bin/{}” l, c, r, ls, rs, lfe", [0, 2, 1, 5, 3, 4]),
    ("'{} R L C LFE LS RS'", [1, 0, 2, 3, 4, 5]),
    ("{} R L", range(6)),
    ("not-{} alsa", range(6)),
])
def test_a_programs_channel_order_holds_until_it_sets_its_own(boomerd, line, places):
    program, noise = Path("/proc/self/comm").read_text().strip(), sound.noise(500, channels=6)
    Path("boomer.conf").write_text(f"channel_order = {line.format(program)}\n")
    daemon = boomerd("wav:out.wav,channels=6", flags=["--config", "boomer.conf"])
    dsp, audio = daemon.open().format(channels=6), sun.open(daemon)
    audio.set(sun.linear(channels=6))
    dsp.play(noise)
    audio.sound(noise)
    dsp.raw(oss.SET_CHNORDER, struct.pack("Q", 0x87654321))
    dsp.play(noise)
    sound.assert_played(daemon.played(), noise[:, places], noise[:, places], noise)
