"""The commands that the README gives to users."""

import subprocess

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
    assert played.seconds < 4.5
    assert played.pitch_hz(high_hz=800) == pytest.approx(440, abs=1)
    assert played.pitch_hz(low_hz=800) == pytest.approx(1250, abs=1)


def test_the_rig_hands_back_output_and_status(tmp_path):
    result = subprocess.run([rig.ROOT / "tools/rig", "sh", "-c", 'echo "$0"; exit 7', "it's  me"],
                            cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (7, "it's  me\n")
