"""The commands that the README gives to users."""

import subprocess
import time

import numpy as np
import pytest

from support import rig, sound


def test_the_demo_plays_the_users_files_together(tmp_path):
    sound.write(tmp_path / "-my tune.wav", sound.integers(sound.tone(440, 8000, 21000, channels=1)),
                8000)
    subprocess.run("sox -n -r 44100 -c 2 it.MP3 synth 2 sine 1250 vol 0.25", shell=True,
                   cwd=tmp_path, check=True)
    demo = subprocess.run([rig.ROOT / "tools/demo", "-my tune.wav", "it.MP3"], cwd=tmp_path,
                          stdout=subprocess.PIPE, text=True, check=True)
    assert "sox will play -my tune.wav" in demo.stdout and "boomer-demo.wav" in demo.stdout
    played = sound.read(tmp_path / "boomer-demo.wav").trimmed(0.001)
    # sox may begin up to 0.3 s after mpg123, and the fit starts there.
    assert -0.1 < played.seconds - 21000 / 8000 < 0.3
    amplitudes, rest = sound.Sound(played.samples[14400:86400]).fit(440, 1250)
    assert amplitudes == pytest.approx([0.25, 0.25], rel=0.06) and np.abs(rest).max() < 0.002


def test_in_real_time_the_rig_keeps_step_and_hands_back_output_and_status(tmp_path):
    """A counted clock would pass the sleep in no time. A stall can only make it longer."""
    script = 'echo "$0"; until ls | grep -q go; do :; done; sleep 2; exit 7'
    # Not on a card, whose deadlines a stall could outlast.
    command = [rig.ROOT / "tools/rig", "--real-time", "--device", "null"]
    with subprocess.Popen([*command, "sh", "-c", script, "it's  me"], cwd=tmp_path,
                          stdout=subprocess.PIPE, text=True) as guest:
        assert guest.stdout.readline() == "it's  me\n"
        start = time.monotonic()
        (tmp_path / "go").touch()
    assert guest.returncode == 7 and time.monotonic() - start >= 2
