"""What real programs silently rely on. Each test makes one program's calls, in its order."""

import errno
import fcntl
import os
import select
import struct
import termios
import time

import pytest

from support import oss, sound, sun
from support.daemon import elsewhere, until

NONBLOCKING = os.O_WRONLY | os.O_NONBLOCK


def opened_without_waiting(daemon):
    dsp = daemon.open(flags=NONBLOCKING)
    os.set_blocking(dsp.fd, True)
    return dsp


@pytest.mark.counted
def test_sdl_sets_two_fragments_late_and_has_only_write_for_a_clock(boomerd):
    daemon, noise = boomerd(), sound.noise(4096 * 12)
    daemon.open(flags=NONBLOCKING).close()
    dsp = opened_without_waiting(daemon)
    assert dsp.call(oss.GETFMTS) & oss.S16_LE
    assert dsp.format().fragments(2, 14).space() == (2, 2, 16384, 32768)
    for fragment in noise.reshape(12, -1):
        dsp.write(fragment)
    assert dsp.pointer().bytes >= noise.nbytes - 32768 - 4 * 1000
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_sdl_flushes_capture_by_the_input_space(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDONLY | os.O_NONBLOCK).format()
    dsp.poll(select.POLLIN)
    dsp.read(dsp.space(oss.GETISPACE).bytes)


def test_games_watch_a_pointer_that_never_steps_back_in_a_power_of_two_ring(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR)
    assert dsp.call(oss.GETCAPS) & (oss.CAP_TRIGGER | oss.CAP_MMAP) == oss.CAP_TRIGGER
    total = dsp.format(rate_hz=22050).space().bytes
    assert total & total - 1 == 0
    dsp.held().write(bytes(total))
    dsp.release()
    seen = []
    until(lambda: seen.append(dsp.pointer()) or seen[-1].bytes == total)
    assert [at.bytes for at in seen] == sorted(at.bytes for at in seen)
    assert all(at.ptr == at.bytes % total for at in seen)
    assert sum(at.blocks for at in seen) == dsp.space().fragstotal


@pytest.mark.parametrize("node", ["dsp", "audio"])
def test_doom_3_wants_the_mmap_bit_on_a_descriptor_that_cannot_be_mapped(boomerd, node):
    daemon = boomerd("null")
    for flags, bit in (os.O_WRONLY, oss.CAP_MMAP), (os.O_RDONLY, 0):
        assert daemon.open(node, flags).call(oss.GETCAPS) & oss.CAP_MMAP == bit


@pytest.mark.parametrize("flags", [os.O_RDONLY, os.O_RDWR])
def test_pocketsphinx_stops_listening_with_sync(boomerd, flags):
    daemon = boomerd("null")
    dsp = daemon.open(flags=flags).format()
    dsp.read(4)
    until(lambda: dsp.space(oss.GETISPACE).bytes)
    dsp.call(oss.SYNC)
    until(lambda: not daemon.json("devices")["devices"][0]["running"])
    assert dsp.space(oss.GETISPACE).bytes == 0 and dsp.call(oss.GETTRIGGER) & oss.ENABLE_INPUT
    dsp.read(4096)


@pytest.mark.counted
@pytest.mark.parametrize("latency_ms, block_frames", [(16, 512), (100, 1024), (100, 4096),
                                                      (400, 8192)])
def test_sdls_sun_driver_keeps_time_by_play_samples(boomerd, latency_ms, block_frames):
    """It reads the count straight after each write, and sleeps off all but a block."""
    daemon, noise = boomerd(flags=["--latency", str(latency_ms)]), sound.noise(65536)
    audio = sun.open(daemon)
    audio.set(sun.linear())
    for written in range(block_frames, len(noise) + 1, block_frames):
        audio.write(noise[written - block_frames:written])
        time.sleep(max(0, (written - audio.get().play.samples - block_frames) / 48000 - 0.01))
    audio.close()
    sound.assert_played(daemon.played(), noise)


def test_openal_finds_devices_gets_its_format_and_reuses_the_descriptor(boomerd):
    daemon, noise = boomerd("wav:out.wav,channels=6"), sound.noise(500, channels=6)
    mixer = daemon.open("mixer", os.O_RDONLY)
    assert oss.int_at(mixer.raw(oss.SYSINFO), 196) == 1
    node = os.path.basename(oss.text_at(mixer.ask(oss.AUDIOINFO, 0), 404))
    dsp = daemon.open(node, os.O_RDWR).fragments(3, 12).format(channels=6)
    assert dsp.poll(select.POLLIN) and dsp.poll(select.POLLOUT)
    dsp.write(bytes(1200))
    dsp.call(oss.RESET)
    dsp.write(noise)
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_portaudio_probes_and_fills_until_a_write_fails(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDWR | os.O_NONBLOCK)
    assert [dsp.call(oss.CHANNELS, count) for count in range(1, 18)] == [*range(1, 17), 16]
    dsp.call(oss.SETDUPLEX)
    dsp.fragments(4, 14).format(rate_hz=44100).held()
    assert dsp.call(oss.GETBLKSIZE) == dsp.space(oss.GETISPACE).fragsize == 16384
    for fragments in range(4, 0, -1):
        assert dsp.space().fragments == fragments
        dsp.write(bytes(16384))
    with oss.refused(errno.EAGAIN):
        os.write(dsp.fd, bytes(16384))
    dsp.release()
    for _ in range(4):
        dsp.poll(select.POLLOUT)
        os.write(dsp.fd, bytes(65536))
        assert 0 <= 65536 - dsp.call(oss.GETODELAY)


def test_sox_syncs_an_idle_stream_and_a_read_only_one(boomerd):
    daemon = boomerd("null")
    for flags in os.O_WRONLY, os.O_RDONLY:
        dsp = daemon.open(flags=flags)
        dsp.call(oss.RESET)
        assert dsp.call(oss.GETFMTS) & 0x1000 and dsp.call(oss.SETFMT, 0x1000) == 0x1000
        dsp.call(oss.SYNC)


def test_mpg123_probes_in_silence_and_sets_its_volume_on_the_dsp(boomerd):
    daemon = boomerd()
    dsp = daemon.open()
    for sample in oss.U8, oss.S8, oss.MU_LAW, oss.A_LAW, oss.U16_LE, oss.S16_LE:
        for is_stereo in 0, 1:
            dsp.call(oss.RESET)
            assert (dsp.call(oss.SETFMT, sample), dsp.call(oss.STEREO, is_stereo),
                    dsp.call(oss.SPEED, 44100)) == (sample, is_stereo, 44100)
    assert dsp.call(oss.READ + oss.DEVMASK) & 1 << oss.PCM
    assert dsp.call(oss.WRITE + oss.PCM, oss.pair(50)) == dsp.call(oss.GETPLAYVOL) == oss.pair(50)
    assert daemon.played().seconds == 0


def test_ffmpeg_starts_capture_by_a_read_that_fails(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDONLY | os.O_NONBLOCK).format()
    with oss.refused(errno.EAGAIN):
        while True:
            assert os.read(dsp.fd, 65536)
    queued = until(lambda: dsp.space(oss.GETISPACE).bytes)
    assert len(os.read(dsp.fd, 1 << 17)) >= queued


def test_mplayer_is_refused_ac3_and_keeps_its_volume_when_it_reopens_to_seek(boomerd):
    daemon = boomerd("null")
    dsp = opened_without_waiting(daemon)
    dsp.call(oss.SPEED, 48000)
    assert dsp.call(oss.SETFMT, oss.AC3) != oss.AC3 and not dsp.call(oss.GETFMTS) & oss.AC3
    daemon.open("mixer", os.O_RDONLY).call(oss.WRITE + oss.PCM, oss.pair(70))
    dsp.roomy().format(oss.U8, 4000, 1).write(bytes(262144))  # over a minute, were it to drain
    dsp.call(oss.RESET)
    dsp.close()
    assert daemon.open().call(oss.GETPLAYVOL) == oss.pair(70)


def test_mplayer_and_gstreamer_take_the_delay_for_their_clock(boomerd):
    dsp = opened_without_waiting(boomerd("null")).format(rate_hz=44100).fragments(16, 12)
    dsp.write(bytes(65536))
    while delay := dsp.call(oss.GETODELAY):
        assert 65536 - delay <= dsp.pointer().bytes <= 65536 - dsp.call(oss.GETODELAY)


def test_mpv_prefills_and_has_finished_when_the_whole_ring_is_free(boomerd):
    daemon, noise = boomerd(), sound.noise(1234)
    dsp = daemon.open().format().held()
    whole = dsp.space()
    dsp.write(noise)
    assert dsp.call(oss.GETODELAY) == noise.nbytes
    assert whole.bytes == whole.fragstotal * whole.fragsize
    dsp.release()
    until(lambda: dsp.space() == whole)
    dsp.call(oss.RESET)
    sound.assert_played(daemon.played(), noise)


def test_libao_finds_its_fragment_argument_unchanged(boomerd):
    dsp = opened_without_waiting(boomerd("null"))
    for wish in 0x4000b, 0x7fff0003, 0x1001f:
        assert dsp.call(oss.SETFRAGMENT, wish) == wish
    assert dsp.fragments(4, 11).format(rate_hz=11025).call(oss.GETBLKSIZE) == 2048


def test_gstreamers_oss4_sink_wants_version_4_on_the_dsp(boomerd):
    dsp = boomerd("null").open(flags=NONBLOCKING)
    assert dsp.call(oss.GETVERSION) >= 0x040003 and oss.int_at(dsp.raw(oss.SYSINFO), 196) == 1
    assert oss.int_at(dsp.ask(oss.ENGINEINFO, -1), 84) & oss.S16_LE
    assert dsp.names(oss.GET_PLAYTGT_NAMES) and any(dsp.raw(oss.GET_CHNORDER))


@pytest.mark.counted
def test_libmikmod_asks_for_a_huge_buffer_and_writes_until_no_fragment_is_free(boomerd):
    daemon = boomerd("null")
    assert daemon.open().fragments(0x7ffe, 20).space().bytes == 262144
    dsp = daemon.open().fragments(16, 14).format(oss.U8, 4000, 1)
    for _ in range(16):
        assert dsp.space().fragments > 0
        dsp.write(bytes(16384))
    assert dsp.space().fragments == 0
    dsp.call(oss.POST)
    dsp.call(oss.RESET)


def test_xmp_syncs_while_paused(boomerd):
    dsp = boomerd("null").open().roomy()
    dsp.write(bytes(240000))
    dsp.held().call(oss.SYNC)
    assert dsp.call(oss.GETODELAY) > 0
    dsp.close()


def test_aumix_reads_four_masks_and_its_levels_outlive_it(boomerd):
    daemon = boomerd("null")

    def aumix():
        mixer = daemon.open("mixer", os.O_RDWR)
        mixer.call(oss.WRITE + oss.VOLUME, oss.pair(33, 44))
        return [mixer.call(oss.READ + mask)
                for mask in (oss.DEVMASK, oss.RECMASK, oss.RECSRC, oss.STEREODEVS)]

    assert all(elsewhere(aumix))
    assert daemon.open("mixer").call(oss.READ + oss.VOLUME) == oss.pair(33, 44)


@pytest.mark.counted
def test_python_queries_before_it_sets_and_writes_everything_at_once(boomerd):
    daemon, noise = boomerd(), sound.noise(50000)
    dsp = opened_without_waiting(daemon)
    assert (dsp.call(oss.SETFMT), dsp.call(oss.CHANNELS), dsp.pointer()) == (oss.U8, 1, (0, 0, 0))
    assert dsp.space().bytes > 0
    dsp.format().write(noise)
    dsp.call(oss.NONBLOCK)
    dsp.call(oss.SYNC)
    assert os.write(dsp.held().fd, bytes(1 << 17)) < 1 << 17
    sound.assert_played(daemon.played(), noise)


def test_pulseaudio_falls_back_to_read_and_write_and_finds_the_mixer(boomerd):
    daemon = boomerd("null", "loop")
    for _ in range(2):
        dsp = daemon.open("dsp1", os.O_RDWR)
        dsp.call(oss.SETDUPLEX)
        assert dsp.call(oss.GETCAPS) & (oss.CAP_DUPLEX | oss.CAP_MMAP) == oss.CAP_DUPLEX
        fcntl.ioctl(dsp.fd, termios.FIONBIO, struct.pack("i", 1))
        assert os.write(dsp.fragments(4, 12).format().held().fd, bytes(65536)) == 16384
        dsp.close()
    assert "Audio devices:\n0: null" in (daemon.folder / "sndstat").read_text()
    assert oss.text_at(daemon.open("mixer1").raw(oss.MIXER_INFO), 16) == "loop"


@pytest.mark.counted
def test_alsa_writes_only_behind_the_pointer_of_the_ring_it_asked_for(boomerd):
    daemon, noise = boomerd(), sound.noise(48000)
    dsp, total = daemon.open().fragments(8, 12), 32768
    assert dsp.call(oss.GETFMTS) & oss.MU_LAW
    dsp.held().call(oss.RESET)
    assert dsp.format().space() == (8, 8, 4096, total)
    data = noise.tobytes()
    dsp.write(data[:total])
    dsp.release()
    for written in range(total, len(data), 4096):
        until(lambda: (dsp.pointer().ptr - written) % total >= 4096 or not dsp.call(oss.GETODELAY))
        dsp.write(data[written:written + 4096])
    dsp.call(oss.SYNC)
    sound.assert_played(daemon.played(), noise)
