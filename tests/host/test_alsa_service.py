"""As a service, an alsa: device acts as the logged-in user. Each daemon has a /run of its own."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

from support import oss, sound
from support.daemon import DEADLINE_S, until
from support.machine import AUDIO, Machine, status
from support.servers import descendants

pytestmark = [pytest.mark.root, pytest.mark.counted]
NOISE = sound.noise(12000)


@pytest.fixture
def machine(boomerd, tmp_path):
    machine = Machine(boomerd, tmp_path)
    yield machine
    machine.stop()


def play(daemon):
    """Returns the worker, which the open node keeps running for a while."""
    daemon.open().format().roomy().play(NOISE)
    return descendants(daemon.process.pid)[1]


def test_it_starts_before_the_login_and_then_has_only_the_users_rights(machine):
    daemon = machine.start()
    assert status(play(daemon))["Uid"] == ["60900"] * 4
    until(lambda: np.fromfile(machine.run / "boomer/out.raw", "<i2").any())

    server = machine.log_in("alice")
    # The device is lost for a moment, since her runtime folder is there before her server.
    until(lambda: (daemon.nodes[-1].write(bytes(4800)), server.has_player())[1])
    daemon.nodes[-1].write(bytes(96000))
    daemon.nodes[-1].call(oss.SYNC)
    daemon.await_log("playing as alice")
    daemon.nodes.pop().close()
    until(lambda: not server.has_player())
    worker = play(daemon)
    sound.assert_same(sound.Sound(server.await_end()).trimmed().samples, NOISE)

    facts = status(worker)
    assert facts["Uid"] == facts["Gid"] == ["60901"] * 4
    assert sorted(map(int, facts["Groups"])) == [AUDIO, 60901]
    assert int(facts["CapPrm"][0], 16) == 0 and facts["NoNewPrivs"] == ["1"]
    for fd in Path(f"/proc/{worker}/fd").iterdir():
        assert os.readlink(fd) == "/dev/null" or int(fd.name) > 2
        assert not any(word in os.readlink(fd) for word in ("fuse", "boomer-link", "signalfd"))
    # CAP_KILL, CAP_SETGID and CAP_SETUID.
    assert int(status(facts["PPid"][0])["CapPrm"][0], 16) == 0b11100000


def test_it_follows_the_seat_and_records_only_members_of_audio(machine):
    alice, bob = machine.log_in("alice"), machine.log_in("bob")
    machine.seat("alice")
    daemon = machine.start()
    player = daemon.open().format().fragments(8, 13)
    recorder = daemon.open(flags=os.O_RDONLY).format().fragments(8, 13)

    def exchange():
        player.write(NOISE[:2400])
        return any(recorder.read(9600))

    until(exchange)
    assert alice.played().any() and not bob.played().any()
    machine.seat("bob")
    until(lambda: (exchange(), bob.played().any())[1])
    daemon.await_log("cannot record: bob is not in the audio group")
    until(lambda: not exchange())
    assert not any(exchange() for _ in range(10)) and not alice.has_player()


def test_a_named_user_is_used_whoever_has_the_seat(machine):
    alice, bob = machine.log_in("alice"), machine.log_in("bob")
    machine.seat("alice")
    daemon = machine.start("alsa:mine,user=bob")
    recorder = daemon.open(flags=os.O_RDONLY).format().roomy()
    recorder.read(4)
    play(daemon)
    sound.assert_same(sound.Sound(bob.await_end()).trimmed().samples, NOISE)
    until(lambda: any(recorder.read(4800)))
    assert not alice.played().any()


def test_the_mixer_is_that_of_whoever_has_the_seat(machine):
    def volume():
        return next(control["value"] for control in daemon.json("controls")["controls"]
                    if control["name"] == "volume")

    alice, bob = machine.log_in("alice"), machine.log_in("bob")
    bob.ask("pactl", "set-sink-volume", "0", "30%")
    machine.seat("alice")
    daemon = machine.start("alsa:mine,mixer=mine")
    daemon.environment["BOOMER_DEV_DIR"] = str(daemon.folder)
    daemon.mixerctl("set", "volume", 60)
    until(lambda: " 60% " in alice.ask("pactl", "get-sink-volume", "0"))
    machine.seat("bob")
    until(lambda: volume() == [30, 30])
    assert status(descendants(daemon.process.pid)[1])["Uid"] == ["60902"] * 4
    assert " 30% " in bob.ask("pactl", "get-sink-volume", "0")


def spawner_await(daemon):
    """The keeper has the spawner's name until it has forked one."""
    return until(lambda: [pid for pid in descendants(daemon.process.pid)
                          if status(status(pid)["PPid"][0])["Name"] == ["boomer-keeper"]])[0]


def test_a_spawner_that_is_killed_is_replaced_without_root(machine):
    alice = machine.log_in("alice")
    daemon = machine.start()
    spawner = spawner_await(daemon)
    os.kill(spawner, signal.SIGKILL)
    until(lambda: set(descendants(daemon.process.pid)) - {spawner})
    play(daemon)
    sound.assert_same(sound.Sound(alice.await_end()).trimmed().samples, NOISE)


def test_it_ends_for_a_restart_if_the_keeper_is_killed_too(machine):
    daemon = machine.start()
    spawner = spawner_await(daemon)
    for pid in int(status(spawner)["PPid"][0]), spawner:
        os.kill(pid, signal.SIGKILL)
    assert "only root can start another" in daemon.process.communicate(timeout=DEADLINE_S)[1]
    assert daemon.process.returncode == 1
    daemon.process.returncode = 0


def test_a_named_users_own_definition_says_which_way_sound_goes(machine):
    (machine.run / "bob/.asoundrc").write_text("pcm.mine { type asym; capture.pcm { type null } }")
    assert "DUPLEX" not in (machine.start("alsa:mine,user=bob").folder / "sndstat").read_text()
