"""OSS as a program sees it. The numbers are written out, so that they check the daemon's header."""

import contextlib
import fcntl
import os
import select
import struct
from collections import namedtuple

RESET, SYNC, POST, NONBLOCK, SETDUPLEX = 0x5000, 0x5001, 0x5008, 0x500e, 0x5016
SPEED, STEREO, GETBLKSIZE, SETFMT, CHANNELS = 0xc0045002, 0xc0045003, 0xc0045004, 0xc0045005, \
    0xc0045006
READ_RATE, READ_BITS, READ_CHANNELS = 0x80045002, 0x80045005, 0x80045006
SETFRAGMENT, GETFMTS, GETCAPS = 0xc004500a, 0x8004500b, 0x8004500f
GETOSPACE, GETISPACE, GETIPTR, GETOPTR = 0x8010500c, 0x8010500d, 0x800c5011, 0x800c5012
GETTRIGGER, SETTRIGGER, GETODELAY = 0x80045010, 0x40045010, 0x80045017
GETPLAYVOL, SETPLAYVOL, GETRECVOL, SETRECVOL = 0x80045018, 0xc0045018, 0x80045029, 0xc0045029

MU_LAW, A_LAW, U8, S16_LE, S16_BE, S8, U16_LE, U16_BE = 1, 2, 8, 0x10, 0x20, 0x40, 0x80, 0x100
AC3, S32_LE, S32_BE, FLOAT, S24_LE, S24_BE, S24_PACKED = 0x400, 0x1000, 0x2000, 0x4000, 0x8000, \
    0x10000, 0x40000
ENABLE_INPUT, ENABLE_OUTPUT = 1, 2
CAP_DUPLEX, CAP_REALTIME, CAP_TRIGGER, CAP_MMAP = 0x100, 0x200, 0x1000, 0x2000

Space = namedtuple("Space", "fragments fragstotal fragsize bytes")
Pointer = namedtuple("Pointer", "bytes blocks ptr")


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
        """A buffer that outlasts any stall of a busy machine."""
        return self.fragments(16, 14)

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
