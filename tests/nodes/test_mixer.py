"""/dev/mixer in both its generations, and whose volume a call changes."""

import errno
import os
import subprocess

import numpy as np
import pytest

from support import oss, sound
from support.daemon import elsewhere, until

STEADY = np.full((2000, 2), 16384, "<i2")
STEREOSLIDER, ENUM, ONOFF, GROUP = 5, 3, 2, 1


def gains(daemon):
    """Of the last STEADY that was played, left and right."""
    return pytest.approx(list(daemon.played().trimmed().samples[-1] / 2 ** 30), abs=1e-5)


def test_the_masks_agree_with_the_channels(boomerd):
    mixer = boomerd("null").open("mixer", os.O_RDWR)
    present = mixer.call(oss.READ + oss.DEVMASK)
    assert present == sum(1 << i for i in (oss.VOLUME, oss.PCM, oss.LINE, oss.RECLEV, oss.IGAIN))
    assert [mixer.call(oss.READ + mask) for mask in (oss.STEREODEVS, oss.RECMASK, oss.CAPS)] \
        == [present, 1 << oss.LINE | 1 << oss.PCM, 1]
    assert mixer.call(oss.READ + oss.OUTMASK) == mixer.call(oss.WRITE + oss.OUTSRC, -1) == 0
    for channel in range(32):
        if present >> channel & 1:
            assert mixer.call(oss.WRITE + channel, oss.pair(200, 7)) == oss.pair(100, 7)
            assert mixer.call(oss.READ + channel) == oss.pair(100, 7)
        else:
            with oss.refused(errno.EINVAL):
                mixer.call(oss.READ + channel)


def test_a_panel_changes_what_every_program_is_heard_at(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    dsp, mixer = daemon.open().format(), daemon.open("mixer")
    elsewhere(lambda: mixer.call(oss.WRITE + oss.VOLUME, oss.pair(60, 100)))
    elsewhere(lambda: mixer.call(oss.WRITE + oss.PCM, oss.pair(60, 60)))
    dsp.play(STEADY)
    assert mixer.call(oss.READ + oss.VOLUME) == oss.pair(100)
    assert gains(daemon) == [0.01, 0.1]


@pytest.mark.parametrize("node, channel", [("mixer", oss.VOLUME), ("mixer", oss.PCM),
                                           ("mixer1", oss.PCM), (None, oss.PCM)])
def test_a_player_changes_only_its_own_level(boomerd, node, channel):
    daemon = boomerd("wav:out.wav,bits=32", "null")
    dsp = daemon.open().format()
    mixer = daemon.open(node) if node else dsp
    assert mixer.call(oss.WRITE + channel, oss.pair(100, 60)) == oss.pair(100, 60)
    assert mixer.call(oss.WRITE + oss.RECLEV, 0) == mixer.call(oss.WRITE + oss.LINE, 0) == 0x6464
    assert dsp.call(oss.GETPLAYVOL) == oss.pair(100, 60)
    assert elsewhere(lambda: daemon.open("mixer").call(oss.READ + channel)) == oss.pair(100)
    assert elsewhere(lambda: daemon.open().call(oss.GETPLAYVOL)) == oss.pair(100)
    dsp.play(STEADY)
    assert gains(daemon) == [1, 0.1]


def test_a_child_that_plays_on_an_inherited_descriptor_is_no_panel(boomerd):
    daemon = boomerd("null")
    dsp, mixer = daemon.open(), daemon.open("mixer")
    elsewhere(lambda: (dsp.write(b"\x80"), mixer.call(oss.WRITE + oss.VOLUME, oss.pair(30))))
    assert (dsp.call(oss.GETPLAYVOL), mixer.control("volume")) == (oss.pair(30), oss.pair(100))


def test_the_recording_levels_scale_the_input(boomerd):
    sound.write("in.wav", STEADY, 48000)
    daemon = boomerd("wav:out.wav,input=in.wav")
    mixer = daemon.open("mixer")
    mixer.call(oss.WRITE + oss.IGAIN, oss.pair(60, 100))
    mixer.call(oss.WRITE + oss.LINE, oss.pair(100, 20))
    dsp = daemon.open(flags=os.O_RDONLY).format(oss.FLOAT)
    assert np.frombuffer(dsp.read(8), "<f4") == pytest.approx([0.05, 0.005])
    dsp.call(oss.RESET)
    mixer.call(oss.WRITE + oss.RECLEV, oss.pair(60))
    assert np.frombuffer(dsp.read(8), "<f4") == pytest.approx([0.005, 0.0005])
    dsp.call(oss.RESET)
    mixer.control("record-mute", 1)
    assert not any(dsp.read(800))


@pytest.mark.counted
def test_the_mix_is_recorded_bit_for_bit_whatever_the_master(boomerd):
    daemon, noise = boomerd(), sound.noise(5000)
    mixer = daemon.open("mixer")
    mixer.call(oss.WRITE + oss.VOLUME, 0)
    recorder = daemon.open(flags=os.O_RDONLY).format(oss.S16_LE, 48000).roomy()
    recorder.read(400)
    # Panels add the bit of the source that they want.
    assert mixer.call(oss.WRITE + oss.RECSRC, 1 << oss.LINE | 1 << oss.PCM) == 1 << oss.PCM
    assert mixer.call(oss.WRITE + oss.RECSRC, 0) == 1 << oss.PCM
    player, heard = daemon.open().format().held(), bytearray()
    player.write(noise)
    player.release()
    player.call(oss.POST)
    until(lambda: heard.extend(recorder.read(4096)) or noise.tobytes() in heard)
    assert mixer.call(oss.WRITE + oss.RECSRC, 1 << oss.LINE) == 1 << oss.LINE
    recorder.read(262144)
    assert not daemon.played().samples.any()


def test_the_tree_is_well_formed(boomerd):
    mixer = boomerd("null").open("mixer")
    tree = mixer.tree()
    entries = list(tree.values())
    assert (entries[0].type, entries[0].parent, entries[1].type) == (0, -1, 12)
    assert all(entry.parent < entry.ctrl and entries[entry.parent].type <= GROUP
               for entry in entries[1:])
    assert [tree[name][1:3] for name in ("volume", "mute", "record-source")] \
        == [(STEREOSLIDER, 100), (ONOFF, 1), (ENUM, 2)]
    assert tree["volume"].flags & 0x403 == 0x403
    assert mixer.names(oss.ENUMINFO, -1, tree["record-source"].ctrl) == ["line-in", "stereo-mix"]
    assert mixer.names(oss.DESCRIPTION, -1, tree["volume"].ctrl) == ["Master volume"]
    for number, device, ctrl, code in [
        (oss.EXTINFO, -1, len(entries), errno.EINVAL), (oss.EXTINFO, -1, -1, errno.EINVAL),
        (oss.EXTINFO, 1, 0, errno.ENXIO), (oss.MIX_READ, 0, 0, errno.EINVAL),
        (oss.ENUMINFO, 0, tree["volume"].ctrl, errno.EINVAL),
    ]:
        with oss.refused(code):
            mixer.ask(number, device, ctrl)


def test_every_view_shows_the_same_control_and_counts_its_changes(boomerd):
    daemon = boomerd("null", "loop")
    first, second = daemon.open("mixer"), daemon.open("mixer1")

    def counters():
        return [oss.int_at(second.raw(oss.MIXER_INFO), 48),
                oss.int_at(first.ask(oss.MIXERINFO, 1), 52), second.tree()["volume"].updates]

    before = counters()
    assert counters() == before
    assert first.control("volume", oss.pair(40, 50), device=1) == oss.pair(40, 50)
    assert counters() == [count + 1 for count in before]
    assert [mixer.call(oss.READ + oss.VOLUME) for mixer in (first, second)] == [0x6464, 0x3228]
    daemon.open("dsp1")
    assert counters()[0] > before[0] + 1


def sliders(mixer):
    tree = mixer.tree()
    return [entry for entry in tree.values() if entry.parent == tree["programs"].ctrl]


def test_each_program_has_a_slider_that_stays_its_own(boomerd):
    daemon = boomerd("wav:out.wav,bits=32")
    mixer, first, second = daemon.open("mixer"), daemon.open(), daemon.open().format()
    second.raw(oss.SETLABEL, b"my \x1bgame")
    old, kept = sliders(mixer)
    assert (old.id, kept.id) == (open("/proc/self/comm").read().strip(), "my__game")
    first.close()
    until(lambda: len(sliders(mixer)) == 1)
    with oss.refused(errno.EIDRM):
        mixer.control(old, 0)
    assert elsewhere(lambda: mixer.control(kept, oss.pair(60, 100))) == oss.pair(60, 100)
    if os.geteuid() == 0:
        with oss.refused(errno.EPERM):
            elsewhere(lambda: mixer.control(kept, 0), uid=12345)
    second.play(STEADY)
    assert gains(daemon) == [0.1, 1]


def test_a_timestamp_that_was_left_unset_is_ignored(boomerd):
    daemon = boomerd("null")
    mixer, _, dsp = daemon.open("mixer"), daemon.open(), daemon.open()
    slider = sliders(mixer)[1]
    for level, junk in enumerate([0, 1, 3, -1, 0x7ffc1234, 0x08048000, slider.timestamp + 1]):
        unset = slider._replace(timestamp=junk)
        assert mixer.control(unset, level) == mixer.control(unset) == level
        assert dsp.call(oss.GETPLAYVOL) == level


@pytest.mark.parametrize("channel, mute", [(oss.VOLUME, "mute"), (116, "mute"),
                                           (oss.RECLEV, "record-mute"), (oss.IGAIN, "record-mute")])
def test_oss_3_reads_a_muted_level_as_0_and_lifts_the_mute_with_any_other(boomerd, channel, mute):
    mixer = boomerd("null").open("mixer")
    mixer.control(mute, 1)
    assert mixer.call(oss.READ + channel) == mixer.call(oss.WRITE + channel, 0) == 0
    assert mixer.control(mute) == 1 and mixer.call(oss.READ + oss.PCM) == oss.pair(100)
    assert mixer.call(oss.WRITE + channel, oss.pair(0, 60)) == oss.pair(0, 60)
    assert mixer.control(mute) == 0 and mixer.call(oss.READ + channel) == oss.pair(0, 60)


def test_each_device_leads_to_the_engines_of_its_programs(boomerd):
    daemon, program = boomerd("null", "loop"), open("/proc/self/comm").read().strip()
    mixer = daemon.open("mixer")
    for node, flags in ("dsp1", os.O_RDWR), ("dsp0", os.O_WRONLY), ("sound/1", os.O_WRONLY):
        daemon.open(node, flags)

    def chain(info, offset):
        while number := oss.int_at(info, offset):
            info = mixer.ask(oss.ENGINEINFO, number)
            yield number, oss.text_at(info, 4)

    on_null, on_loop = f"{program} on null", f"{program} on loop"
    assert [list(chain(mixer.ask(oss.AUDIOINFO, device), offset))
            for device in (0, 1) for offset in (436, 440)] \
        == [[(4, on_null)], [], [(2, on_loop), (5, on_loop)], [(3, on_loop)]]


def test_the_system_describes_itself(boomerd):
    daemon = boomerd("null", "loop")
    mixer, dsp = daemon.open("mixer"), daemon.open("dsp1")
    dsp.raw(oss.SETSONG, b"a song")
    system = mixer.raw(oss.SYSINFO)
    assert oss.text_at(system, 0) == "Boomer" and mixer.call(oss.NRMIX) == 2
    assert [oss.int_at(system, at) for at in (64, 196, 200, 244, 280, 284)] \
        == [0x040100, 2, 0b10, 2, 2, 3]
    caps = dsp.call(oss.GETCAPS) & ~oss.CAP_MMAP
    for number in oss.AUDIOINFO, oss.AUDIOINFO_EX, oss.ENGINEINFO:
        audio = mixer.ask(number, 1)
        assert (oss.text_at(audio, 4), oss.text_at(audio, 404)) == ("loop", "/dev/dsp1")
        assert [oss.int_at(audio, at) for at in (68, 76, 84, 164, 172, 180, 184, 188, 192)] \
            == [0, caps, dsp.call(oss.GETFMTS), 1, 1, 4000, 192000, 1, 16]
    engine = mixer.ask(oss.ENGINEINFO, 2)
    assert engine == dsp.ask(oss.ENGINEINFO, -1)
    assert (oss.int_at(engine, 68), oss.int_at(engine, 72)) == (2, os.getpid())
    assert oss.text_at(engine, 320) == "a song" and oss.int_at(dsp.ask(oss.AUDIOINFO, -1), 0) == 1
    info = mixer.ask(oss.MIXERINFO, 1)
    assert (oss.text_at(info, 120), oss.int_at(info, 112)) == ("/dev/mixer1", len(mixer.tree(1)))
    assert oss.text_at(mixer.ask(oss.CARDINFO, 1), 20) == "loop"
    assert oss.text_at(mixer.raw(oss.OLD_MIXER_INFO), 16) == "null"
    for number, index in (oss.AUDIOINFO, 2), (oss.ENGINEINFO, 3), (oss.CARDINFO, -2):
        with oss.refused(errno.ENXIO):
            mixer.ask(number, index)


def test_sndstat_lists_devices_and_programs_as_text(boomerd):
    daemon = boomerd("wav:a\x1b.wav", "null")
    daemon.open("dsp1").format()
    report = subprocess.check_output(["dd", "bs=7", "status=none", f"if={daemon.folder}/sndstat"],
                                     text=True)
    assert "Audio devices:\n0: wav:a\\x1b.wav" in report and "\nMixers:\n0: " in report
    assert f"(pid {os.getpid()}) plays s16le, 48000 Hz, 2 ch\n" in report
