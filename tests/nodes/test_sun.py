"""Sun's audio(7I), in the order of the sbpro manual page. docs/sun.md lists what differs."""

import ctypes
import errno
import os
import select
import signal
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from support import libc, oss, sound, sun
from support.daemon import elsewhere, until

NONBLOCKING = os.O_WRONLY | os.O_NONBLOCK
STEADY = np.full((200, 2), 16384, "<i2")
SILENCE = b"\xff"  # in µ-law


@pytest.fixture
def mark_end(request, is_cuse):
    """A zero-length write where the daemon can see one, and else the ioctl that stands for it."""
    if is_cuse:
        request.node.add_marker("probe")
        return lambda audio: os.write(audio.fd, b"")
    return lambda audio: audio.send(sun.WRITE_EOF)


def opened(daemon, flags=os.O_WRONLY, **play):
    audio = sun.open(daemon, flags=flags)
    audio.set(sun.linear() | play, sun.linear())
    return audio


def gains(daemon):
    """Of the last STEADY that was played on a 32-bit device, left and right."""
    return pytest.approx(list(daemon.played().trimmed().samples[-1] / 2 ** 30), abs=1e-5)


# Opening

def test_it_opens_as_8_khz_mu_law_with_everything_at_rest(boomerd):
    audio = sun.open(boomerd("null"))
    info = audio.get()
    assert info.play.format == info.record.format == (8000, 1, 8, sun.ULAW)
    assert (info.play.gain, info.play.balance, info.play.buffer_size) == (255, 32, 8192)
    assert (info.play.open, info.record.open, info.hw_features) == (1, 0, 0x1d)
    assert not any(getattr(info.play, name)
                   for name in ("samples", "eof", "pause", "error", "waiting", "active"))


def test_a_process_has_one_reader_and_one_writer_and_blocks_no_other(boomerd):
    daemon = boomerd("null")
    writer, reader = opened(daemon, gain=7), sun.open(daemon, flags=os.O_RDONLY | os.O_NONBLOCK)
    for mode in os.O_WRONLY, os.O_RDONLY, os.O_RDWR:
        with oss.refused(errno.EBUSY):
            sun.open(daemon, flags=mode | os.O_NONBLOCK)
    with ThreadPoolExecutor() as pool, oss.refused(errno.EBUSY):
        pool.submit(sun.open, daemon, flags=NONBLOCKING).result()
    assert reader.get().play.gain == 7 and writer.get().record.open
    assert not writer.get().play.waiting
    assert elsewhere(lambda: sun.open(daemon, flags=NONBLOCKING).get().play.gain) == 255


def test_a_second_open_waits_and_shows_it_until_the_first_closes(boomerd):
    daemon = boomerd("null")
    first = sun.open(daemon)
    with ThreadPoolExecutor() as pool:
        second = pool.submit(sun.open, daemon)
        until(lambda: first.get().play.waiting)
        assert not first.set(dict(waiting=0)).record.waiting and first.get().play.waiting
        assert not second.done()
        first.close()
        assert not second.result().get().play.waiting
    assert second.result().set(dict(waiting=1)).play.waiting


def test_a_signal_ends_a_waiting_open(boomerd):
    daemon = boomerd("null")
    reader = sun.open(daemon, flags=os.O_RDONLY)
    with libc.alarms(), pytest.raises(InterruptedError):
        libc.call("open", bytes(daemon.folder / "audio"), os.O_RDONLY)
    assert (reader.get().record.waiting, reader.get().play.waiting) == (1, 0)


def test_multiple_open_lifts_the_limit_until_single_open(boomerd):
    daemon = boomerd("null")
    first = sun.open(daemon)
    first.send(sun.MULTIPLE_OPEN)
    second = opened(daemon, NONBLOCKING, gain=9)
    assert (first.get().play.gain, first.get().play.sample_rate) == (255, 8000)
    with oss.refused(errno.EIO):
        first.send(sun.SINGLE_OPEN)
    second.close()
    first.send(sun.SINGLE_OPEN)
    with oss.refused(errno.EBUSY):
        sun.open(daemon, flags=NONBLOCKING)


# Recording

def test_recording_starts_at_open_and_a_read_fills_its_buffer(boomerd):
    noise = sound.noise(20000)
    sound.write("in.wav", noise, 48000)
    audio = sun.open(boomerd("wav:out.wav,input=in.wav"), flags=os.O_RDONLY)
    assert until(lambda: audio.get().record.samples) and audio.get().record.active
    audio.set(record=sun.linear())
    assert audio.read(noise.nbytes) == noise.tobytes()
    audio.set(record=dict(pause=1))
    os.set_blocking(audio.fd, False)
    unread = audio.get().record.samples - len(noise)
    assert not unread or len(os.read(audio.fd, 1 << 18)) == 4 * unread
    assert not audio.poll(select.POLLIN, 0)


@pytest.mark.counted
def test_paused_recording_keeps_its_queue_until_it_is_read_or_flushed(boomerd):
    audio = sun.open(boomerd("null"), flags=os.O_RDONLY | os.O_NONBLOCK)
    until(lambda: audio.get().record.samples > 100)
    audio.set(record=dict(pause=1))
    paused = audio.get().record
    assert paused.pause and not paused.active and audio.poll(select.POLLIN, 0)
    assert os.read(audio.fd, 100000) == SILENCE * paused.samples
    audio.set(record=dict(pause=0))
    audio.poll(select.POLLIN)
    audio.set(record=dict(pause=1))
    audio.send(sun.I_FLUSH, sun.FLUSHR)
    with oss.refused(errno.EAGAIN):
        os.read(audio.fd, 1)
    assert not audio.get().record.error


def test_a_full_input_queue_sets_the_error_and_stops_until_there_is_room(boomerd):
    audio = opened(boomerd("null"), os.O_RDONLY)
    until(lambda: audio.get().record.error)
    full = audio.set(record=dict(error=0)).record
    assert full.error and full.samples == 48000
    assert (audio.get().record.samples, audio.get().record.error) == (full.samples, 0)
    audio.read(40000)
    until(lambda: audio.get().record.samples > full.samples)


def test_poll_waits_for_the_record_buffer_size(boomerd):
    audio = sun.open(boomerd("null"), flags=os.O_RDONLY | os.O_NONBLOCK)
    assert audio.set(record=dict(buffer_size=10 ** 6)).record.buffer_size == 32768
    assert audio.set(record=dict(buffer_size=1001)).record.buffer_size == 1004
    assert audio.poll(select.POLLIN) and len(os.read(audio.fd, 100000)) >= 1004


# Playing

def test_every_encoding_plays_exactly(boomerd):
    daemon = boomerd("wav:out.wav,bits=32,channels=1")
    audio, steps = sun.open(daemon), np.array([-128, -3, 5, 127])
    wide = (steps << 24).astype("<i4")
    for precision, encoding, data in [
        (8, sun.LINEAR, steps.astype("i1")), (8, sun.LINEAR8, (steps + 128).astype("u1")),
        (16, sun.LINEAR, (steps << 8).astype("<i2")), (32, sun.LINEAR, wide),
        (24, sun.LINEAR, wide.view("u1").reshape(-1, 4)[:, 1:].tobytes()),
        (8, sun.ULAW, b"\x80\x00\xef"), (8, sun.ALAW, b"\xaa\x2a"),
    ]:
        wanted = sun.linear(48000, 1, precision) | dict(encoding=encoding)
        assert audio.set(wanted).play.format == (48000, 1, precision, encoding)
        audio.write(data)
    audio.send(sun.DRAIN)
    assert audio.get().play.samples == 25
    # In µ-law a high bit of 1 is positive, and the other bits are inverted.
    assert [list(stretch[:, 0] >> 16) for stretch in daemon.played().stretches()] \
        == [*[list(steps << 8)] * 5, [32124, -32124, 132], [32256, -32256]]


@pytest.mark.parametrize("rate_hz, channels", [(4000, 1), (44100, 2), (192000, 16)])
def test_every_rate_and_channel_count_is_in_tune_and_counted(boomerd, rate_hz, channels):
    daemon = boomerd()
    audio = opened(daemon, **sun.linear(rate_hz, channels))
    audio.sound(sound.integers(sound.tone(500, rate_hz, rate_hz // 4, channels=channels)))
    assert audio.get().play.samples == rate_hz // 4
    assert daemon.played().inner().purity_db(500) > 70


def test_writes_stop_at_the_high_water_mark_and_go_on_at_the_low_one(boomerd):
    audio = opened(boomerd("null"), NONBLOCKING, sample_rate=32000, channels=1, pause=1)
    assert audio.poll(select.POLLOUT, 0) and audio.send(sun.I_CANPUT)
    audio.write(bytes(65534))
    assert audio.poll(select.POLLOUT, 0) and os.write(audio.fd, bytes(100000)) == 8194
    assert not audio.poll(select.POLLOUT, 0) and not audio.send(sun.I_CANPUT)
    audio.set(dict(pause=0))
    until(lambda: audio.get().play.samples)
    played = audio.set(dict(pause=1)) and audio.get().play.samples
    assert bool(audio.poll(select.POLLOUT, 0)) == (played >= 20480)
    audio.set(dict(pause=0))
    audio.poll(select.POLLOUT)
    assert os.write(audio.fd, bytes(100000)) >= 32768


@pytest.mark.counted
def test_a_blocking_write_takes_everything_and_signals_lose_nothing(boomerd):
    daemon, noise = boomerd(), sound.noise(60000)
    audio = opened(daemon)
    audio.write(noise[:30000])
    data = noise[30000:].tobytes()
    with libc.alarms():
        while data:
            data = data[libc.call("write", audio.fd, data, min(len(data), 4000)):]
    audio.close()
    sound.assert_played(daemon.played(), noise)


@pytest.mark.counted
def test_a_signal_ends_a_drain_or_a_close_and_the_queue_is_dropped(boomerd):
    daemon = boomerd()
    audio = sun.open(daemon)
    audio.write(b"\x80" * 65536)
    with libc.alarms():
        with pytest.raises(InterruptedError):
            audio.send(sun.DRAIN)
        audio.close()
    sun.open(daemon).close()
    assert daemon.played().seconds < 8


def test_records_are_counted_in_order_as_their_sound_is_played(boomerd, mark_end):
    audio, ends = opened(boomerd("null"), pause=1), []
    for frames, records in (5000, 1), (1, 3000), (6000, 2), (5000, 1):
        audio.write(bytes(4 * frames))
        ends += [frames + max(ends, default=0)] * records
        for _ in range(records):
            mark_end(audio)
    assert audio.get().play.eof == 0
    audio.set(dict(pause=0))
    while (play := audio.get().play).eof < len(ends):
        assert play.eof == sum(end <= play.samples for end in ends)
    assert (play.eof, play.samples, play.active) == (len(ends), 16001, 0)
    mark_end(audio)
    assert audio.get().play.eof == len(ends) + 1


@pytest.mark.counted
def test_a_pause_stands_still_and_loses_nothing(boomerd):
    daemon, noise = boomerd(), sound.noise(16000)
    audio = opened(daemon)
    audio.write(noise)
    until(lambda: audio.get().play.samples)
    audio.set(dict(pause=1))
    paused = audio.get().play
    until(lambda: not daemon.json("devices")["devices"][0]["running"])
    assert (audio.get().play.samples, paused.active) == (paused.samples, 0)
    audio.set(dict(pause=0))
    audio.close()
    sound.assert_paused_once(daemon.played(), noise)


def test_a_count_that_is_zeroed_with_a_pause_stays_at_zero(boomerd):
    audio = opened(boomerd("null", flags=["--latency", "100"]))
    audio.write(bytes(60000))
    until(lambda: audio.get().play.samples)
    assert audio.set(dict(pause=1, samples=0)).play.samples and audio.get().play.samples == 0


def test_a_flush_drops_sound_and_records_and_a_paused_close_does_not_wait(boomerd, mark_end):
    daemon, kept = boomerd(), sound.noise(100, seed=2)
    audio = opened(daemon, pause=1)
    audio.write(sound.noise(1000))
    mark_end(audio)
    with oss.refused(errno.EINVAL):
        audio.send(sun.I_FLUSH, 4)
    audio.send(sun.I_FLUSH, sun.FLUSHW)
    audio.sound(kept)
    assert (audio.get().play.eof, audio.get().play.samples) == (0, 100)
    audio.set(dict(pause=1))
    audio.write(kept)
    audio.close()
    sound.assert_played(daemon.played(), kept)


def test_an_empty_queue_sets_the_error_and_output_goes_on_with_the_next_write(boomerd):
    audio = opened(boomerd("null"), pause=1)
    audio.write(bytes(400))
    assert not audio.get().play.error
    audio.set(dict(pause=0))
    until(lambda: audio.get().play.error)
    audio.write(bytes(400))
    until(lambda: audio.get().play.samples == 200)
    assert audio.get().play.error and not audio.get().play.active


# SIGPOLL

def test_sigpoll_announces_input_and_room(boomerd):
    daemon = boomerd("null")

    def background():
        audio = opened(daemon, os.O_RDWR | os.O_NONBLOCK, pause=1)
        with sun.sigpoll(audio, sun.S_OUTPUT) as signalled:
            os.write(audio.fd, bytes(100000))
            assert not signalled(waits=False)
            audio.set(dict(pause=0))
            assert signalled() and os.write(audio.fd, bytes(100000)) >= 32768
        signalled(waits=False)
        with sun.sigpoll(audio, sun.S_INPUT) as signalled:
            for _ in range(3):
                assert signalled() and audio.poll(select.POLLIN) and os.read(audio.fd, 200000)
        for events in 0, 0x400:
            with oss.refused(errno.EINVAL):
                audio.send(sun.I_SETSIG, events)

    elsewhere(background)


@pytest.mark.counted
def test_sigpoll_on_audioctl_announces_each_of_the_four_events(boomerd, mark_end):
    daemon = boomerd("null")

    def watcher():
        control = sun.open(daemon, "audioctl")
        with sun.sigpoll(control, sun.S_MSG) as signalled:
            elsewhere(lambda: opened(daemon, gain=5).close())
            control.set()
            assert not signalled(waits=False)
            audio = sun.open(daemon)
            assert signalled(waits=False), "open"
            audio.set(dict(gain=100))
            assert signalled(waits=False), "AUDIO_SETINFO"
            mark_end(audio)
            assert signalled(waits=False), "end of file"
            audio.write(SILENCE * 80)
            assert signalled() and control.get().play.error, "underflow"
            audio.close()
            assert signalled(), "close"
            opened(daemon, os.O_RDONLY)
            assert signalled(waits=False)
            assert signalled() and control.get().record.error, "overflow"

    elsewhere(watcher)


def test_a_programs_own_records_do_not_cut_its_close_short(boomerd, mark_end):
    daemon, noise = boomerd(), sound.noise(15000)

    def player():
        signal.signal(signal.SIGPOLL, lambda *_: None)
        control, audio = sun.open(daemon, "audioctl"), opened(daemon, pause=1)
        for part in np.split(noise, 5):
            audio.write(part)
            mark_end(audio)
        control.send(sun.I_SETSIG, sun.S_MSG)
        audio.set(dict(pause=0))
        control.get()
        audio.close()

    elsewhere(player)
    sound.assert_played(daemon.played(), noise)


def test_only_the_process_that_asked_is_signalled(boomerd):
    daemon = boomerd("null")
    control = sun.open(daemon, "audioctl")
    elsewhere(lambda: control.send(sun.I_SETSIG, sun.S_MSG))

    def bystander():
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPOLL])
        control.set(dict(gain=1))
        return control.get().play.gain, signal.sigpending()

    assert elsewhere(bystander) == (1, set())


# audioctl and audio_info

def test_audioctl_shows_and_changes_its_own_process_and_carries_no_sound(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    control, other = (sun.open(daemon, "audioctl", os.O_RDWR) for _ in range(2))
    control.write(b"\x80" * 1000)
    assert os.read(control.fd, 10) == b""
    unopened = control.set(sun.linear() | dict(pause=1, samples=5, gain=153)).play
    assert (unopened.format, unopened.pause, unopened.open) == ((8000, 1, 8, sun.ULAW), 0, 0)
    audio = sun.open(daemon)
    assert other.set(sun.linear() | dict(pause=1)).play.open and audio.get().play.pause
    audio.write(STEADY)
    control.send(sun.I_FLUSH, sun.FLUSHRW)
    with oss.refused(errno.EINVAL):
        control.send(sun.DRAIN)
    control.set(dict(pause=0))
    audio.close()
    assert gains(daemon) == [0.1, 0.1]


def test_audioctl_speaks_for_one_device(boomerd):
    daemon = boomerd("null", "null")
    audio = sun.open(daemon, "sound/1")
    sun.open(daemon, "sound/0ctl").set(dict(gain=10))
    assert audio.get().play.gain == 255


def test_gain_reads_back_as_set_and_balance_and_mute_are_heard(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    audio = opened(daemon)
    for gain in range(256):
        assert audio.set(dict(gain=gain, balance=gain % 65)).play.gain == gain
        assert (audio.get().play.gain, audio.get().play.balance) == (gain, gain % 65)
    audio.set(dict(gain=204, balance=16))
    audio.sound(STEADY)
    assert audio.set(output_muted=1).output_muted and audio.get().play.gain == 204
    audio.sound(sound.noise(100))
    assert gains(daemon) == [10 ** -0.5, 10 ** -1.5]


def test_record_gain_scales_the_input(boomerd):
    sound.write("in.wav", np.tile(STEADY, (200, 1)), 48000)
    audio = sun.open(boomerd("wav:out.wav,input=in.wav"), flags=os.O_RDONLY)
    audio.set(record=dict(gain=153))
    audio.set(record=sun.linear())
    assert np.frombuffer(audio.read(400), "<i2") == pytest.approx(1638.4, abs=2)


@pytest.mark.counted
def test_ports_are_those_of_the_device_and_a_process_may_record_the_mix(boomerd):
    daemon, noise = boomerd(), sound.noise(1000)
    audio, heard = opened(daemon, os.O_RDWR), bytearray()
    info = audio.set(dict(port=sun.HEADPHONE), dict(port=4))
    assert (info.play.port, info.play.avail_ports) == (sun.SPEAKER, sun.SPEAKER)
    assert (info.record.port, info.record.mod_ports) == (sun.LINE_IN, sun.LINE_IN | sun.LOOPBACK)
    assert audio.set(record=dict(port=sun.LOOPBACK)).record.port == sun.LOOPBACK
    assert daemon.mixerctl("get", "record-source") == "line-in\n"
    audio.send(sun.I_FLUSH, sun.FLUSHR)
    audio.write(noise)
    until(lambda: heard.extend(audio.read(4000)) or noise.tobytes() in heard)


def test_setinfo_returns_the_old_counters_as_it_sets_new_ones(boomerd, mark_end):
    audio = opened(boomerd("null"))
    audio.write(bytes(400))
    mark_end(audio)
    until(lambda: audio.get().play.error and audio.get().play.eof)
    old = audio.set(dict(samples=2 ** 32 - 30, eof=7, error=0)).play
    assert (old.samples, old.eof, old.error) == (100, 1, 1)
    assert not audio.get().play.error
    audio.sound(bytes(400))
    assert (audio.get().play.samples, audio.get().play.eof) == (70, 7)


def test_initinfo_or_writing_back_changes_nothing_and_so_does_a_refusal(boomerd):
    audio = opened(boomerd("null"), gain=99, pause=1, buffer_size=4321)
    audio.write(bytes(400))
    before = bytes(audio.get())
    assert bytes(audio.set()) == bytes(audio.send(sun.SETINFO, audio.get())) == before
    for bad in (dict(sample_rate=3999), dict(sample_rate=192001), dict(channels=0),
                dict(channels=17), dict(precision=12), dict(encoding=sun.ULAW), dict(encoding=104),
                dict(gain=256), dict(balance=65)):
        with oss.refused(errno.EINVAL):
            audio.set(dict(pause=0, gain=1, sample_rate=8000) | bad, output_muted=1)
    with oss.refused(errno.EINVAL):
        audio.set(dict(gain=1), monitor_gain=256)
    assert bytes(audio.get()) == before
    audio.sound(bytes(4))
    assert audio.get().play.samples == 101


def test_gains_and_ports_outlive_a_close_for_as_long_as_the_process_holds_a_node(boomerd):
    daemon = boomerd("null")
    control, audio = sun.open(daemon, "audioctl"), opened(daemon, os.O_RDWR)
    audio.set(dict(gain=99, samples=5, eof=5, error=1, pause=1),
              dict(gain=77, port=sun.LOOPBACK), monitor_gain=55)
    audio.close()
    audio = sun.open(daemon, flags=os.O_RDWR)
    info = audio.get()
    assert (info.play.gain, info.record.gain, info.monitor_gain, info.record.port) \
        == (99, 77, 55, sun.LOOPBACK)
    assert (info.play.format, info.play.samples, info.play.eof, info.play.error, info.play.pause) \
        == ((8000, 1, 8, sun.ULAW), 0, 0, 0, 0)
    audio.close()
    control.close()
    assert sun.open(daemon).get().play.gain == 255


def test_getdev_names_the_device_on_both_nodes(boomerd):
    daemon = boomerd("null", "loop")
    for name in "sound/1", "sound/1ctl":
        data = bytes(sun.open(daemon, name).send(sun.GETDEV, ctypes.create_string_buffer(48)))
        assert (oss.text_at(data, 0), oss.text_at(data, 32)) == ("SUNW,boomer", "loop")
        assert oss.text_at(data, 16) in daemon.mixerctl("--version")


# Beside OSS

def test_dev_audio_takes_both_apis_on_one_descriptor(boomerd):
    daemon, noise = boomerd(), sound.noise(3000)
    audio = sun.open(daemon)
    assert audio.call(oss.WRITE + oss.PCM, oss.pair(100)) == oss.pair(100)
    assert daemon.json("streams")["streams"][0]["api"] == "sun"
    assert audio.space() == daemon.open().space()
    audio.format().held().write(noise[:1000])
    assert audio.get().play.format == (48000, 2, 16, sun.LINEAR) and audio.get().play.pause
    audio.set(dict(pause=0))
    audio.set(sun.linear(precision=32))
    audio.write(noise[1000:].astype("<i4") << 16)
    assert (audio.call(oss.SETFMT), audio.space().fragstotal > 2) == (oss.S32_LE, True)
    audio.call(oss.SYNC)
    assert audio.get().play.samples == 3000
    sound.assert_played(daemon.played(), noise[:1000], noise[1000:])


def test_an_oss_query_leaves_each_directions_format_alone(boomerd):
    audio = opened(boomerd("null"), os.O_RDWR, sample_rate=16000)
    audio.call(oss.GETCAPS)
    assert (audio.get().play.sample_rate, audio.get().record.sample_rate) == (16000, 48000)


@pytest.mark.parametrize("wide", ["play", "record"])
def test_oss_describes_each_direction_by_that_directions_own_format(boomerd, wide):
    audio = sun.open(boomerd("null"), flags=os.O_RDWR)
    audio.set(**{wide: sun.linear(192000, 8, 32)})
    audio.write(bytes(32))
    until(lambda: audio.get().record.samples)
    audio.set(dict(pause=1), dict(pause=1))
    for side, numbers in [("record", (oss.GETIPTR, oss.GETISPACE, oss.CURRENT_IPTR)),
                          ("play", (oss.GETOPTR, oss.GETOSPACE, oss.CURRENT_OPTR))]:
        at, space = audio.pointer(numbers[0]), audio.space(numbers[1])
        assert space.fragstotal >= 2 and at.ptr == at.bytes % (space.fragstotal * space.fragsize)
        assert space.fragsize == (131072 if side == wide else 128)
    recorded, unread = struct.unpack_from("qi", audio.raw(oss.CURRENT_IPTR))
    assert recorded == unread == audio.get().record.samples


def test_a_short_oss_buffer_that_outlives_a_sun_format_still_has_fragments(boomerd):
    audio = sun.open(boomerd("null"), flags=os.O_RDWR).format().fragments(2, 8).held()
    audio.write(bytes(400))
    audio.set(record=dict(sample_rate=8000))
    assert audio.pointer() == (0, 0, 0) and audio.space() == (0, 2, 256, 112)


def test_an_oss_panel_turns_a_sun_program_down(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    audio = opened(daemon)
    daemon.mixerctl("program", os.getpid(), "60:0")
    assert (audio.get().play.gain, audio.get().play.balance) == (153, 0)
    audio.sound(STEADY)
    assert gains(daemon) == [0.1, 0]


def test_an_oss_players_audioctl_changes_only_its_own_stream(boomerd):
    daemon = boomerd("null")
    dsp, control = daemon.open().format(), sun.open(daemon, "audioctl")
    control.send(sun.MULTIPLE_OPEN)
    assert control.set(dict(gain=153)).play.format == (48000, 2, 16, sun.LINEAR)
    assert (dsp.call(oss.GETPLAYVOL), daemon.mixerctl("get", "volume")) == (oss.pair(60), "100\n")
    with oss.refused(errno.EINVAL):
        control.set(dict(sample_rate=8000))


# Panels

def test_a_panel_says_so_or_is_listed_and_then_changes_the_hardware(boomerd):
    Path("boomer.conf").write_bytes("# panels\r\nSUN_MIXER_APPS = a, gnome-volume-control"
                                    .encode("utf-16"))
    daemon = boomerd("null", flags=["--config", "boomer.conf"])

    def panel(name, identifies, gain):
        Path("/proc/self/comm").write_text(name)
        control = sun.open(daemon, "audioctl")
        if identifies:
            control.send(sun.MULTIPLE_OPEN)
        before = control.get().play.gain
        control.set(dict(gain=gain), dict(gain=gain, port=sun.LOOPBACK), output_muted=1)
        return before

    for arguments, before, after in [
        (("gnome-volume", False, 100), 255, "100 100 off line-in"),
        (("gnome-volume-control", False, 100), 255, "39 39 on stereo-mix"),
        (("other", True, 51), 100, "20 20 on stereo-mix"),
    ]:
        assert elsewhere(lambda: panel(*arguments)) == before
        assert daemon.mixerctl("get", "volume", "record-gain", "mute", "record-source").split() \
            == after.split()


def test_a_panel_resumes_what_it_paused_whatever_has_opened_since(boomerd):
    daemon = boomerd("null")
    audio = sun.open(daemon)

    def pause(value):
        control = sun.open(daemon, "audioctl")
        control.send(sun.MULTIPLE_OPEN)
        return control.set(dict(pause=value)).play.pause

    assert elsewhere(lambda: pause(1)) == audio.get().play.pause == 1
    daemon.open()
    assert elsewhere(lambda: pause(0)) == audio.get().play.pause == 0


def test_a_panel_is_signalled_about_the_whole_device(boomerd):
    daemon = boomerd("null")

    def panel():
        control = sun.open(daemon, "audioctl")
        control.send(sun.MULTIPLE_OPEN)
        with sun.sigpoll(control, sun.S_MSG) as signalled:
            assert not signalled(waits=False)
            daemon.mixerctl("set", "volume", 60)
            assert signalled(waits=False) and control.get().play.gain == 153
            subprocess.run(["sh", "-c", ': >"$0"', daemon.folder / "dsp"], check=True)
            assert signalled()

    elsewhere(panel)


@pytest.mark.counted
def test_a_panels_monitor_gain_plays_the_input_through_the_output(boomerd):
    sound.write("in.wav", sound.integers(sound.tone(500, 48000, 24000, 0.5)), 48000)
    daemon = boomerd("wav:out.wav,input=in.wav")
    control = sun.open(daemon, "audioctl")
    assert control.set(monitor_gain=200).monitor_gain == 200
    assert daemon.mixerctl("get", "monitor-gain") == "0\n"
    control.send(sun.MULTIPLE_OPEN)
    assert control.set(monitor_gain=153).monitor_gain == 153
    until(lambda: Path("out.wav").stat().st_size > 4 * 30000)
    played = daemon.played().trimmed(0.001)
    assert played.seconds == pytest.approx(0.5, abs=0.001)
    assert played.inner().fit(500)[0] == pytest.approx(0.05, abs=0.0002)
    assert played.inner().purity_db(500) > 60
