"""What is written is what is heard, and what the device hears is what is read."""

import os
import subprocess

import numpy as np
import pytest

from support import oss, sound


@pytest.mark.counted
def test_one_write_comes_out_bit_for_bit(boomerd):
    daemon, noise = boomerd(), sound.noise(40001)
    dsp = daemon.open().format()
    dsp.write(noise)
    dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_writes_may_end_inside_a_frame(boomerd):
    daemon, noise = boomerd("wav:out.wav,channels=3"), sound.noise(3000, channels=3)
    dsp = daemon.open().format(channels=3).fragments(4, 15)
    dsp.call(oss.SETTRIGGER, 0)
    data = noise.tobytes()
    for start in range(0, len(data), 997):
        dsp.write(data[start:start + 997])
    dsp.call(oss.SETTRIGGER, oss.ENABLE_OUTPUT)
    dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_close_plays_a_sound_of_one_frame(boomerd):
    daemon, frame = boomerd(), np.array([[1234, -4321]], "<i2")
    dsp = daemon.open().format()
    dsp.write(frame)
    dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, frame)


def test_every_linear_format_means_the_same(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    steps = (sound.noise(500) >> 8 | 1).astype("i8")
    encodings = {
        oss.S8: steps.astype("i1"), oss.U8: (steps + 128).astype("u1"),
        oss.S16_LE: (steps << 8).astype("<i2"), oss.S16_BE: (steps << 8).astype(">i2"),
        oss.U16_LE: (steps + 128 << 8).astype("<u2"), oss.U16_BE: (steps + 128 << 8).astype(">u2"),
        oss.S24_LE: (steps << 16).astype("<i4"), oss.S24_BE: (steps << 16).astype(">i4"),
        oss.S32_LE: (steps << 24).astype("<i4"), oss.S32_BE: (steps << 24).astype(">i4"),
        oss.S24_PACKED: (steps << 16).astype("<i4").view("u1").reshape(-1, 4)[:, :3],
        oss.FLOAT: (steps / 128).astype("<f4"),
    }
    dsp = daemon.open()
    for sample, data in encodings.items():
        dsp.format(sample).write(data.tobytes())
    dsp.close()
    sound.assert_played(daemon.played(), *[steps << 24] * len(encodings))


@pytest.mark.parametrize("bits", [24, 32])
def test_wide_devices_keep_every_bit(boomerd, bits):
    daemon = boomerd(f"wav:out.wav,bits={bits},rate=96000")
    noise = sound.noise(8000, channels=4).view("<i4") >> 32 - bits << 32 - bits
    dsp = daemon.open().format(oss.S32_LE, 96000)
    dsp.write(noise)
    dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_a_following_device_takes_the_rate_of_the_first_sound(boomerd):
    daemon, noise = boomerd("wav:out.wav,rate=follow"), sound.noise(4000)
    dsp = daemon.open().format(rate_hz=44100)
    dsp.write(noise)
    dsp.close()
    played = daemon.played()
    assert played.rate_hz == 44100
    sound.assert_same(played.trimmed().samples, noise)


@pytest.mark.counted
def test_a_shell_plays_unsigned_bytes_at_8_khz(boomerd, tmp_path):
    daemon = boomerd()
    tone = (sound.integers(sound.tone(500, 8000, 4000, 0.8, 1), 8).view("u1") ^ 0x80)
    (tmp_path / "tone.u8").write_bytes(tone.tobytes())
    subprocess.run(["sh", "-c", 'cat tone.u8 >"$0"', daemon.folder / "dsp"], check=True)
    played = daemon.played()
    assert played.trimmed(0.1).seconds == pytest.approx(0.5, abs=0.001)
    assert played.inner().purity_db(500) > 40


@pytest.mark.counted
def test_two_streams_are_mixed(boomerd):
    daemon = boomerd()
    nodes = [daemon.open().format(rate_hz=rate_hz).roomy() for rate_hz in (22050, 44100)]
    for dsp, tone_hz, rate_hz in zip(nodes, (440, 1250), (22050, 44100)):
        dsp.call(oss.SETTRIGGER, 0)
        dsp.write(sound.integers(sound.tone(tone_hz, rate_hz, rate_hz)))
    for dsp in nodes:
        dsp.call(oss.SETTRIGGER, oss.ENABLE_OUTPUT)
    for dsp in nodes:
        dsp.close()
    played = daemon.played().trimmed(0.001)
    amplitudes, rest = played.inner(played.seconds - 0.98).fit(440, 1250)
    assert amplitudes == pytest.approx([0.25, 0.25], abs=1e-4)
    assert np.abs(rest).max() < 1e-4


def test_each_device_has_its_own_node(boomerd):
    daemon = boomerd("wav:a.wav", "wav:b.wav")
    noises = [sound.noise(1000, seed=seed) for seed in (1, 2)]
    for name, noise in zip(("dsp", "dsp1"), noises):
        dsp = daemon.open(name).format()
        dsp.write(noise)
        dsp.close()
    for name, noise in zip(("a.wav", "b.wav"), noises):
        sound.assert_same(daemon.played(name).trimmed().samples, noise)


def test_input_is_recorded_bit_for_bit_and_silence_follows(boomerd):
    noise = sound.noise(20000)
    sound.write("in.wav", noise, 48000)
    dsp = boomerd("wav:out.wav,input=in.wav").open(flags=os.O_RDONLY).format()
    assert dsp.read(noise.nbytes + 400) == noise.tobytes() + bytes(400)


@pytest.mark.counted
def test_the_loop_records_what_it_plays(boomerd):
    noise = sound.noise(5000)
    dsp = boomerd("loop").open(flags=os.O_RDWR).format().roomy()
    dsp.call(oss.SETTRIGGER, 0)
    dsp.write(noise)
    dsp.call(oss.SETTRIGGER, oss.ENABLE_INPUT | oss.ENABLE_OUTPUT)
    assert noise.tobytes() in dsp.read(4 * 24000)


def test_the_null_device_records_the_silence_of_each_format(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDONLY)
    for sample, silence in (oss.U8, b"\x80"), (oss.MU_LAW, b"\xff"), (oss.U16_LE, b"\0\x80"):
        assert dsp.format(sample, 8000, 1).read(100 * len(silence)) == 100 * silence
