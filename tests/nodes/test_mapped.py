"""A mapped ring, through BOOMER_MAP. tests/unit/test_mapped.c has the pacing,
and test_filter.py boomer-run's way to one."""

import ctypes
import errno
import mmap
import os
import select
import struct
from pathlib import Path

import numpy as np
import pytest

from support import libc, mapped, oss, sound, sun
from support.daemon import elsewhere, until

RING_BYTES = 65536
MAP_FIXED = 0x10
LOOP = sound.noise(RING_BYTES // 4)


def play_to(dsp, count):
    until(lambda: dsp.pointer().bytes >= count)


def assert_loops(played, loop, min_frames):
    assert len(played) >= min_frames
    sound.assert_same(played, np.resize(loop, played.shape))


def unmap(ring):
    libc.call("munmap", ring.ctypes.data, len(ring))


def segments(daemon):
    rows = [line.split() for line in Path("/proc/sysvipc/shm").read_text().splitlines()[1:]]
    return [row for row in rows if int(row[4]) == daemon.process.pid]


def test_mmap_is_claimed_only_with_the_library(boomerd):
    daemon = boomerd("null")
    plain = daemon.open(flags=os.O_RDWR)
    assert not plain.call(oss.GETCAPS) & oss.CAP_MMAP and plain.space().bytes == 1024
    assert mapped.Node(daemon).call(oss.GETCAPS) & oss.CAP_MMAP


def test_a_player_that_only_writes_keeps_its_short_buffer(boomerd):
    dsp = mapped.Node(boomerd("null"), flags=os.O_WRONLY)
    dsp.call(oss.GETCAPS)
    assert dsp.space().bytes == 1024


@pytest.mark.parametrize("name", ["dsp", "audio"])
def test_a_ring_measured_before_the_format_loops_without_writes(boomerd, name):
    daemon = boomerd()
    dsp = mapped.Node(daemon, name)
    before = dsp.space()
    dsp.call(oss.SPEED, 192000)
    ring = dsp.map(before.fragstotal * before.fragsize)
    assert dsp.format().space() == before and len(ring) == RING_BYTES
    ring[:] = LOOP.view("u1").ravel()
    dsp.start()
    play_to(dsp, 2 * RING_BYTES)
    at = dsp.pointer()
    assert at.ptr == at.bytes % RING_BYTES and dsp.underruns() == 0
    dsp.call(oss.SYNC)
    dsp.close()
    assert_loops(daemon.played().trimmed().samples, LOOP, 2 * len(LOOP))


@pytest.mark.parametrize("sample", [oss.U8, oss.MU_LAW, oss.S16_LE, oss.U16_BE, oss.S24_PACKED])
def test_an_untouched_ring_is_silent_in_the_format_that_comes_later(boomerd, sample):
    daemon = boomerd()
    dsp = mapped.Node(daemon)
    dsp.map(dsp.space().bytes)
    dsp.format(sample).start()
    play_to(dsp, 4096)
    dsp.close()
    played = daemon.played().samples
    assert len(played) > 0 and not played.any()


def test_setfragment_is_honoured_and_poll_wakes_for_each_fragment(boomerd):
    dsp = mapped.Node(boomerd("null"))
    dsp.call(oss.GETCAPS)
    assert dsp.fragments(2, 12).format().space()[1:3] == (2, 4096)
    dsp.map(8192)
    assert dsp.poll(select.POLLOUT, 0) == 0
    dsp.start()
    blocks = 0
    while blocks < 5:
        assert dsp.poll(select.POLLOUT) == select.POLLOUT
        at = dsp.pointer()
        blocks += at.blocks
        assert at.blocks > 0 and blocks == at.bytes // 4096


@pytest.mark.counted
def test_pulseaudio_maps_both_directions_and_hears_itself(boomerd):
    dsp = mapped.Node(boomerd("loop"), flags=os.O_RDWR | os.O_NONBLOCK)
    dsp.call(oss.SETDUPLEX)
    assert dsp.call(oss.GETCAPS) & oss.CAP_MMAP
    dsp.fragments(16, 14).format()
    heard, played = dsp.map(1 << 18, mmap.PROT_READ), dsp.map(1 << 18)
    played[:RING_BYTES // 8] = LOOP.view("u1").ravel()[:RING_BYTES // 8]
    dsp.start(oss.ENABLE_INPUT | oss.ENABLE_OUTPUT)
    assert dsp.poll(select.POLLIN) == select.POLLIN
    until(lambda: dsp.pointer(oss.GETIPTR).bytes >= RING_BYTES)
    dsp.held()
    sound.assert_played(sound.Sound(heard.view("<i2").reshape(-1, 2)), LOOP[:len(LOOP) // 8])


def test_a_second_mapping_is_the_same_ring_wherever_it_is_put(boomerd):
    dsp = mapped.Node(boomerd("null"))
    first = dsp.map(dsp.space().bytes, mmap.PROT_READ | mmap.PROT_WRITE)
    place = mmap.mmap(-1, 8192)
    address = ctypes.addressof(ctypes.c_char.from_buffer(place))
    second = dsp.map(4096, flags=mmap.MAP_SHARED | MAP_FIXED, at=address)
    first[5], first[4096] = 7, 9
    assert second.ctypes.data == address and (place[5], place[4096]) == (7, 0)


def test_writing_is_refused_until_the_ring_is_unmapped(boomerd):
    daemon = boomerd()
    dsp = mapped.Node(daemon).format()
    ring = dsp.map(dsp.space().bytes)
    with oss.refused(errno.ENXIO):
        dsp.write(LOOP)
    unmap(ring)
    dsp.play(LOOP)
    assert not segments(daemon)
    sound.assert_played(daemon.played(), LOOP)


def test_a_sun_format_ends_the_mapping(boomerd):
    daemon = boomerd()
    dsp = mapped.Node(daemon, "audio")
    dsp.map(dsp.space().bytes)
    dsp.start()
    dsp.raw(sun.SETINFO, bytes(sun.request(sun.linear())))
    dsp.write(LOOP)
    dsp.close()
    sound.assert_played(daemon.played(), LOOP)


def test_what_cannot_be_mapped_is_refused_and_leaves_nothing(boomerd):
    daemon = boomerd("null")
    dsp = mapped.Node(daemon)
    for node, count, offset in ((dsp, 4096, 4096), (dsp, 1 << 23, 0), (dsp, 1 << 32 | 4096, 0),
                                (mapped.Node(daemon, "mixer"), 4096, 0)):
        with oss.refused(errno.ENODEV):
            node.map(count, offset=offset)
    with oss.refused(errno.EXDEV):
        dsp.raw(oss.BOOMER_MAP, struct.pack("QII", 1, 0, 4096))
    assert not segments(daemon)


def test_a_ring_is_its_users_alone_and_goes_with_its_last_holder(boomerd):
    daemon = boomerd("null")
    dsp = mapped.Node(daemon)
    ring = dsp.map(1024)
    (segment,) = segments(daemon)
    assert (segment[2][-3:], int(segment[7])) == ("600", os.geteuid())
    dsp.close()
    ring[:] = 1
    unmap(ring)
    until(lambda: not segments(daemon))


@pytest.mark.parametrize("harm", ["scribble", "shrink"])
def test_a_client_that_harms_its_ring_harms_no_other_sound(boomerd, harm):
    """The vandal is muted, so whatever differs from the other program's sound is damage."""
    def vandalise():
        dsp = mapped.Node(daemon).format(oss.FLOAT, 44100)
        dsp.call(oss.SETPLAYVOL, 0)
        rings = [dsp.map(RING_BYTES), dsp.map(RING_BYTES, mmap.PROT_READ)]
        dsp.start(oss.ENABLE_INPUT | oss.ENABLE_OUTPUT)
        rings[0][:] = np.random.default_rng(1).integers(0, 256, RING_BYTES)
        # Only root may do this. For anyone else there is no way to shrink it.
        for ring in rings if harm == "shrink" and os.geteuid() == 0 else []:
            start = ring.ctypes.data
            os.truncate(f"/proc/self/map_files/{start:x}-{start + RING_BYTES:x}", 0)
        play_to(dsp, dsp.pointer().bytes + RING_BYTES)
        dsp.format(oss.U8, 8000, 1).close()

    daemon = boomerd()
    noise = sound.noise(65536)
    other = daemon.open().format().roomy().held()
    other.write(noise)
    other.release()
    elsewhere(vandalise)
    other.close()
    sound.assert_played(daemon.played(), noise)
