"""The Sun calls whose numbers carry no size, or Solaris's. Only CUSE passes their arguments on."""

import ctypes
import errno
import os
import select
import signal
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

from support import oss, sun
from support.daemon import elsewhere, until

pytestmark = pytest.mark.probe


def test_solariss_own_numbers_work(boomerd):
    audio = sun.open(boomerd("null"), flags=os.O_RDWR)
    audio.write(bytes(80))
    audio.send(0x20004103)
    assert audio.send(0x40844101, sun.Info()).play.samples == 80
    assert audio.send(0x40304104, ctypes.create_string_buffer(48)).value == b"SUNW,boomer"
    audio.send(0x8004667e, ctypes.c_int(1))
    audio.set(dict(pause=1))
    assert os.write(audio.fd, bytes(80000)) == 73728 and audio.number(0x4004667f) > 0


def test_fionread_and_i_nread_tell_what_can_be_read(boomerd):
    audio = sun.open(boomerd("null"), flags=os.O_RDONLY)
    audio.poll(select.POLLIN)
    audio.set(record=dict(pause=1))
    queued = audio.number(termios.FIONREAD)
    assert queued == audio.number(sun.I_NREAD) == audio.get().record.samples > 0
    count = ctypes.c_int()
    assert audio.send(sun.I_NREAD, ctypes.addressof(count)) == 1
    audio.read(queued)
    assert audio.send(sun.I_NREAD, ctypes.addressof(count)) == count.value == 0


def test_i_getsig_tells_each_process_its_own_events(boomerd):
    control = sun.open(boomerd("null"), "audioctl")
    assert elsewhere(lambda: control.send(sun.I_SETSIG, 9) or control.number(sun.I_GETSIG)) == 9
    with oss.refused(errno.EINVAL):
        control.number(sun.I_GETSIG)


def test_the_heir_of_a_pid_is_not_signalled(boomerd):
    control = sun.open(boomerd("null"), "audioctl")
    pid = elsewhere(lambda: (control.send(sun.I_SETSIG, sun.S_MSG), os.getpid())[1])
    Path("/proc/sys/kernel/ns_last_pid").write_text(str(pid - 1))
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=[control.fd]) as heir:
        assert heir.pid == pid
        control.set(dict(gain=1))
        control.get()
    assert heir.returncode == 0


def test_no_record_is_lost_while_the_daemon_is_stopped(boomerd):
    daemon = boomerd("null", "null")
    first, second = sun.open(daemon), sun.open(daemon, "sound/1")
    daemon.process.send_signal(signal.SIGSTOP)
    for _ in range(10000):
        os.write(first.fd, b"")
    os.write(second.fd, b"")
    daemon.process.send_signal(signal.SIGCONT)
    assert (first.get().play.eof, second.get().play.eof) == (10000, 1)


def test_without_bpf_the_daemon_says_so_once_and_the_ioctl_serves(boomerd):
    daemon = boomerd("null", wrapper=["setpriv", "--bounding-set", "-bpf,-sys_admin,-perfmon"])
    audio = sun.open(daemon)
    os.write(audio.fd, b"")
    audio.send(sun.WRITE_EOF)
    assert audio.get().play.eof == 1
    daemon.stop()
    assert daemon.log.count("may not load BPF") == daemon.log.count("AUDIO_WRITE_EOF") == 1


def test_sample_rates_are_a_range_and_fill_only_what_fits(boomerd):
    audio = sun.open(boomerd("null"))
    for room, filled in (1, [4000, 7, 7]), (3, [4000, 192000, 7]):
        rates = (ctypes.c_uint * 6)(2, 0, room, 7, 7, 7)
        assert list(audio.send(sun.GET_SAMPLE_RATES, rates)) == [2, 1, 2, *filled]
    for kind, room in (3, 1), (1, 0):
        with oss.refused(errno.EINVAL):
            audio.send(sun.GET_SAMPLE_RATES, (ctypes.c_uint * 6)(kind, 0, room))


def test_the_mixerctl_calls_mean_the_hardware_even_for_a_player(boomerd):
    daemon = boomerd("null,rate=44100")
    audio, control = sun.open(daemon), sun.open(daemon, "audioctl")
    info = control.send(sun.MIXERCTL_SETINFO, sun.request(dict(gain=153, balance=64, pause=1)))
    assert (info.play.gain, info.play.format, info.play.open) == (153, (44100, 2, 16, 3), 1)
    assert daemon.mixerctl("get", "volume") == "0:60\n"
    assert (control.get().play.gain, audio.get().play.pause) == (255, 1)
    assert control.number(sun.GET_MODE) == control.send(sun.SET_MODE, ctypes.c_int(0)).value == 0
    with oss.refused(errno.EINVAL):
        control.send(sun.SET_MODE, ctypes.c_int(1))
    with oss.refused(errno.EINVAL):
        audio.send(sun.MIXERCTL_SETINFO, sun.request())


def test_channels_show_the_opens_of_both_apis(boomerd):
    daemon = boomerd("null")
    dsp, audio = daemon.open().format(rate_hz=22050), sun.open(daemon, flags=os.O_RDONLY)
    control = sun.open(daemon, "audioctl")
    assert (audio.number(sun.GET_CH_TYPE), control.number(sun.GET_CH_TYPE)) == (1, 2)
    seen = {channel.ch_number: (channel.pid, channel.dev_type, info.play.open, info.record.open)
            for channel, info in control.channels()}
    assert seen.pop(audio.number(sun.GET_CH_NUMBER)) == (os.getpid(), sun.AUDIO, 0, 1)
    assert seen.pop(control.number(sun.GET_CH_NUMBER))[1] == sun.AUDIOCTL
    (index, facts), = seen.items()
    assert facts == (os.getpid(), sun.AUDIO, 1, 0)
    assert control.channel(index)[1].play.sample_rate == 22050
    with oss.refused(errno.EPERM):
        elsewhere(lambda: control.channel(index, sun.request(dict(gain=0))), uid=12345)
    address = ctypes.addressof(info := sun.Info())
    for bad in (index, 131, address), (index, 132, 0), (117, 132, address), (118, 132, address):
        with oss.refused(errno.EINVAL):
            control.send(sun.GET_CHINFO, sun.Channel(0, bad[0], 0, *bad[1:]))
    with oss.refused(errno.EFAULT):
        control.send(sun.GET_CHINFO, sun.Channel(0, index, 0, 132, 8))
    dsp.close()
    assert len(control.channels()) == 2 and not info.play.open


def test_players_of_both_apis_sound_together_and_each_panel_turns_the_other_down(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    dsp, audio = daemon.open().format().held(), sun.open(daemon)
    audio.set(sun.linear() | dict(pause=1))

    def panels():
        control, mixer = sun.open(daemon, "audioctl"), daemon.open("mixer")
        oss_player = control.channels()[0][0]
        control.channel(oss_player.ch_number, sun.request(dict(gain=153)))
        mixer.control(list(mixer.tree().values())[-1], oss.pair(20))

    elsewhere(panels)
    dsp.roomy().write(np.tile(np.array([16384, 0], "<i2"), (60000, 1)))
    audio.write(np.tile(np.array([0, 16384], "<i2"), (16000, 1)))
    dsp.release()
    audio.set(dict(pause=0))
    until(lambda: not audio.get().play.active)
    played = daemon.played().samples / 2 ** 30
    together = played[played.all(axis=1)]
    assert len(together) > 0 and together == pytest.approx(np.tile([0.1, 0.01], (len(together), 1)))


def test_a_sun_panel_sees_a_stream_on_the_device_that_has_it(boomerd):
    daemon = boomerd("null", "loop")
    panels = [sun.open(daemon, f"sound/{number}ctl") for number in (0, 1)]
    daemon.open()
    for counts in [2, 1], [1, 2]:
        assert [len(panel.channels()) for panel in panels] == counts
        daemon.mixerctl("default", 1)
