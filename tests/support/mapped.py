"""Runs games, and gives this process mmap() through the library of boomer-run --preload."""

import ctypes
import mmap
import os
import struct
import subprocess
from pathlib import Path

import numpy as np

from . import oss

SOURCE = Path(__file__).resolve().parent.parent / "programs/mapped_player.c"
# As Flatpak and Steam's runtime make one, with every namespace and a /dev of its own.
SANDBOX = ["bwrap", "--unshare-all", "--unshare-user", "--die-with-parent", "--new-session",
           "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc", "--tmpfs", "/mnt"]
FAILED = ctypes.c_void_p(-1).value


def player_build(path, *flags):
    subprocess.run(["gcc", "-O1", *flags, SOURCE, "-o", path], check=True)
    return Path(path).resolve()


def environment(daemon):
    """The build's programs and those of its tests are on its path. BOOMER_DEV_DIR is not set to
    /dev, since boomer-run then traps more calls than it does for a user of the service."""
    return daemon.environment | {
        "BOOMER_DEV_DIR": "" if daemon.folder == Path("/dev") else str(daemon.folder),
        "PATH": f"{daemon.programs}:{daemon.programs}/tests:{os.environ['PATH']}"}


def run(daemon, *command):
    return subprocess.run(command, env=environment(daemon), capture_output=True, text=True)


class Node(oss.Node):
    def __init__(self, daemon, name="dsp", flags=os.O_RDWR):
        super().__init__(daemon.folder / name, flags)
        daemon.nodes.append(self)
        self.library = ctypes.CDLL(daemon.programs / "tools/run/libboomer-run.so", use_errno=True)
        self.library.mmap.restype = ctypes.c_void_p
        self.library.mmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3,
                                      ctypes.c_long]

    def raw(self, number, argument=b""):
        data = ctypes.create_string_buffer(argument, max(number >> 16 & 0x3fff, len(argument)))
        if self.library.ioctl(self.fd, ctypes.c_ulong(number), data) < 0:
            raise OSError(ctypes.get_errno(), "ioctl")
        return data.raw

    def map(self, count, protection=mmap.PROT_WRITE, flags=mmap.MAP_SHARED, at=None, offset=0):
        address = self.library.mmap(at, count, protection, flags, self.fd, offset)
        if address == FAILED:
            raise OSError(ctypes.get_errno(), "mmap")
        return np.frombuffer((ctypes.c_uint8 * count).from_address(address), "u1")

    def start(self, bits=oss.ENABLE_OUTPUT):
        self.held().call(oss.SETTRIGGER, bits)

    def underruns(self):
        return struct.unpack_from("i", self.raw(oss.GETERROR))[0]
