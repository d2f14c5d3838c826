"""Two users at once. Only the guest's tests are root, and can become them."""

import errno
import signal
from pathlib import Path

import pytest

from support import libc, mapped, oss, sound, sun
from support.daemon import elsewhere, opened_as, until

ALICE, BOB = 60001, 60002


def test_each_user_has_the_default_that_the_configuration_gives(boomerd):
    Path("boomer.conf").write_text(f"user_device = {ALICE} 1\nUser_Device=nobody\t wav:c.wav\n")
    daemon = boomerd("wav:a.wav", "wav:b.wav", "wav:c.wav", flags=["--config", "boomer.conf"])
    sounds = {name: (uid, sound.noise(4800, seed=uid))
              for name, uid in (("a", BOB), ("b", ALICE), ("c", 65534))}
    for uid, noise in sounds.values():
        elsewhere(lambda: daemon.open().format().play(noise), uid)
    for name, (_, noise) in sounds.items():
        sound.assert_played(daemon.played(f"{name}.wav"), noise)


def test_a_user_moves_only_their_own_streams(boomerd):
    daemon = boomerd("null", "null", "null")
    opened_as(daemon, ALICE), opened_as(daemon, BOB)
    with oss.refused(errno.EPERM):
        elsewhere(lambda: daemon.open("mixer").ask(oss.STREAM_MOVE, 1, 1), BOB)
    elsewhere(lambda: daemon.open("mixer").ask(oss.SET_DEFAULT, 1), BOB)
    assert daemon.stream_devices() == [0, 1] and daemon.mixerctl("default") == "0 null\n"
    daemon.mixerctl("default", 2)
    assert daemon.stream_devices() == [2, 1]


def test_an_ordinary_user_maps_a_ring_that_no_other_can_attach(boomerd):
    def segment_attach():
        row = Path("/proc/sysvipc/shm").read_text().splitlines()[-1].split()
        libc.call("shmat", int(row[1]), 0, 0)

    def play():
        dsp.map(1024)[:] = 200
        dsp.start()
        until(lambda: dsp.pointer().bytes > 1024)

    dsp = mapped.Node(daemon := boomerd())
    elsewhere(play, ALICE)
    with oss.refused(errno.EACCES):
        elsewhere(segment_attach, BOB)
    dsp.close()
    assert daemon.played().inner().channel() == pytest.approx((200 - 128) / 128, abs=1e-4)


def test_no_call_of_either_api_changes_another_users_stream(boomerd):
    def meddle():
        mixer, panel = daemon.open("mixer"), sun.open(daemon, "audioctl")
        slider, = (entry for entry in mixer.tree().values() if entry.timestamp and entry.maxvalue
                   and entry.parent == mixer.tree()["programs"].ctrl)
        channel = next(channel for channel, _ in panel.channels() if channel.dev_type == sun.AUDIO)
        for attempt in (lambda: mixer.control(slider, 0),
                        lambda: mixer.ask(oss.STREAM_SET_VOLUME, 1),
                        lambda: panel.channel(channel.ch_number, sun.request(dict(gain=0)))):
            with oss.refused(errno.EPERM):
                attempt()
        with oss.refused(errno.EINVAL):
            daemon.open().call(oss.SYNCSTART, group)
        panel.send(sun.MIXERCTL_SETINFO, sun.request(dict(pause=0)))

    daemon = boomerd()
    dsp = opened_as(daemon, ALICE).format()
    group = oss.int_at(dsp.ask(oss.SYNCGROUP, 0, oss.ENABLE_OUTPUT), 0)
    dsp.write(noise := sound.noise(2000))
    elsewhere(meddle, BOB)
    assert dsp.call(oss.GETTRIGGER) == 0 and dsp.pointer().bytes == 0
    dsp.call(oss.SYNCSTART, group)
    dsp.close()
    sound.assert_played(daemon.played(), noise)


def test_a_process_is_not_signalled_for_what_another_asked_on_the_same_descriptor(boomerd):
    def ask_and_stir():
        with sun.sigpoll(control, sun.S_MSG) as signalled:
            control.set(dict(gain=9))
            sun.open(daemon).close()
            return signalled(waits=False)

    def bystand():
        nonlocal control
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPOLL])
        control = opened_as(daemon, ALICE, "audioctl", node=sun.Node)
        control.number(sun.GET_NUM_CHS)
        return elsewhere(ask_and_stir, BOB), signal.SIGPOLL in signal.sigpending()

    daemon, control = boomerd("null"), None
    assert elsewhere(bystand) == (True, False)


def test_a_user_at_a_limit_shuts_no_other_out(boomerd):
    daemon = boomerd()
    with oss.refused(errno.ENOBUFS):
        for _ in range(33):
            opened_as(daemon, ALICE).format(oss.U8, 192000, 16)
    elsewhere(lambda: daemon.open().format().play(sound.noise(2000)), BOB)
    sound.assert_played(daemon.played(), sound.noise(2000))


def test_requests_for_sigpoll_are_limited(boomerd):
    def ask():
        signal.signal(signal.SIGPOLL, signal.SIG_IGN)
        for _ in range(64):
            sun.open(daemon, "audioctl").send(sun.I_SETSIG, sun.S_MSG)
        sun.open(daemon, "audioctl").send(sun.I_SETSIG, sun.S_MSG)

    daemon = boomerd("null")
    with oss.refused(errno.EAGAIN):
        elsewhere(ask, ALICE)
    daemon.await_log(f"user {ALICE} is refused more than 64 requests for SIGPOLL")


def test_another_users_name_and_label_stay_text_wherever_they_are_shown(boomerd):
    nasty = b"\x1b[2J%n%s\n\xc2\x9b\xff"
    daemon = boomerd("null")
    dsp = opened_as(daemon, ALICE)
    dsp.write(b"\x80")
    old_name = Path("/proc/self/comm").read_bytes().strip()
    Path("/proc/self/comm").write_bytes(nasty)
    try:
        dsp.raw(oss.SETLABEL, nasty), dsp.raw(oss.SETSONG, nasty)
        shown = [elsewhere(show, BOB) for show in (
            lambda: (daemon.folder / "sndstat").read_text(),
            lambda: " ".join(daemon.open("mixer").tree()))]
        shown += [daemon.mixerctl(), daemon.mixerctl("--json"), daemon.mixerctl("meters", 1),
                  daemon.mixerctl("program", "\x1b[2J%n%s", 5, status=1)]
    finally:
        Path("/proc/self/comm").write_bytes(old_name)
    for text in shown:
        assert "2J" in text and "%s\n" not in text
        assert all(letter.isprintable() or letter == "\n" for letter in text)
    assert daemon.json("streams")["streams"][0]["label"] == nasty.decode(errors="replace")


def test_a_level_for_a_lent_descriptor_does_not_stick_to_the_borrower(boomerd):
    def borrow():
        dsp.write(b"\x80")
        daemon.mixerctl("program", "@1", 0)
        return daemon.open().call(oss.GETPLAYVOL)

    daemon = boomerd("null")
    dsp = opened_as(daemon, ALICE)
    assert elsewhere(borrow) == oss.pair(100)
