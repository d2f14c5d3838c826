"""What needs a real character device, or the guest's kernel for a 32-bit program."""

import fcntl
import os
import select
import stat
import struct
import termios


def test_sdl_2_finds_character_devices(boomerd):
    daemon = boomerd("null", "loop")
    for name in ("dsp dsp0 dsp1 dsp_mmap audio audio0 audio1 audioctl sound/0 sound/1ctl "
                 "mixer mixer1 sndstat").split():
        assert stat.filemode((daemon.folder / name).stat().st_mode) == "crw-rw----"


def test_fionread_tells_what_is_recorded(boomerd):
    dsp = boomerd("null").open(flags=os.O_RDONLY)
    dsp.poll(select.POLLIN)
    queued, = struct.unpack("i", fcntl.ioctl(dsp.held().fd, termios.FIONREAD, bytes(4)))
    assert queued == dsp.space(0x8010500d).bytes > 0
