"""Two users at once. Only the guest's tests are sure to be root, and can become them."""

import errno
import os
from pathlib import Path

from support import libc, mapped, oss, sound
from support.daemon import elsewhere, opened_as, until

ALICE, BOB = 60001, 60002
STREAM_MOVE, SET_DEFAULT = 0x400842e6, 0x400442e7


def devices_of(daemon):
    return [stream["device"] for stream in daemon.json("streams")["streams"]]


def test_each_user_has_the_default_that_the_configuration_gives(boomerd):
    Path("boomer.conf").write_text(f"user_device = {ALICE} 1\nUser_Device=nobody\t wav:c.wav\n")
    daemon = boomerd("wav:a.wav", "wav:b.wav", "wav:c.wav", flags=["--config", "boomer.conf"])
    sounds = {name: (uid, sound.noise(4800, seed=uid))
              for name, uid in (("a", BOB), ("b", ALICE), ("c", 65534))}
    for uid, noise in sounds.values():
        elsewhere(lambda: daemon.open().format().play(noise), uid)
    for name, (_, noise) in sounds.items():
        sound.assert_same(daemon.played(f"{name}.wav").gapless(), noise)


def test_a_user_moves_only_their_own_streams(boomerd):
    daemon = boomerd("null", "null", "null")
    opened_as(daemon, ALICE), opened_as(daemon, BOB)
    with oss.refused(errno.EPERM):
        elsewhere(lambda: daemon.open("mixer").ask(STREAM_MOVE, 1, 1), BOB)
    elsewhere(lambda: daemon.open("mixer").ask(SET_DEFAULT, 1), BOB)
    assert devices_of(daemon) == [0, 1] and daemon.mixerctl("default") == "0 null\n"
    daemon.mixerctl("default", 2)
    assert devices_of(daemon) == [2, 1]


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
    assert daemon.played().inner().channel().mean() == (200 - 128) / 128
