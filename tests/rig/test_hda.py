"""Unmodified programs, CUSE, VFIO and an emulated HDA card. The rig fails on any IOMMU fault."""

import subprocess

import numpy as np
import pytest

from support import rig, sound

NOISE = sound.noise(18 * sound.SOX_FRAMES)
INPUT = sound.noise(96000, seed=2)
PLAY = "sox -q noise.wav -t oss /dev/dsp"
GROUPED = "0000:00:1f.4"
STEPS = {
    "play": f"daemon_start; stat -c '%A %U:%G' /dev/dsp /dev/dsp0; {PLAY}",
    "record": "daemon_start; sox -q -r 48k -b 16 -c 2 -t oss /dev/dsp recorded.wav trim 0 96000s;"
              'cp recorded.wav "$keep"',
    "together": """
        daemon_start
        mpg123 -q -o oss high.mp3 & player=$!
        sox -q low.wav -t oss /dev/dsp
        wait $player""",
    "intx": "daemon_start --device pci:00:1c.0; " + PLAY,
    "follow": "daemon_start --device pci:$card,rate=follow; sox -q low.wav -t oss /dev/dsp",
    # Only Linux's memory says that the line output is a speaker.
    # This comes last, since Linux takes every card.
    "learnt": f"""
        modprobe -a i2c-i801 snd-hda-codec-generic snd-hda-intel
        until [ -e /sys/bus/pci/devices/{GROUPED}/sound/card*/hwC*D0 ]; do sleep 0.1; done
        echo 0x03 0x90170110 | tee /sys/class/sound/hwC*D0/user_pin_configs
        machine >before
        grep "1f.3 .*i801_smbus" before
        grep "1f.4 .*snd_hda_intel" before
        daemon_start --device pci:{GROUPED},group=borrow --state state
        boomer-mixerctl get speaker
        {PLAY}
        daemon_stop
        machine | diff before -
        cat state.boards""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("hda")


@pytest.fixture(scope="module")
def steps(folder):
    sound.write(folder / "noise.wav", NOISE, 48000)
    sound.write(folder / "input.wav", INPUT, 48000)
    sound.write(folder / "low.wav", sound.integers(sound.tone(440, 22050, 10 * sound.SOX_FRAMES)),
                22050)
    sound.write(folder / "high.wav", sound.integers(sound.tone(1250, 44100, 5 * 44100)), 44100)
    subprocess.run(["sox", "high.wav", "-C", "320", "high.mp3"], cwd=folder, check=True)
    return rig.run(folder, STEPS, "--input", "input.wav", "--card", "hda", "--card", "hda,msi=off",
                   "--card", "hda,addr=1f.4")


def test_noise_reaches_the_card_bit_for_bit(steps):
    sound.assert_same(steps["play"].check().played.trimmed().samples, NOISE)
    assert ", MSI\n" in steps["play"].output


def test_the_nodes_belong_to_the_audio_group(steps):
    assert steps["play"].output.count("crw-rw---- root:audio\n") == 2


def test_input_is_recorded_bit_for_bit(steps, folder):
    steps["record"].check()
    sound.assert_same(sound.read(folder / "recorded.wav").samples, INPUT)


def test_sox_and_mpg123_play_together_in_tune_and_without_a_glitch(steps):
    played = steps["together"].check().played
    low, high = played.span(440, 0.125), played.span(1250, 0.125)
    assert (low[1] - low[0], high[1] - high[0]) == pytest.approx((178330, 240000), abs=4800)
    both = sound.Sound(played.samples[max(low[0], high[0]) + 7200:min(low[1], high[1]) - 7200])
    assert both.seconds > 3.2
    assert both.pitch_hz(high_hz=800) == pytest.approx(440, abs=0.01)
    assert both.pitch_hz(low_hz=800) == pytest.approx(1250, abs=0.01)
    amplitudes, rest = both.fit(440, 1250)
    assert amplitudes == pytest.approx([0.25, 0.25], abs=0.01)
    assert sound.decibels(np.abs(rest).max()) < -60


def test_a_card_without_msi_plays_as_well(steps, folder):
    assert ", INTx\n" in steps["intx"].check().output
    sound.assert_same(sound.read(folder / "boomer-rig-1.wav").trimmed().samples, NOISE)


def test_a_following_card_is_told_its_new_rate(steps):
    played = steps["follow"].check().played.inner()
    assert played.pitch_hz() == pytest.approx(440, abs=0.05)
    # QEMU's own converter, far rougher than GRC3, has then done the work.
    assert 40 < played.purity_db(played.pitch_hz()) < 75


def test_a_card_beside_a_bound_smbus_is_learnt_plays_and_is_given_back(steps):
    step = steps["learnt"].check()
    assert f"{GROUPED}: codec 0 is learnt" in step.output and "pin = 0x03 0x90170110" in step.output
    sound.assert_same(step.played_by_card[2].trimmed().samples, NOISE)
