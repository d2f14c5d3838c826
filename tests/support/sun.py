"""Sun's API as a program sees it. Layouts and numbers are written out, to check the headers'."""

import contextlib
import ctypes
import os
import signal
from ctypes import c_int, c_size_t, c_ubyte, c_uint, c_ushort, c_void_p

from . import libc, oss
from .daemon import DEADLINE_S

GETINFO, SETINFO, DRAIN, GETDEV, WRITE_EOF = 0x80844101, 0xc0844102, 0x4103, 0x80304104, 0x41c8
I_NREAD, I_FLUSH, I_SETSIG, I_GETSIG, I_CANPUT = 0x5301, 0x5305, 0x5309, 0x530a, 0x5322
GET_CH_NUMBER, GET_CH_TYPE, GET_NUM_CHS = 0x410a, 0x410b, 0x410c
(MULTIPLE_OPEN, SINGLE_OPEN, GET_SAMPLE_RATES, MIXERCTL_GETINFO, MIXERCTL_SETINFO, GET_CHINFO,
 SET_CHINFO, GET_MODE, SET_MODE) = range(0x4d0a, 0x4d13)

ULAW, ALAW, LINEAR, LINEAR8 = 1, 2, 3, 105
FLUSHR, FLUSHW, FLUSHRW = 1, 2, 3
S_INPUT, S_OUTPUT, S_MSG = 1, 4, 8
SPEAKER, HEADPHONE, LINE_IN, LOOPBACK = 1, 2, 2, 0x40
AUDIO, AUDIOCTL = 1, 2


class Side(ctypes.Structure):
    _fields_ = [(name, c_uint) for name in """sample_rate channels precision encoding gain port
                avail_ports mod_ports reserved buffer_size samples eof""".split()]
    _fields_ += [(name, c_ubyte) for name in "pause error waiting balance".split()]
    _fields_ += [("minordev", c_ushort), ("open", c_ubyte), ("active", c_ubyte)]

    @property
    def format(self):
        return self.sample_rate, self.channels, self.precision, self.encoding


class Info(ctypes.Structure):
    _fields_ = [("play", Side), ("record", Side), ("monitor_gain", c_uint),
                ("output_muted", c_ubyte), ("reserved", c_ubyte * 3), ("hw_features", c_uint),
                ("sw_features", c_uint), ("sw_features_enabled", c_uint)]


class Channel(ctypes.Structure):
    _fields_ = [("pid", c_int), ("ch_number", c_uint), ("dev_type", c_int),
                ("info_size", c_size_t), ("info", c_void_p)]


def request(play=None, record=None, **others):
    """As AUDIO_INITINFO, with these fields set."""
    info = Info.from_buffer_copy(b"\xff" * 132)
    for target, fields in (info.play, play), (info.record, record), (info, others):
        for name, value in (fields or {}).items():
            setattr(target, name, value)
    return info


def linear(rate_hz=48000, channels=2, precision=16):
    return dict(sample_rate=rate_hz, channels=channels, precision=precision, encoding=LINEAR)


class Node(oss.Node):
    def send(self, number, argument=0):
        """A struct goes by address and comes back. A number goes by value."""
        if isinstance(argument, int):
            return libc.call("ioctl", self.fd, number, argument)
        libc.call("ioctl", self.fd, number, ctypes.byref(argument))
        return argument

    def number(self, number):
        return self.send(number, c_int()).value

    def get(self):
        return self.send(GETINFO, Info())

    def set(self, play=None, record=None, **others):
        return self.send(SETINFO, request(play, record, **others))

    def sound(self, samples):
        """Queued whole before it starts, so that a busy machine cannot break it."""
        self.set(dict(pause=1))
        self.write(samples)
        self.set(dict(pause=0))
        self.send(DRAIN)

    def channel(self, index, info=None):
        number, info = (GET_CHINFO, Info()) if info is None else (SET_CHINFO, info)
        return self.send(number, Channel(0, index, 0, 132, ctypes.addressof(info))), info

    def channels(self):
        count = self.number(GET_NUM_CHS)
        control = bytes(self.send(MIXERCTL_GETINFO, ctypes.create_string_buffer(135 + count)))
        return [self.channel(index) for index in range(count) if control[132 + index]]


def open(daemon, name="audio", flags=os.O_WRONLY):
    daemon.nodes.append(Node(daemon.folder / name, flags))
    return daemon.nodes[-1]


@contextlib.contextmanager
def sigpoll(node, events):
    """Yields a function that takes a SIGPOLL, waiting for it or not, and says if there was one."""
    def take(waits=True):
        node.get()  # The daemon has then sent all that it owed.
        return signal.sigtimedwait([signal.SIGPOLL], DEADLINE_S if waits else 0) is not None

    # Any thread may be given the signal, and numpy has some. So only a lone process may do this.
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPOLL])
    node.send(I_SETSIG, events)
    yield take
    node.send(I_SETSIG, 0)
