"""The desktop device as a service. Alice is in the audio group. Bob is not, and has the nodes as a
seat's user does, by their permissions alone."""

import contextlib
import errno
import mmap
import os
import signal
from pathlib import Path

import numpy as np
import pytest

from support import desktop, libc, oss, sound
from support.daemon import until
from support.desktop import percents, processes, server_info
from support.machine import AUDIO, UIDS, Machine, status

NOISE = sound.noise(12000)


@pytest.fixture
def machine(boomerd, tmp_path):
    machine = Machine(boomerd, tmp_path)
    yield machine
    machine.stop()


def start(machine, *specs, **options):
    daemon = machine.start(*specs, **options)
    for node in (*Path("/dev").glob("dsp*"), Path("/dev/mixer"), Path("/dev/sndstat")):
        node.chmod(0o666)
    return daemon


@contextlib.contextmanager
def acting_as(name):
    """The daemon sees this thread's calls come from that user."""
    libc.LIBC.setfsgid(AUDIO if name == "alice" else UIDS[name])
    libc.LIBC.setfsuid(UIDS[name])
    try:
        yield
    finally:
        libc.LIBC.setfsuid(0)
        libc.LIBC.setfsgid(0)


def opened(daemon, name, node="dsp", flags=os.O_WRONLY):
    with acting_as(name):
        daemon.nodes.append(oss.Node(Path("/dev", node), flags))
    return daemon.nodes[-1]


def worker_of(daemon, name):
    (worker,) = (pid for pid in processes(daemon.process.pid)
                 if status(pid)["Uid"][0] == str(UIDS[name]))
    return worker


def recorded(recorder, player):
    """What the recorder gets while the player plays."""
    recorder.roomy().format().held().release()
    player.roomy().format().play(np.pad(NOISE, ((9600, 0), (0, 0))))
    samples = np.frombuffer(recorder.read(48000 * 4), "<i2").reshape(-1, 2)
    recorder.close()
    player.close()
    return sound.Sound(samples)


def test_two_users_hear_record_and_control_only_their_own(machine):
    servers = {name: machine.log_in(name) for name in ("alice", "bob")}
    daemon = start(machine, "desktop")
    for name, other in ("alice", "bob"), ("bob", "alice"):
        mixer = opened(daemon, name, "mixer")
        mixer.control("record-source", 1)
        sound.assert_played(recorded(opened(daemon, name, flags=os.O_RDONLY), opened(daemon, name)),
                            NOISE)
        assert not recorded(opened(daemon, name, flags=os.O_RDONLY),
                            opened(daemon, other)).samples.any()
    for server in servers.values():
        sound.assert_played(sound.Sound(server.await_end()), NOISE, NOISE)

    mixer.control("volume", oss.pair(30))
    mixer.control("desktop-mute", 1)
    until(lambda: percents(servers["bob"].named("sinks", "null")) == [30, 30])
    assert percents(servers["alice"].named("sinks", "null")) == [100, 100]
    assert opened(daemon, "alice", "mixer").control("desktop-mute") == 0

    facts = status(worker := worker_of(daemon, "bob"))
    assert facts["Uid"] == facts["Gid"] == ["60902"] * 4 and facts["Groups"] == ["60902"]
    assert int(facts["CapPrm"][0], 16) == 0 and facts["NoNewPrivs"] == ["1"]
    assert not any(word in os.readlink(fd) for fd in Path(f"/proc/{worker}/fd").iterdir()
                   for word in ("cuse", "boomer-"))


def test_a_user_outside_the_group_reaches_nobody_else_by_any_device(machine):
    alice = machine.log_in("alice")
    machine.seat("alice")
    daemon = start(machine, "desktop", "loop", "null", "alsa:mine", "alsa:mine,user=alice",
                   flags=["--latency", "50"])
    opened(daemon, "alice", "mixer").control("record-source", 1, device=2)
    for node in "dsp1", "dsp2", "dsp3":
        assert recorded(opened(daemon, "alice", node, os.O_RDONLY),
                        opened(daemon, "alice", node)).samples.any()
        assert not recorded(opened(daemon, "bob", node, os.O_RDONLY),
                            opened(daemon, "alice", node)).samples.any()

    # He has no server, and is not given hers, as root and her group would be.
    first = len(alice.await_end())
    for node in "dsp", "dsp4":
        (dsp := opened(daemon, "bob", node)).roomy().format().play(NOISE)
    assert not alice.await_end()[first:].any()
    assert server_info(opened(daemon, "bob", "mixer"))[0] == desktop.ABSENT

    hers = opened(daemon, "alice", "dsp2")
    for name, stream_count in ("bob", 2), ("alice", 3):
        report = os.read(opened(daemon, name, "sndstat", os.O_RDONLY).fd, 9999)
        assert report.count(b"(pid ") == stream_count
    slider = next(entry for name, entry in hers.tree().items() if name.startswith("play."))
    with acting_as("bob"), oss.refused(errno.EPERM):
        dsp.control(slider, 0, device=2)


def test_root_without_a_server_plays_into_the_seats(machine):
    alice = machine.log_in("alice")
    (machine.run / "alice/.asoundrc").write_text("pcm.!default { type pulse }")
    machine.seat("alice")
    start(machine, "desktop").open().roomy().format().play(NOISE)
    sound.assert_played(sound.Sound(alice.await_end()), NOISE)


@pytest.mark.xruns
def test_a_worker_that_lies_or_hangs_harms_no_other_user(machine):
    alice, bob = machine.log_in("alice"), machine.log_in("bob")
    daemon = start(machine, "desktop")
    victim = opened(daemon, "alice").roomy().format()
    nodes = [opened(daemon, "bob", flags=flags).format() for flags in (os.O_WRONLY, os.O_RDONLY)]
    nodes[1].read(4)
    step = desktop.keep_playing(nodes[0])
    until(lambda: (step(), bob.played().any())[1])
    os.kill(worker := worker_of(daemon, "bob"), signal.SIGSTOP)
    links = [mmap.mmap(os.open(path, os.O_RDWR), 0)
             for path in Path(f"/proc/{worker}/map_files").iterdir()
             if "boomer-link" in os.readlink(path)]
    assert len(links) == 2

    noise, random = sound.noise(96000), np.random.default_rng(1)
    for piece in np.split(noise, 40):
        victim.write(piece)
        for link in links:
            link[:4096] = random.choice([random.bytes(4096), b"\xff" * 4096, b"\x7f" * 4096])\
                .ljust(4096, b"\0")
        # These fill the socket of a worker that takes no orders.
        for level in range(20):
            nodes[0].call(oss.SETPLAYVOL, oss.pair(50 + level))
        step()
    victim.call(oss.SYNC)
    sound.assert_played(sound.Sound(alice.await_end()), noise)
    nodes[1].read(4096)

    os.kill(worker, signal.SIGCONT)
    until(lambda: (step(), [percents(stream) for stream in bob.streams()] == [[69, 69]])[1])
