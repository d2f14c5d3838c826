"""Changing the default device, and moving one stream, while programs play."""

import errno
import os
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support import mapped, oss, sound, sun
from support.daemon import until

NOISE = sound.noise(60000)
TWO = "wav:first.wav", "wav:second.wav"


def assert_split(daemon, expected):
    """Every frame was played once, in order: some on the first device, the rest on the second."""
    first, = daemon.played("first.wav").stretches()
    second, = sound.read("second.wav").stretches()
    sound.assert_same(np.vstack([first, second]), expected)


def started(dsp):
    dsp.format().roomy().held().write(NOISE)
    dsp.release()
    until(lambda: dsp.pointer().bytes > 0)
    return dsp


@pytest.mark.counted
@pytest.mark.parametrize("number, argument", [(oss.SET_DEFAULT, [1]), (oss.STREAM_MOVE, [1, 1])])
def test_a_playing_stream_moves_without_losing_a_frame_or_its_counts(boomerd, number, argument):
    daemon = boomerd(*TWO)
    mixer, dsp = daemon.open("mixer"), started(daemon.open())
    counts = [dsp.pointer().bytes]
    mixer.ask(number, *argument)
    until(lambda: counts.append(dsp.pointer().bytes) or counts[-1] > NOISE.nbytes // 2)
    dsp.call(oss.SYNC)
    assert counts == sorted(counts) and dsp.pointer().bytes == NOISE.nbytes
    assert oss.int_at(dsp.raw(oss.GETERROR), 0) == 0
    assert_split(daemon, NOISE)


def test_a_mapped_stream_moves_too(boomerd):
    daemon = boomerd(*TWO)
    dsp = mapped.Node(daemon).format()
    dsp.map(dsp.space().bytes)[:] = NOISE[:16384].view("u1").ravel()
    dsp.start()
    until(lambda: dsp.pointer().bytes > 0)
    daemon.open("mixer").ask(oss.SET_DEFAULT, 1)
    goal = dsp.pointer().bytes + 4096
    until(lambda: dsp.pointer().bytes > goal)
    assert_split(daemon, np.resize(NOISE[:16384], (dsp.held().pointer().bytes // 4, 2)))


@pytest.mark.counted
def test_a_stream_keeps_its_pitch_on_a_device_of_another_rate(boomerd):
    daemon = boomerd("null", "wav:out.wav,rate=44100")
    dsp = daemon.open().format().roomy().held()
    dsp.write(sound.integers(sound.tone(1000, 48000, 60000)))
    dsp.release()
    daemon.open("mixer").ask(oss.SET_DEFAULT, 1)
    dsp.close()
    assert daemon.played().inner().purity_db(1000) > 70


@pytest.mark.counted
def test_a_recording_moves(boomerd):
    sound.write("in.wav", NOISE, 48000)
    daemon = boomerd("null", "wav:out.wav,input=in.wav")
    dsp = daemon.open(flags=os.O_RDONLY).format().roomy()
    assert not any(dsp.read(1024))
    daemon.open("mixer").ask(oss.SET_DEFAULT, 1)
    heard, = sound.Sound(np.frombuffer(dsp.read(1 << 17), "<i2").reshape(-1, 2)).stretches()
    assert len(heard) > 30000
    sound.assert_same(heard, NOISE[:len(heard)])


def test_a_sun_program_keeps_its_control_node_and_its_one_writer(boomerd):
    daemon = boomerd("null", "loop")
    control, audio = sun.open(daemon, "audioctl"), sun.open(daemon)
    daemon.mixerctl("default", "loop")
    control.set(dict(gain=77))
    assert audio.get().play.gain == 77 and daemon.stream_devices() == [1]
    with oss.refused(errno.EBUSY):
        sun.open(daemon, flags=os.O_WRONLY | os.O_NONBLOCK)
    daemon.mixerctl("move", os.getpid(), 0)
    control.set(dict(gain=99))
    assert audio.get().play.gain == 99 and daemon.stream_devices() == [0]


def test_only_the_nodes_without_a_number_follow_the_default(boomerd):
    daemon = boomerd("null", "loop")
    mixer, _, _ = daemon.open("mixer"), daemon.open("dsp"), daemon.open("dsp0")
    assert daemon.mixerctl("default") == "0 null\n"
    assert daemon.mixerctl("default", "loop") == "1 loop\n"
    daemon.open("dsp")
    assert daemon.stream_devices() == [1, 0, 1]
    assert oss.text_at(mixer.raw(oss.MIXER_INFO), 16) == "loop"
    assert [device["default"] for device in daemon.json("devices")["devices"]] == [False, True]
    assert "Device 1 (default): loop" in daemon.mixerctl("devices")
    daemon.mixerctl("set", "volume", 40)
    assert [daemon.mixerctl("-d", number, "get", "volume") for number in "01"] == ["100\n", "40\n"]


def test_a_moved_program_stays_moved_when_it_reopens_or_the_default_changes(boomerd):
    daemon = boomerd("null", "loop", "null")
    first, _ = daemon.open(), daemon.open()
    assert [stream["device"] for stream in daemon.json("move", "@1", 1)["streams"]] == [1]
    daemon.mixerctl("default", 2)
    assert daemon.stream_devices() == [1, 2]
    first.close()
    daemon.open()
    until(lambda: daemon.stream_devices() == [2, 1])


def test_a_bad_move_changes_nothing(boomerd):
    daemon = boomerd("null", "loop")
    dsp = daemon.open()
    assert "no device 'lop'" in daemon.mixerctl("move", os.getpid(), "lop", status=1)
    assert "no program 'nobody'" in daemon.mixerctl("move", "nobody", 1, status=1)
    assert "no device '2'" in daemon.mixerctl("default", 2, status=1)
    for code, number, argument in ((errno.ENXIO, oss.STREAM_MOVE, struct.pack("2i", 1, 2)),
                                   (errno.EIDRM, oss.STREAM_MOVE, struct.pack("2i", 9, 1)),
                                   (errno.ENXIO, oss.SET_DEFAULT, struct.pack("i", -2))):
        with oss.refused(code):
            dsp.raw(number, argument)
    assert daemon.stream_devices() == [0]


def test_a_crowd_follows_the_default(boomerd):
    daemon = boomerd("null", "null")
    for _ in range(70):
        daemon.open().write(b"\x80")
    daemon.mixerctl("default", 1)
    assert daemon.stream_devices() == [1] * 70


def test_a_waiting_sun_open_goes_on_waiting_when_the_default_changes(boomerd):
    daemon = boomerd("null", "loop")
    first = sun.open(daemon)
    with ThreadPoolExecutor() as pool:
        second = pool.submit(sun.open, daemon)
        until(lambda: first.get().play.waiting)
        first.ask(oss.SET_DEFAULT, 1)
        devices = daemon.stream_devices()
        first.close()
        second.result()
    assert devices == [1]


def test_a_numbered_sun_node_keeps_its_device_beside_one_that_follows(boomerd):
    daemon = boomerd("null", "loop")
    _, numbered = sun.open(daemon, "audioctl"), sun.open(daemon, "sound/0ctl")
    daemon.mixerctl("default", 1)
    assert oss.text_at(numbered.raw(sun.GETDEV), 32) == "null"


def test_linuxs_and_oss_4s_names_lead_to_their_devices(boomerd):
    daemon = boomerd(*TWO)
    daemon.open("mixer").ask(oss.SET_DEFAULT, 1)
    sounds = {name: sound.noise(4000, seed=seed)
              for seed, name in enumerate(["audio0", "audio1", "dsp_mmap"])}
    for name, samples in sounds.items():
        dsp = daemon.open(name).format().roomy().held()
        dsp.write(samples)
        dsp.release()
        dsp.call(oss.SYNC)
    first, second = daemon.played("first.wav"), sound.read("second.wav")
    sound.assert_played(first, sounds["audio0"])
    sound.assert_same(np.vstack(second.stretches()),
                      np.vstack([sounds["audio1"], sounds["dsp_mmap"]]))
