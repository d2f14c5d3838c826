"""System calls as C makes them: Python would hide an EINTR by trying again."""

import contextlib
import ctypes
import os
import signal

LIBC = ctypes.CDLL(None, use_errno=True)


def call(name, *arguments):
    words = [ctypes.c_ulong(word) if isinstance(word, int) else word for word in arguments]
    result = getattr(LIBC, name)(*words)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


@contextlib.contextmanager
def alarms(period_s=0.02):
    """A stream of harmless signals, as from a game's timer."""
    previous = signal.signal(signal.SIGALRM, lambda *_: None)
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, period_s, period_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
