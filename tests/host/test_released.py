"""Programs written for a release go on working, and what users stored with it opens whole.

Each folder of tests/released holds what one release wrote. Never edit one to make a test pass.
"""

import json
import shutil
from pathlib import Path

import pytest

from support import released, rig


@pytest.fixture(params=sorted(released.FOLDER.iterdir()), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def start(programs, release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    daemons = []
    yield lambda: daemons.append(released.daemon_start(programs, release)) or daemons[-1]
    for daemon in daemons:
        daemon.stop()


def assert_keeps(old, new, where):
    """An object may have gained keys, and a list of named things may have gained entries."""
    assert type(new) is type(old), where
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where} has lost {key}"
            assert_keeps(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        if where.endswith(".controls"):
            known = [(control["device"], control["name"]) for control in old]
            new = [control for control in new if (control["device"], control["name"]) in known]
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(old, new)):
            assert_keeps(*pair, f"{where}[{index}]")
    else:
        assert new == old, where


def sections(text):
    """Each device's lines of a file of saved controls."""
    return {section.splitlines()[0]: set(section.strip().splitlines())
            for section in text.split("device = ")[1:]}


def assert_holds_the_controls(text, path):
    now, then = sections(text), sections(path.read_text())
    assert len(then) == 3 and all(lines <= now[device] for device, lines in then.items())


def test_the_headers_keep_every_number_and_layout_for_64_and_32_bits(release):
    lines = (release / "headers.txt").read_text().splitlines()
    assert len(lines) > 500
    assert released.header_lines(rig.ROOT / "include",
                                 [line.split(" ", 2)[2] for line in lines]) == lines


def test_every_flag_is_still_there(programs, release):
    today = released.flags(programs)
    for program, flags in json.loads((release / "flags.json").read_text()).items():
        assert set(flags) <= set(today[program])


def test_its_configuration_and_state_give_the_same_json(start, release):
    shutil.copy(release / "state", "state")
    daemon = start()
    assert "state" not in daemon.log and "boomer.conf" not in daemon.log
    assert_keeps(json.loads((release / "answers.json").read_text()),
                 released.steadied(released.answers(daemon, release)), "answers")


def test_its_state_is_loaded_and_saved_again_whole(start, release):
    shutil.copy(release / "state", "state")
    daemon = start()
    assert_holds_the_controls(daemon.mixerctl("save"), release / "state")
    daemon.mixerctl("-d", 1, "set", "pcm", 1)
    daemon.mixerctl("-d", 1, "set", "pcm", 0)
    daemon.stop()
    assert_holds_the_controls(Path("state").read_text(), release / "state")


def test_its_saved_controls_are_restored_whole(start, release):
    daemon = start()
    daemon.mixerctl("restore", release / "saved-controls")
    assert_holds_the_controls(daemon.mixerctl("save"), release / "saved-controls")
