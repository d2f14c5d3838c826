"""The ioctls of /dev/dsp, one family at a time."""

import ctypes
import errno
import os
import select
import struct
import time

import numpy as np
import pytest

from support import libc, oss, sound
from support.daemon import elsewhere, until


def test_the_nodes_open_in_their_old_formats(boomerd):
    daemon = boomerd("null")
    for name, sample in ("dsp", oss.U8), ("audio", oss.MU_LAW), ("sound/0", oss.MU_LAW):
        dsp = daemon.open(name)
        assert [dsp.call(number) for number in (oss.SETFMT, oss.SPEED, oss.CHANNELS)] \
            == [sample, 8000, 1]
        dsp.close()


def test_an_impossible_value_is_clamped_and_the_one_in_force_returned(boomerd):
    dsp = boomerd("null").open().format(oss.S24_PACKED, 44101, 3)
    assert [dsp.call(number) for number in (oss.READ_BITS, oss.READ_RATE, oss.READ_CHANNELS)] \
        == [24, 44101, 3]
    assert [dsp.call(oss.SPEED, hz) for hz in (1, -5, 10 ** 9)] == [4000, 4000, 192000]
    assert [dsp.call(oss.CHANNELS, count) for count in (99, -1)] == [16, 1]
    assert dsp.call(oss.SETFMT, oss.S16_LE | oss.U8) == oss.S24_PACKED


@pytest.mark.counted
@pytest.mark.parametrize("options", ["", ",rate=follow"])
def test_a_change_of_format_waits_for_the_old_sound_through_any_signal(boomerd, options):
    daemon, noise = boomerd("wav:out.wav" + options, flags=["--latency", "100"]), sound.noise(8000)
    dsp, rate_hz = daemon.open().format(), ctypes.c_int(44100)
    dsp.write(noise)
    with libc.alarms():
        libc.call("ioctl", dsp.fd, oss.SPEED, ctypes.byref(rate_hz))
    dsp.write(bytes(400))
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_asking_for_what_is_in_force_disturbs_nothing_and_capture_outlives_a_change(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR).format().fragments(8, 12).held()
    dsp.write(bytes(8000))
    dsp.call(oss.SUBDIVIDE, 2)
    order_call(dsp, oss.SET_CHNORDER, 0x87654321)
    assert dsp.call(oss.GETODELAY) == 8000
    dsp.call(oss.SETTRIGGER, oss.ENABLE_INPUT)
    dsp.call(oss.SPEED, 8000)
    until(lambda: dsp.space(oss.GETISPACE).bytes)


def test_an_unknown_request_and_a_bad_pointer(boomerd):
    daemon = boomerd("null")
    dsp, mixer = daemon.open().format(), daemon.open("mixer")
    for node, number in (dsp, 0x5063), (dsp, 0xc0045063), (dsp, 0x80105013), (mixer, oss.SPEED):
        with oss.refused(errno.EINVAL):
            node.raw(number)
    for node, number in (dsp, oss.SPEED), (dsp, oss.GETOSPACE), (mixer, oss.SYSINFO):
        with oss.refused(errno.EFAULT):
            libc.call("ioctl", node.fd, number, 8)
    assert dsp.call(oss.SPEED) == 48000


def test_no_argument_upsets_any_request(boomerd):
    daemon, random = boomerd("loop"), np.random.default_rng(3)
    nodes = [daemon.open(flags=os.O_RDWR | os.O_NONBLOCK) for _ in range(2)]
    nodes.append(daemon.open("mixer"))
    numbers = [value for name, value in vars(oss).items() if name.isupper() and value > 0x100000]
    numbers += [oss.RESET, oss.SKIP, oss.SILENCE, oss.HALT_INPUT, oss.WRITE + oss.RECSRC]
    words = [0, 1, 2, 3, -1, 9, 12, 2 ** 31 - 1, -2 ** 31, 0x7fff0011, 0x6464, 48000]
    answered = 0
    for _ in range(1500):
        try:
            random.choice(nodes).ask(int(random.choice(numbers)), *random.choice(words, 5))
            answered += 1
        except OSError as error:
            assert error.errno in (errno.EINVAL, errno.ENXIO, errno.EIDRM, errno.EXDEV)
    assert answered > 500


def test_advice_is_taken(boomerd):
    dsp = boomerd("null").open().format()
    for number in oss.SETSYNCRO, oss.SETDUPLEX, oss.PROFILE, oss.COOKEDMODE:
        dsp.raw(number)
    assert dsp.call(oss.SPEED) == 48000


def test_policy_and_subdivision_size_the_buffer(boomerd):
    dsp, sizes = boomerd("null").open().format(), []
    default = dsp.space()
    for policy in range(11):
        dsp.call(oss.POLICY, policy)
        sizes.append(dsp.space().bytes)
    assert sizes == sorted(sizes) and sizes[0] <= 1024 and sizes[-1] >= 192000
    dsp.call(oss.POLICY, 5)
    assert dsp.space() == default
    assert [dsp.call(oss.SUBDIVIDE, parts) for parts in (4, 0, 3)] == [4, 4, 4]
    assert dsp.call(oss.GETBLKSIZE) == default.fragsize // 4


def test_low_water_decides_when_poll_wakes(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR).format().fragments(4, 12).held()
    dsp.write(bytes(4 * 4096 - 400))
    for low_water, ready in (0, 0), (400, select.POLLOUT), (404, 0):
        dsp.call(oss.LOW_WATER, low_water)
        assert dsp.poll(select.POLLOUT, 0) == ready
    dsp.call(oss.LOW_WATER, 10 ** 6)
    dsp.release()
    assert dsp.poll(select.POLLIN) and dsp.space(oss.GETISPACE).fragments == 4


@pytest.mark.counted
def test_a_pause_loses_nothing(boomerd):
    daemon, noise = boomerd(), sound.noise(60000)
    dsp = daemon.open().format().roomy()
    dsp.write(noise)
    until(lambda: dsp.pointer().bytes)
    assert dsp.held().call(oss.GETTRIGGER) == 0
    time.sleep(0.05)
    dsp.release()
    assert dsp.call(oss.GETTRIGGER) == oss.ENABLE_OUTPUT
    dsp.close()
    sound.assert_paused_once(daemon.played(), noise)


@pytest.mark.parametrize("number", [oss.RESET, oss.HALT_OUTPUT, oss.SKIP])
def test_queued_sound_can_be_dropped(boomerd, number):
    daemon, kept = boomerd(), sound.noise(1000, seed=2)
    dsp = daemon.open().format().held()
    dsp.write(sound.noise(3000).tobytes() + b"\1")
    dsp.call(number)
    assert dsp.call(oss.GETODELAY) == 0
    dsp.play(kept)
    assert dsp.pointer().bytes == kept.nbytes
    sound.assert_same(daemon.played().trimmed().samples, kept)


def test_skip_keeps_the_count_running_and_is_no_underrun(boomerd):
    dsp = boomerd("null").open().roomy()
    dsp.write(bytes(240000))  # half a minute
    heard = until(lambda: dsp.pointer().bytes)
    dsp.call(oss.SKIP)
    dsp.call(oss.SYNC)
    assert heard <= dsp.pointer().bytes < 240000 and oss.int_at(dsp.raw(oss.GETERROR), 0) == 0


@pytest.mark.parametrize("sample, width", [(oss.S16_LE, 2), (oss.U16_BE, 2), (oss.S24_PACKED, 3)])
def test_silence_blanks_the_queue_and_keeps_its_length(boomerd, sample, width):
    daemon = boomerd("wav:out.wav,bits=32")
    dsp = daemon.open().format(sample).held()
    dsp.write(b"\x11" * 2 * width * 1501)
    dsp.call(oss.SILENCE)
    assert dsp.call(oss.GETODELAY) == 2 * width * 1501
    dsp.play(b"\x20" * 2 * width * 10)
    assert len(daemon.played().trimmed().samples) == 10


def test_each_direction_halts_alone(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR).format()
    dsp.poll(select.POLLIN)
    dsp.held().write(bytes(400))
    dsp.call(oss.HALT_INPUT)
    assert (dsp.space(oss.GETISPACE).bytes, dsp.call(oss.GETODELAY)) == (0, 400)
    dsp.poll(select.POLLIN)
    dsp.call(oss.HALT_OUTPUT)
    assert dsp.space(oss.GETISPACE).bytes > 0 and dsp.call(oss.GETODELAY) == 0


def test_the_long_counts_add_up_to_what_the_program_moved(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR).format()
    dsp.write(bytes(4 * 20000))
    dsp.read(4 * 1000)
    played, queued = struct.unpack_from("qi", dsp.raw(oss.CURRENT_OPTR))
    recorded, unread = struct.unpack_from("qi", dsp.raw(oss.CURRENT_IPTR))
    assert played > 0 and played + queued == 20000 and recorded - unread == 1000


def test_errors_are_counted_and_cleared(boomerd):
    dsp, counts = boomerd("null").open(flags=os.O_RDWR).format().fragments(2, 10), np.zeros(2)

    def both_counted():
        counts[:] += struct.unpack_from("2i", dsp.raw(oss.GETERROR))
        return counts.all()

    dsp.held().write(bytes(2048))
    dsp.release()
    until(both_counted)
    assert list(counts) == [1, 1] and not any(dsp.raw(oss.GETERROR))


def test_peaks_are_per_channel_and_since_the_last_call(boomerd):
    for channels, rate_hz in (2, 48000), (3, 44100):
        samples = np.zeros((999, channels), "<i2")
        samples[500, 0], samples[998, -1] = -12345, 321
        daemon = boomerd("null")
        dsp = daemon.open().format(rate_hz=rate_hz, channels=channels)
        dsp.play(samples)
        assert list(struct.unpack_from("4H", dsp.raw(oss.GETOPEAKS))) \
            == [*np.abs(samples).max(axis=0), 0, 0][:4]
        assert not any(dsp.raw(oss.GETOPEAKS))
        daemon.stop()


def test_input_peaks(boomerd):
    sound.write("in.wav", np.array([[1000, -2000]] * 100, "<i2"), 48000)
    dsp = boomerd("wav:out.wav,input=in.wav").open(flags=os.O_RDONLY).format()
    dsp.read(4000)
    assert struct.unpack_from("3H", dsp.raw(oss.GETIPEAKS)) == (1000, 2000, 0)


def order_call(dsp, number, order=0):
    return struct.unpack("Q", dsp.raw(number, struct.pack("Q", order)))[0]


def test_channels_go_where_their_order_says(boomerd):
    daemon, noise = boomerd("wav:out.wav,channels=6"), sound.noise(1000, channels=6)
    dsp = daemon.open().format(channels=6)
    assert order_call(dsp, oss.GET_CHNORDER) == 0x87654321
    assert order_call(dsp, oss.SET_CHNORDER, 0x111111) == 0x87654321
    assert order_call(dsp, oss.SET_CHNORDER, 0x87436521) == 0x87436521  # ALSA's
    dsp.play(noise)
    assert order_call(daemon.open().format(channels=4), oss.GET_CHNORDER) == 0x6521
    sound.assert_same(daemon.played().trimmed().samples, noise[:, [0, 1, 4, 5, 2, 3]])


def test_recording_follows_the_order_too(boomerd):
    noise = sound.noise(1000)
    sound.write("in.wav", noise, 48000)
    dsp = boomerd("wav:out.wav,input=in.wav").open(flags=os.O_RDONLY).format()
    order_call(dsp, oss.SET_CHNORDER, 0x12)
    assert dsp.read(noise.nbytes) == noise[:, ::-1].tobytes()


def test_a_stereo_stream_can_be_bound_to_the_surrounds(boomerd):
    daemon, noise = boomerd("wav:out.wav,channels=4"), sound.noise(1000)
    dsp = daemon.open().format()
    assert dsp.call(oss.GETCHANNELMASK) == 0b11
    assert [dsp.call(oss.BIND_CHANNEL, binding) for binding in (0, 2, 0)] == [1, 2, 2]
    dsp.play(noise)
    sound.assert_same(daemon.played().trimmed().samples, np.pad(noise, ((0, 0), (2, 0))))


def test_a_sync_group_starts_on_one_frame(boomerd):
    daemon, noise, group = boomerd(), sound.noise(3000), 0
    nodes = [daemon.open().format() for _ in range(2)]
    for dsp, side in zip(nodes, ([1, 0], [0, 1])):
        group = oss.int_at(dsp.ask(oss.SYNCGROUP, group, oss.ENABLE_OUTPUT), 0)
        dsp.write(noise * np.array(side, "<i2"))
        assert dsp.call(oss.GETTRIGGER) == 0
        dsp.held()
    with oss.refused(errno.EINVAL):
        nodes[0].ask(oss.SYNCGROUP, group + 1, oss.ENABLE_OUTPUT)
    if os.geteuid() == 0:
        with oss.refused(errno.EINVAL):
            elsewhere(lambda: nodes[0].call(oss.SYNCSTART, group), uid=12345)
    nodes[1].call(oss.SYNCSTART, group)
    with oss.refused(errno.EINVAL):
        nodes[1].call(oss.SYNCSTART, group)
    for dsp in nodes:
        dsp.close()
    sound.assert_same(daemon.played().trimmed().samples, noise)


def test_labels_and_songs_come_back_and_always_end(boomerd):
    dsp = boomerd("null").open()
    dsp.raw(oss.SETLABEL, b"x" * 16)
    dsp.raw(oss.SETSONG, "Für Elise".encode())
    assert oss.text_at(dsp.raw(oss.GETLABEL), 0) == "x" * 15
    assert oss.text_at(dsp.raw(oss.GETSONG), 0) == "Für Elise"
    dsp.raw(oss.SETNAME, b"player")
    assert oss.text_at(dsp.raw(oss.GETLABEL), 0) == "player"


def test_ports_are_named_and_chosen(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR)
    assert dsp.names(oss.GET_RECSRC_NAMES) == ["line-in", "stereo-mix"]
    assert dsp.names(oss.GET_PLAYTGT_NAMES) == ["default"]
    assert [dsp.call(oss.SET_RECSRC, 1), dsp.call(oss.GET_RECSRC)] == [1, 1]
    assert [dsp.call(oss.SET_PLAYTGT, 0), dsp.call(oss.GET_PLAYTGT)] == [0, 0]
    for number, choice in (oss.SET_RECSRC, 2), (oss.SET_RECSRC, -1), (oss.SET_PLAYTGT, 1):
        with oss.refused(errno.EINVAL):
            dsp.call(number, choice)


def test_a_streams_volume_is_its_own_and_per_side(boomerd):
    daemon = boomerd("wav:out.wav,channels=6,bits=32")
    dsp, other = daemon.open().format(channels=6), daemon.open()
    assert dsp.call(oss.SETPLAYVOL, oss.pair(255, 60)) == oss.pair(100, 60)
    assert other.call(oss.GETPLAYVOL) == daemon.open().call(oss.GETPLAYVOL) == oss.pair(100)
    dsp.play(np.full((100, 6), 16384, "<i2"))
    played = daemon.played().trimmed().samples / 2 ** 30
    assert played == pytest.approx(np.tile([1, 0.1, 1, 1, 1, 0.1], (100, 1)))
