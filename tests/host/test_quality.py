"""The converter's figures, measured from outside the daemon."""

import subprocess

import pytest

from support import oss, sound


def converted(boomerd, tone_hz, rate_hz, spec="wav:out.wav,bits=32"):
    daemon = boomerd(spec)
    dsp = daemon.open().format(oss.S32_LE, rate_hz).roomy()
    dsp.play(sound.integers(sound.tone(tone_hz, rate_hz, rate_hz // 4, 0.9), 32))
    dsp.close()
    return daemon.played().inner()


@pytest.mark.parametrize("tone_hz", [50, 997, 9973, 17000, 19700, 20000])
def test_cd_sound_is_flat_and_130_db_clean(boomerd, tone_hz):
    played = converted(boomerd, tone_hz, 44100)
    assert played.purity_db(tone_hz) > 130
    assert abs(sound.decibels(played.fit(tone_hz)[0][0] / 0.9)) < 0.1


def test_nothing_folds_on_the_way_down(boomerd):
    assert sound.decibels(converted(boomerd, 28000, 96000).channel().std() / 0.636) < -130


def test_a_lower_quality_is_really_another_filter(boomerd):
    played = converted(boomerd, 19000, 44100, "wav:out.wav,bits=32,quality=low")
    assert 50 < played.purity_db(19000) < 80


@pytest.mark.counted
def test_sox_shows_it_too(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    sound.write("in.wav", sound.integers(sound.tone(19000, 44100, sound.SOX_FRAMES), 32), 44100)
    subprocess.run(["sox", "-q", "in.wav", "-t", "oss", daemon.folder / "dsp"], check=True)
    assert daemon.played().inner().purity_db(19000) > 130
