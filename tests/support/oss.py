"""OSS as a program sees it. The numbers are written out, so that they check the daemon's header."""

import contextlib
import fcntl
import os
import select
import struct
import threading
from collections import namedtuple

import pytest

RESET, SYNC, POST, NONBLOCK, SETDUPLEX = 0x5000, 0x5001, 0x5008, 0x500e, 0x5016
SPEED, STEREO, GETBLKSIZE, SETFMT, CHANNELS = 0xc0045002, 0xc0045003, 0xc0045004, 0xc0045005, \
    0xc0045006
READ_RATE, READ_BITS, READ_CHANNELS = 0x80045002, 0x80045005, 0x80045006
SETFRAGMENT, GETFMTS, GETCAPS = 0xc004500a, 0x8004500b, 0x8004500f
GETOSPACE, GETISPACE, GETIPTR, GETOPTR = 0x8010500c, 0x8010500d, 0x800c5011, 0x800c5012
GETTRIGGER, SETTRIGGER, GETODELAY = 0x80045010, 0x40045010, 0x80045017
GETPLAYVOL, SETPLAYVOL, GETRECVOL, SETRECVOL = 0x80045018, 0xc0045018, 0x80045029, 0xc0045029
SUBDIVIDE, SETSYNCRO, PROFILE, COOKEDMODE = 0xc0045009, 0x5015, 0x40045017, 0x4004501e
GETERROR, SYNCGROUP, SYNCSTART, SILENCE, SKIP = 0x80685019, 0xc048501c, 0x4004501d, 0x501f, 0x5020
HALT_INPUT, HALT_OUTPUT, LOW_WATER, POLICY = 0x5021, 0x5022, 0x40045022, 0x4004502d
CURRENT_IPTR, CURRENT_OPTR, GETIPEAKS, GETOPEAKS = 0x80905023, 0x80905024, 0x8100502b, 0x8100502c
GET_RECSRC_NAMES, GET_RECSRC, SET_RECSRC = 0x8dc85025, 0x80045026, 0xc0045026
GET_PLAYTGT_NAMES, GET_PLAYTGT, SET_PLAYTGT = 0x8dc85027, 0x80045028, 0xc0045028
GET_CHNORDER, SET_CHNORDER = 0x8008502a, 0xc008502a
GETCHANNELMASK, BIND_CHANNEL = 0xc0045040, 0xc0045041
SETSONG, GETSONG, SETNAME = 0x40405902, 0x80405902, 0x40405903
SETLABEL, GETLABEL = 0x40105904, 0x80105904
BOOMER_MAP, STREAM_SET_VOLUME = 0xc02050e1, 0x400842e2
STREAM_MOVE, SET_DEFAULT = 0x400842e6, 0x400442e7

GETVERSION, MIXER_INFO, OLD_MIXER_INFO = 0x80044d76, 0x805c4d65, 0x80304d65
SYSINFO, AUDIOINFO, ENGINEINFO, AUDIOINFO_EX = 0x84e05801, 0xc49c5807, 0xc49c580c, 0xc49c580d
MIXERINFO, CARDINFO, NRMIX, NREXT = 0xc470580a, 0xc498580b, 0x80045802, 0xc0045803
EXTINFO, MIX_READ, MIX_WRITE = 0xc0dc5804, 0xc0345805, 0xc0345806
ENUMINFO, DESCRIPTION = 0xcdc85808, 0xcdc8580e

READ, WRITE = 0x80044d00, 0xc0044d00  # plus one of these:
VOLUME, BASS, PCM, LINE, RECLEV, IGAIN = 0, 1, 4, 6, 11, 12
OUTMASK, OUTSRC, STEREODEVS, CAPS, RECMASK, DEVMASK, RECSRC = range(0xf9, 0x100)

MU_LAW, A_LAW, U8, S16_LE, S16_BE, S8, U16_LE, U16_BE = 1, 2, 8, 0x10, 0x20, 0x40, 0x80, 0x100
AC3, S32_LE, S32_BE, FLOAT, S24_LE, S24_BE, S24_PACKED = 0x400, 0x1000, 0x2000, 0x4000, 0x8000, \
    0x10000, 0x40000
ENABLE_INPUT, ENABLE_OUTPUT = 1, 2
CAP_DUPLEX, CAP_REALTIME, CAP_TRIGGER, CAP_MMAP = 0x100, 0x200, 0x1000, 0x2000

Space = namedtuple("Space", "fragments fragstotal fragsize bytes")
Pointer = namedtuple("Pointer", "bytes blocks ptr")
Entry = namedtuple("Entry", "ctrl type maxvalue flags id parent timestamp name updates")


def pair(left, right=None):
    return left | (left if right is None else right) << 8


def int_at(data, offset):
    return struct.unpack_from("i", data, offset)[0]


def text_at(data, offset):
    return data[offset:data.index(0, offset)].decode()


@contextlib.contextmanager
def refused(code):
    with pytest.raises(OSError) as failure:
        yield
    assert failure.value.errno == code


class Node:
    def __init__(self, path, flags):
        self.fd = os.open(path, flags)

    def close(self):
        fd, self.fd = self.fd, None
        os.close(fd)

    def abandon(self):
        if self.fd is not None:
            with contextlib.suppress(OSError):
                self.close()

    def raw(self, number, argument=b""):
        """Returns the argument as the daemon left it."""
        data = bytearray(argument.ljust(number >> 16 & 0x3fff, b"\0"))
        fcntl.ioctl(self.fd, number, data or 0)
        return bytes(data)

    def call(self, number, value=0):
        return struct.unpack("i", self.raw(number, struct.pack("i", value))[:4])[0]

    def format(self, sample=S16_LE, rate_hz=48000, channels=2):
        for number, value in (SETFMT, sample), (CHANNELS, channels), (SPEED, rate_hz):
            assert self.call(number, value) == value
        return self

    def fragments(self, count, shift):
        self.call(SETFRAGMENT, count << 16 | shift)
        return self

    def roomy(self):
        """The longest buffer that any program may have: 256 KiB."""
        return self.fragments(16, 14)

    def held(self):
        self.call(SETTRIGGER, 0)
        return self

    def held_by_another_thread(self):
        """As by a player's pause key. A call of this thread then waits for as long as it takes."""
        thread = threading.Thread(target=self.held)
        thread.start()
        thread.join()
        return self

    def release(self):
        self.call(SETTRIGGER, ENABLE_INPUT | ENABLE_OUTPUT)

    def play(self, samples):
        """Queued whole before it starts, so that a busy machine cannot break it."""
        self.held().write(samples)
        self.call(SETTRIGGER, ENABLE_OUTPUT)
        self.call(SYNC)

    def ask(self, number, *ints):
        return self.raw(number, struct.pack(f"{len(ints)}i", *ints))

    def names(self, number, *ints):
        data = self.ask(number, *ints)
        starts = struct.unpack_from(f"{int_at(data, 8)}h", data, 16)
        return [text_at(data, 526 + start) for start in starts]

    def tree(self, device=-1):
        """The OSS 4 mixer's entries, by their long names."""
        entries = [self.ask(EXTINFO, device, ctrl) for ctrl in range(self.call(NREXT, device))]
        return {text_at(data, 156): Entry(
            *(int_at(data, offset) for offset in (4, 8, 12, 20)), text_at(data, 24),
            int_at(data, 40), int_at(data, 48), text_at(data, 156), int_at(data, 188),
        ) for data in entries}

    def control(self, entry, value=None, device=-1):
        if isinstance(entry, str):
            entry = self.tree(device)[entry]
        number = MIX_READ if value is None else MIX_WRITE
        return int_at(self.ask(number, device, entry.ctrl, value or 0, 0, entry.timestamp), 8)

    def space(self, number=GETOSPACE):
        return Space(*struct.unpack("4i", self.raw(number)))

    def pointer(self, number=GETOPTR):
        return Pointer(*struct.unpack("3i", self.raw(number)))

    def write(self, samples):
        data = bytes(memoryview(samples))
        assert os.write(self.fd, data) == len(data)

    def read(self, count):
        data = os.read(self.fd, count)
        assert len(data) == count
        return data

    def poll(self, events, timeout_s=60):
        poller = select.poll()
        poller.register(self.fd, events)
        return sum(ready for _, ready in poller.poll(timeout_s * 1000))
