"""--state keeps the controls, and loses nothing that its file has held."""

import os
from pathlib import Path

import numpy as np
import pytest

from support import saving
from support.daemon import until

STATE = Path("state")
HEAD = "boomer-controls = 1\n"
SAVED = f"""# By hand.
{HEAD}
device = null
volume = 40:50
mute = on
record-source = stereo-mix
"""


@pytest.fixture
def start(boomerd):
    return lambda *specs, path=STATE: boomerd(*specs or ["null"], flags=["--state", path])


def await_line(daemon, words):
    while words not in daemon.log:
        line = daemon.process.stderr.readline()
        assert line, daemon.log
        daemon.log += line


def test_a_volume_survives_a_restart_and_holds_from_the_first_sample(start):
    daemon = start("wav:out.wav,bits=32")
    daemon.mixerctl("set", "volume", "60:100")
    daemon.stop()
    daemon = start("wav:out.wav,bits=32")
    daemon.open().format().play(np.full((100, 2), 16384, "<i2"))
    assert daemon.played().trimmed().samples / 2 ** 30 == pytest.approx(np.tile([0.1, 1], (100, 1)))


def test_a_change_is_saved_soon_and_in_one_step(start):
    daemon = start()
    with STATE.open() as old:
        daemon.mixerctl("set", "pcm", 7)
        until(lambda: "\npcm = 7\n" in STATE.read_text())
        assert "\npcm = 100\n" in old.read()
    assert sorted(os.listdir()) == ["dev0", "state"]


def test_without_the_flag_nothing_is_saved(boomerd):
    daemon = boomerd("null")
    daemon.mixerctl("set", "pcm", 7)
    daemon.stop()
    assert os.listdir() == ["dev0"]


def test_the_daemon_and_mixerctl_read_each_others_files(start, boomerd):
    first = start("null", "loop", "null")
    first.mixerctl("-d", 2, "set", "pcm", 12, "record-mute", "on")
    first.mixerctl("save", "by-mixerctl")
    expected = first.mixerctl("save")
    first.stop()
    assert start("null", "loop", "null", path="by-mixerctl").mixerctl("save") == expected
    other = boomerd("null", "loop", "null")
    other.mixerctl("restore", STATE)
    assert other.mixerctl("save") == expected


@pytest.mark.parametrize("way", [*saving.WAYS, "upper"])
def test_a_file_reads_the_same_however_it_was_saved(start, way):
    STATE.write_bytes(saving.WAYS.get(way, lambda text: text.upper().encode())(SAVED))
    daemon = start()
    assert daemon.mixerctl("get", "volume", "mute", "record-source") == "40:50\non\nstereo-mix\n"
    assert "state" not in daemon.log


def test_what_is_absent_today_is_kept(start):
    absent = "device = pci:0000:00:1b.0\nvolume = 3\n"
    STATE.write_text(f"{HEAD}{absent}device = null\nbass = 70\nrecord-source = mic\npcm = 9\n")
    daemon = start()
    assert daemon.mixerctl("get", "pcm") == "9\n"
    daemon.mixerctl("set", "pcm", 10)
    daemon.stop()
    assert f"{absent}\ndevice = null\nbass = 70\nrecord-source = mic\npcm = 10\n" \
        in STATE.read_text()
    assert [daemon.log.count(f"state:{line}: ") for line in range(2, 8)] == [1, 0, 0, 1, 1, 0]

    daemon = start()
    daemon.mixerctl("set", "record-source", "stereo-mix")
    daemon.stop()
    assert "= mic" not in STATE.read_text() and "source = stereo-mix" in STATE.read_text()


def test_a_save_keeps_comments_and_layout(start):
    before = f"""# Mine.
{HEAD}
; Unplugged.
device = 'pci:00:1b.0'  # the card
volume = "3 # unclosed, but not for today

device = "NULL" # for tests
  Volume="40"\t# not too loud
#pcm = 1
pcm = -6dB ; a step
mute = off
record-source = line-in
record-gain = 100
record-mute = off
monitor-gain = 0

# The end.
"""
    STATE.write_text(before)
    daemon = start()
    assert daemon.mixerctl("get", "volume", "pcm") == "40\n88\n"
    daemon.mixerctl("set", "volume", "5:6")
    daemon.stop()
    assert STATE.read_text() == before.replace('"40"', "5:6").replace(
        "gain = 0\n", "gain = 0\nline-in = 100\n")


def volumes(daemon):
    return [control["value"][0] for control in daemon.json("controls")["controls"]
            if control["name"] == "volume"]


def sections(*names):
    """As every release writes them: the name without quotes, whatever it holds."""
    return HEAD + "".join(f"\ndevice = {name}\nvolume = {level}\n"
                          for level, name in enumerate(names, 1))


ODD_NAMES = ["take #2.wav", "take # two", "take ;b", "take#2", '"take"', "take 'a' #b", "'take"]


def test_a_name_with_marks_or_quotes_finds_its_own_device(start, boomerd):
    Path('"take"').touch()
    specs = [f"wav:{name}" for name in [*ODD_NAMES, "take"]]
    STATE.write_text(sections(*specs))
    daemon = start(*reversed(specs))
    assert volumes(daemon) == [8, 7, 6, 5, 4, 3, 2, 1]
    daemon.stop()
    other = boomerd(*specs)
    other.mixerctl("restore", STATE)
    assert volumes(other) == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("names, level", [
    ([*ODD_NAMES, "take"], 8), (["take #2.wav", "take # 2.wav", "take ;b", "take#2", " take"], 100),
])
def test_an_absent_device_keeps_its_section_beside_a_shorter_name(start, names, level):
    before = sections(*(f"wav:{name}" for name in names))
    STATE.write_text(before)
    daemon = start("wav:take")
    assert volumes(daemon) == [level]
    daemon.mixerctl("set", "volume", 50)
    daemon.stop()
    assert STATE.read_text().startswith(before.replace("volume = 8", "volume = 50"))
    assert STATE.read_text().count("volume = 50") == 1


def test_a_device_that_once_ran_is_not_taken_for_another_with_a_comment(start):
    daemon = start("wav:take # two")
    daemon.mixerctl("set", "volume", 7)
    daemon.stop()
    before = STATE.read_text()
    assert volumes(start("wav:take")) == [100] and STATE.read_text().startswith(before)


def test_a_name_may_be_followed_by_a_comment(start):
    STATE.write_text(sections("null # first", "wav:take #2.wav # the second take", "null",
                              "WAV:“my file.wav” ; quoted", "wav:take # the first take"))
    daemon = start("null", "null", "wav:take", "wav:take #2.wav", "wav:my file.wav")
    assert volumes(daemon) == [1, 3, 5, 2, 4]


def test_a_name_whose_quote_is_never_closed_is_reported_and_kept(start):
    STATE.write_text(sections('"null'))
    daemon = start()
    assert "state:3: " in daemon.log and "never closed" in daemon.log
    assert STATE.read_text().startswith(sections('"null'))


@pytest.mark.parametrize("damaged, message", [
    (SAVED + "pcm = loud\n", "state:8: pcm cannot be 'loud'"),
    (SAVED + "pc", "state:8: the line is not whole"),
    (SAVED + "\0" * 50, "state:8: this is not a small text file"),
    (SAVED.replace("device = null", ""), "state:5: volume belongs to no device"),
    (SAVED.replace(HEAD, ""), "state:3: the file does not begin with"),
    (SAVED.replace("= 1\n", "= one\n"), "state:2: 'one' is no version"),
])
def test_a_damaged_file_sets_nothing_and_is_kept_aside(start, damaged, message):
    Path("state.damaged-1").write_text("earlier")
    STATE.write_text(damaged)
    daemon = start()
    assert daemon.log.count(message) == 1 and "kept as state.damaged-2" in daemon.log
    assert daemon.mixerctl("get", "volume") == "100\n"
    daemon.mixerctl("set", "pcm", 7)
    daemon.stop()
    assert "\npcm = 7\n" in STATE.read_text()
    assert [path.read_text() for path in sorted(Path().glob("state.*"))] == ["earlier", damaged]


@pytest.mark.parametrize("comes_late", [False, True])
def test_a_later_format_is_left_alone(start, comes_late):
    later = SAVED.replace("= 1\n", "= 2\n")
    STATE.write_text("" if comes_late else later)
    daemon = start()
    STATE.write_text(later)
    assert daemon.mixerctl("get", "volume") == "100\n"
    daemon.mixerctl("set", "pcm", 7)
    daemon.stop()
    assert daemon.log.count("state:2: format 2 is unknown") == 1
    assert STATE.read_text() == later and sorted(os.listdir()) == ["dev0", "state"]


def test_a_pipe_does_not_hang_the_start(start):
    os.mkfifo(STATE)
    assert "state is not an ordinary file" in start().log


@pytest.mark.root
@pytest.mark.parametrize("text, message", [
    (SAVED, "cannot write state: Permission denied"),
    ("junk", "cannot be kept aside: Permission denied"),
])
def test_a_folder_that_cannot_be_written_to_is_reported_once(boomerd, tmp_path, text, message):
    tmp_path.chmod(0o755)
    STATE.write_text(text)
    daemon = boomerd("null", flags=["--state", STATE, "--user", "nobody"])
    daemon.mixerctl("set", "pcm", 7)
    daemon.stop()
    assert daemon.log.count(message) == 1 and STATE.read_text() == text


@pytest.mark.root
def test_a_full_disk_loses_nothing(small_disk, start):
    daemon = start(path=small_disk / "state")
    before = (small_disk / "state").read_text()
    (small_disk / "filler").write_bytes(bytes(4096))
    daemon.mixerctl("set", "pcm", 7)
    await_line(daemon, "No space left")
    assert (small_disk / "state").read_text() == before
    assert sorted(os.listdir(small_disk)) == ["filler", "state"]
    (small_disk / "filler").unlink()
    daemon.stop()
    assert (small_disk / "state").read_text() == before.replace("pcm = 100", "pcm = 7")
