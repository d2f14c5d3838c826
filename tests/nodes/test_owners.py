"""A format, a level and a device are the same through whichever API, panel or process asks."""

import errno
import os

import numpy as np
import pytest

from support import libc, oss, sound, sun
from support.daemon import elsewhere, until


def formats(daemon):
    return [(stream["format"]["rate_hz"], stream["format"]["channels"])
            for stream in daemon.json("streams")["streams"]]


@pytest.mark.parametrize("side", ["play", "record"])
@pytest.mark.parametrize("number, value", [(oss.SPEED, 48000), (oss.SPEED, 8000), (oss.CHANNELS, 2),
                                           (oss.STEREO, 0), (oss.SETFMT, oss.S16_LE)])
def test_what_oss_confirms_holds_for_both_directions(boomerd, side, number, value):
    audio = sun.open(boomerd("null"), flags=os.O_RDWR)
    audio.set(**{side: sun.linear()})
    assert audio.call(number, value) == value
    told = audio.call(oss.READ_RATE), audio.call(oss.READ_CHANNELS), audio.call(oss.READ_BITS)
    for info in audio.get().play, audio.get().record:
        assert (info.sample_rate, info.channels, info.precision) == told


def test_a_query_or_a_new_buffer_leaves_each_direction_its_format(boomerd):
    daemon = boomerd("null")
    audio = sun.open(daemon, flags=os.O_RDWR)
    audio.set(sun.linear())
    assert audio.call(oss.SPEED, 0) == 48000 and audio.call(oss.SETFMT, 0) == oss.S16_LE
    audio.fragments(4, 9)
    assert audio.space().fragsize == audio.space(oss.GETISPACE).fragsize == 512
    assert formats(daemon) == [(48000, 2), (8000, 1)]


@pytest.mark.parametrize("api", ["sun", "oss"])
def test_a_change_that_one_direction_cannot_have_is_refused_whole(boomerd, api):
    daemon = boomerd("null")
    audio = sun.open(daemon, flags=os.O_RDWR)
    audio.set(sun.linear(8000, 16), sun.linear(8000, 16))
    audio.set(dict(pause=1), dict(pause=1))
    # That leaves room for one more such stream that plays, and for none that records.
    for _ in range(30):
        daemon.open().format(oss.U8, 192000, 16)
    with oss.refused(errno.ENOBUFS):
        if api == "sun":
            audio.set(dict(sample_rate=192000, gain=7), dict(sample_rate=192000))
        else:
            audio.call(oss.SPEED, 192000)
    assert formats(daemon)[:2] == [(8000, 16)] * 2 and audio.get().play.gain == 255
    audio.set(dict(sample_rate=192000))


@pytest.mark.parametrize("target", [0, 1])
def test_a_moved_program_stays_wherever_the_default_goes(boomerd, target):
    daemon = boomerd("null", "loop")
    daemon.open()
    daemon.mixerctl("move", os.getpid(), target)
    for default in 1, 0, 1:
        daemon.mixerctl("default", default)
        sun.open(daemon, flags=os.O_WRONLY).close()
        daemon.open()
        assert set(daemon.stream_devices()) == {target}


def test_a_panels_level_reaches_a_sun_program_that_holds_its_control_node(boomerd):
    daemon = boomerd("null")
    control, dsp = sun.open(daemon, "audioctl"), daemon.open()
    daemon.mixerctl("program", os.getpid(), 40)
    dsp.close()
    until(lambda: not daemon.stream_devices())
    assert control.get().play.gain == sun.open(daemon).get().play.gain == 102


def test_a_program_that_is_moved_back_follows_the_default_again(boomerd):
    daemon = boomerd("null", "loop")
    daemon.open()
    for words in ["move", os.getpid(), 1], ["move", os.getpid(), 0], ["default", 1]:
        daemon.mixerctl(*words)
    daemon.open()
    assert daemon.stream_devices() == [1, 1]


def test_a_sun_gain_holds_for_one_device_and_reads_back_as_set_through_a_mute(boomerd):
    daemon = boomerd("null", "loop")
    sun.open(daemon, "sound/0ctl").set(dict(gain=127))
    assert sun.open(daemon, "sound/1").get().play.gain == 255
    audio = sun.open(daemon, "sound/0")
    for word in "mute", "unmute":
        daemon.mixerctl("program", "@2", word)
        assert audio.get().play.gain == 127


@pytest.mark.counted
@pytest.mark.parametrize("child_frames", [0, 24000])
def test_a_close_that_a_signal_cuts_short_spares_the_sound_of_another_holder(boomerd, child_frames):
    daemon, noise = boomerd(), sound.noise(24000 + child_frames)
    dsp = daemon.open().format().roomy()
    dsp.write(noise[:24000])
    reader, writer = os.pipe()
    if not (child := os.fork()):
        os.read(reader, 1)
        os.write(dsp.fd, noise[24000:].tobytes())
        os._exit(0)
    with libc.alarms():
        dsp.close()
    os.write(writer, b".")
    os.waitpid(child, 0)
    sound.assert_played(daemon.played(), noise)


def test_a_silent_stream_lets_its_device_stop_and_then_plays_on(boomerd):
    daemon, noise = boomerd(), sound.noise(2000)
    dsp = daemon.open().format()
    dsp.write(noise[:1000])
    until(lambda: not daemon.json("devices")["devices"][0]["running"])
    assert dsp.pointer().bytes == 4000 and daemon.json("streams")["streams"][0]["running"]
    elsewhere(lambda: dsp.write(noise[1000:]))
    dsp.close()
    sound.assert_same(np.vstack(daemon.played().stretches()), noise)
