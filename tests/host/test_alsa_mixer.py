"""alsa:'s mixer=, against the ALSA mixer of a real PulseAudio."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from support import servers, sound
from support.daemon import until
from support.servers import descendants

# `renamed` stands for a card that has no Master volume, and no switch for the one that it has.
MIXERS = """
    ctl.default { type pulse }
    ctl.card { type hw; card 31 }
    ctl.renamed { @args [ NAME ] @args.NAME.type string type remap; child default
                  remap { "name='Master Playback Volume'" {
                      @func concat strings [ "name='" $NAME " Playback Volume'" ] } } }"""


class Server(servers.PulseAudio):
    def __init__(self, folder):
        super().__init__(folder)
        with open(folder / "asound.conf", "a") as file:
            file.write(MIXERS)

    def set(self, what, *values):
        self.ask("pactl", f"set-sink-{what}", "0", *values)

    def state(self):
        levels = re.findall(r"(\d+)%", self.ask("pactl", "get-sink-volume", "0"))
        return [*map(int, levels), "yes" in self.ask("pactl", "get-sink-mute", "0")]


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path / "server")
    yield server
    server.stop()


def state(daemon):
    values = {each["name"]: each["value"] for each in daemon.json("controls")["controls"]}
    return [*values["volume"], values["mute"]]


def test_volume_and_mute_go_both_ways(server, boomerd):
    server.serve()
    daemon = boomerd("alsa:default,mixer=default", wrapper=server.wrapper)
    for level in range(90, 70, -2):
        daemon.mixerctl("set", "volume", f"{level}:25")
    daemon.mixerctl("set", "mute", "on")
    until(lambda: server.state() == state(daemon) == [72, 25, True])
    server.set("volume", "10%", "45%")
    server.set("mute", "0")
    until(lambda: state(daemon) == [10, 45, False])
    assert "libasound" not in Path(f"/proc/{daemon.process.pid}/maps").read_text()


def test_nothing_is_written_saved_or_restored(server, boomerd):
    def start(spec):
        return boomerd(spec, flags=["--state", "state"], wrapper=server.wrapper)

    server.serve()
    daemon = start("alsa:default")
    daemon.mixerctl("set", "volume", 90)
    daemon.stop()
    server.set("volume", "33%")
    server.set("mute", "1")
    daemon = start("alsa:default,mixer=default")
    until(lambda: state(daemon) == [33, 33, True])
    daemon.mixerctl("set", "mute", "off", "pcm", 77)
    until(lambda: server.state() == [33, 33, False])
    daemon.stop()
    assert "pcm = 77" in Path("state").read_text() and "33" not in Path("state").read_text()


@pytest.mark.counted
def test_the_volume_is_not_applied_a_second_time(server, boomerd):
    """The server's sink is silent, and the PCM is a file."""
    server.serve()
    server.set("volume", "20%")
    with open(server.folder / "asound.conf", "a") as file:
        file.write(" pcm.file { type file; file out.raw; slave.pcm { type null } }")
    daemon, noise = boomerd("alsa:file,mixer=default", wrapper=server.wrapper), sound.noise(4800)
    daemon.open().format().roomy().play(noise)
    assert state(daemon) == [20, 20, False]
    daemon.stop()
    assert noise.tobytes() in Path("out.raw").read_bytes()


@pytest.mark.parametrize("name", ["PCM", "Speaker"])
def test_another_element_stands_in_for_master(server, boomerd, name):
    server.serve()
    daemon = boomerd(f"alsa:default,mixer=renamed:{name}", wrapper=server.wrapper)
    daemon.mixerctl("set", "mute", "on", "volume", 40)
    until(lambda: server.state() == [40, 40, False])


def test_nothing_wakes_while_nothing_changes(server, boomerd):
    def switches():
        return [line for pid in [daemon.process.pid, *descendants(daemon.process.pid)]
                for status in Path(f"/proc/{pid}/task").glob("*/status")
                for line in status.read_text().splitlines() if "ctxt_switches" in line]

    server.serve()
    daemon = boomerd("alsa:default,mixer=default", wrapper=server.wrapper)
    daemon.mixerctl("set", "volume", 50)
    until(lambda: server.state() == [50, 50, False])
    until(lambda: (switches(), time.sleep(2.2))[0] == switches())


def test_it_waits_for_the_server_and_outlives_it_and_the_worker(server, boomerd):
    daemon = boomerd("alsa:default,mixer=default", wrapper=server.wrapper)
    daemon.await_log("cannot use mixer 'default'")
    server.serve()
    server.set("volume", "15%")
    until(lambda: state(daemon) == [15, 15, False])
    for level, how in (25, signal.SIGKILL), (35, signal.SIGSTOP):
        os.kill(descendants(daemon.process.pid)[1], how)
        daemon.mixerctl("set", "volume", level)
        until(lambda: server.state() == [level, level, False])
    server.stop()
    server.serve()
    daemon.mixerctl("set", "volume", 45)
    until(lambda: server.state() == state(daemon) == [45, 45, False])


def test_an_absent_card_is_named_and_its_volume_does_not_move(server, boomerd):
    daemon = boomerd("alsa:default,mixer=card", wrapper=server.wrapper)
    daemon.await_log("connect the card")
    daemon.mixerctl("set", "volume", 45)
    until(lambda: state(daemon) == [100, 100, False])
    daemon.stop()
    assert daemon.log.count("cannot use mixer 'card'") == 1


@pytest.mark.parametrize("spec, cause, cure", [
    ("alsa:default,mixer=defualt", "knows no mixer 'defualt'", "amixer -D"),
    ("alsa:default,mixer=", "mixer= takes", "hw:0"),
    ("null,mixer=default", "unknown option 'mixer'", "rate="),
])
def test_a_bad_mixer(server, programs, tmp_path, spec, cause, cure):
    (tmp_path / "dev").mkdir()
    result = subprocess.run([*server.wrapper, programs / "boomerd", "--mount", tmp_path / "dev",
                             "--device", spec], capture_output=True, text=True, timeout=60)
    assert result.returncode in (1, 2) and cause in result.stderr and cure in result.stderr
