"""The desktop device as panels see it: names, levels, places and processes. No stall can break
these. test_desktop_sound.py judges the sound."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from support import desktop, oss, sound
from support.daemon import elsewhere, until
from support.desktop import keep_playing, percents, processes, server_info

NO_SERVER = ["env", "XDG_RUNTIME_DIR=/nonexistent", "PULSE_SERVER=unix:/dev/null",
             "PIPEWIRE_REMOTE=/dev/null", "ALSA_CONFIG_PATH=asound.conf"]


@pytest.fixture(params=desktop.KINDS)
def server(request, tmp_path_factory):
    server = desktop.KINDS[request.param](tmp_path_factory.mktemp("server"))
    yield server.start()
    server.stop()


@pytest.fixture
def daemon(boomerd, server):
    return boomerd("desktop", wrapper=server.wrapper)


def playing(daemon):
    dsp = daemon.open().format()
    dsp.write(sound.noise(480))
    return dsp


def control(daemon, name):
    return daemon.mixerctl("get", name).strip()


def test_each_program_is_a_stream_with_its_own_name(daemon, server):
    long_name = "a-game-with-a-long-name"
    shutil.copy("/bin/cat", long_name)
    with subprocess.Popen(f"exec ./{long_name} /dev/zero >{daemon.folder}/dsp", shell=True) as game:
        try:
            dsp = playing(daemon)
            until(lambda: len(server.streams()) == 2)
            dsp.raw(oss.SETLABEL, b'Mu"sic\x1b\xff')
            dsp.raw(oss.SETSONG, "{ Für = Elise }".encode())
            until(lambda: "Elise" in server.pactl("list", "sink-inputs"))
            listing = server.pactl("list", "sink-inputs")
            clients = server.pactl("list", "clients")
        finally:
            game.kill()
    for line in (f'application.name = "{long_name}"', f'application.process.binary = "{long_name}"',
                 f'application.process.id = "{game.pid}"',
                 f'application.process.id = "{os.getpid()}"'):
        assert line in listing and line in clients
    assert r'media.name = "Mu\"sic\x1b\xff: { F' in listing
    assert server_info(dsp)[:2] == (desktop.CONNECTED, server.name)


@pytest.mark.parametrize("kind, flags, get, put", [
    ("sink-input", os.O_WRONLY, oss.GETPLAYVOL, oss.SETPLAYVOL),
    ("source-output", os.O_RDONLY, oss.GETRECVOL, oss.SETRECVOL)], ids=["play", "record"])
def test_a_programs_level_and_mute_are_alike_on_both_sides(daemon, server, kind, flags, get, put):
    dsp = daemon.open(flags=flags).format()
    dsp.call(put, oss.pair(80, 60))
    dsp.write(sound.noise(480)) if flags else dsp.read(4)
    until(lambda: percents(server.stream(f"{kind}s")) == [80, 60])
    index = server.stream(f"{kind}s")["index"]

    server.pactl(f"set-{kind}-volume", index, "35%", "45%")
    server.pactl(f"set-{kind}-mute", index, 1)
    until(lambda: dsp.call(get) == oss.pair(35, 45))
    until(lambda: daemon.json("streams")["streams"][0]["muted"])

    # The server's echo of each step must not undo a later one.
    for level in range(100, 19, -1):
        dsp.call(put, oss.pair(level))
        assert dsp.call(get) == oss.pair(level)
    daemon.mixerctl("program", os.getpid(), "unmute")
    until(lambda: percents(now := server.stream(f"{kind}s")) == [20, 20] and not now["mute"])
    assert dsp.call(get) == oss.pair(20)


def test_the_mixer_is_the_machines_volume_and_is_never_saved(boomerd, server):
    server.pactl("set-sink-volume", server.sink, "40%")
    Path("state").write_text("boomer-controls = 1\ndevice = desktop\nvolume = 90\n")
    daemon = boomerd("desktop", flags=["--state", "state"], wrapper=server.wrapper)
    mixer = daemon.open("mixer")
    assert mixer.call(oss.READ | oss.VOLUME) == oss.pair(40)

    mixer.call(oss.WRITE | oss.VOLUME, oss.pair(70, 50))
    until(lambda: percents(server.named("sinks", server.sink)) == [70, 50])
    server.pactl("set-sink-volume", server.sink, "150%")
    until(lambda: mixer.call(oss.READ | oss.VOLUME) == oss.pair(100))
    mixer.control("mute", 1)
    assert percents(until(lambda: (sink := server.named("sinks", server.sink))["mute"] and sink)) \
        == [150, 150]
    server.pactl("set-sink-mute", server.sink, 0)
    until(lambda: mixer.control("mute") == 0)

    mixer.call(oss.WRITE | oss.RECLEV, oss.pair(33))
    until(lambda: percents(server.named("sources", server.source)) == [33, 33])
    # PipeWire 1.4 takes no level for a sink that has not begun to run.
    with server.recorded_sink("other", False):
        until(lambda: (server.pactl("set-sink-volume", "other", "25%"),
                       percents(server.named("sinks", "other")) == [25, 25])[1])
        server.set_default("other")
        until(lambda: mixer.call(oss.READ | oss.VOLUME) == oss.pair(25))
        daemon.stop()
    assert "uid=" not in Path("state").read_text()


def test_an_upgrade_keeps_the_old_name_and_is_never_louder(boomerd, server):
    saved = "boomer-controls = 1\n\ndevice = alsa:default\nvolume = 60\nmute = on\npcm = 90\n"
    Path("state").write_text(saved)
    Path("saved").write_text(saved.replace("60", "100"))
    Path("boomer.conf").write_text(f"user_device = {os.getuid()} alsa:default\nstate = state\n")
    server.pactl("set-sink-volume", server.sink, "40%")
    daemon = boomerd(None, flags=["--config", "boomer.conf"], wrapper=server.wrapper)
    assert "dsp0: desktop" in daemon.log and "names nothing" not in daemon.log
    assert [control(daemon, name) for name in ("volume", "desktop-volume", "desktop-mute", "pcm")] \
        == ["40", "60", "on", "90"]

    daemon.mixerctl("restore", "saved")
    daemon.mixerctl("--device", "alsa:default", "set", "desktop-mute", "off")
    daemon.stop()
    assert saved in Path("state").read_text()
    daemon = boomerd(None, flags=["--config", "boomer.conf"], wrapper=server.wrapper)
    assert [control(daemon, name) for name in ("volume", "desktop-volume", "desktop-mute")] \
        == ["40", "100", "off"]


def test_a_stream_follows_the_default_sink_and_can_be_moved(daemon, server):
    server.add_sink("other")
    server.add_sink("third")
    step = keep_playing(playing(daemon))

    def await_on(sink):
        until(lambda: (step(), server.stream()["sink"] == server.named("sinks", sink)["index"])[1])

    await_on(server.sink)
    server.set_default("other")
    await_on("other")
    server.pactl("move-sink-input", server.stream()["index"], "third")
    await_on("third")


def test_a_stream_and_its_level_outlive_the_server_and_the_workers(daemon, server):
    dsp = playing(daemon)
    server.pactl("set-sink-input-volume", server.stream()["index"], "70%")
    until(lambda: dsp.call(oss.GETPLAYVOL) == oss.pair(70))
    step = keep_playing(dsp)

    def await_return(old_index=None):
        until(lambda: (step(), [percents(stream) for stream in server.streams()
                                if stream["index"] != old_index] == [[70, 70]])[1])
        first = len(server.played())
        until(lambda: (step(), server.played()[first:].any())[1])

    server.stop()
    until(lambda: (step(), daemon.json("devices")["devices"][0]["lost"])[1])
    server.start()
    await_return()
    for names in desktop.WORKERS, ["boomer-desktop"]:
        index = server.stream()["index"]
        os.kill(*processes(daemon.process.pid, names), signal.SIGKILL)
        await_return(index)


def test_past_32_streams_the_rest_share_one_and_nothing_is_left_afterwards(daemon, server):
    own_count = 32 if server.name == "PipeWire" else 31
    nodes = [daemon.open().format() for _ in range(35)]
    steps = [keep_playing(node, 480) for node in nodes]

    def names():
        for step in steps:
            step()
        return [stream["properties"]["application.name"] for stream in server.streams()]

    assert until(lambda: len(seen := names()) == own_count + 1 and seen).count("Boomer") == 1
    assert len(processes(daemon.process.pid)) == 1
    for node in nodes:
        node.call(oss.RESET)
        node.close()
    until(lambda: not processes(daemon.process.pid))
    assert not server.streams()


def test_a_hung_server_holds_up_no_call_for_good(boomerd, server):
    daemon = boomerd("desktop", "null", wrapper=server.wrapper)
    with server.hung():
        dsp = daemon.open().format().roomy()
        assert server_info(dsp)[:2] == (desktop.SILENT, server.name)
        dsp.play(sound.noise(4800))
        daemon.open("dsp1").format().play(sound.noise(480))
        assert daemon.json("devices")["devices"][0]["lost"] or "cannot play" in daemon.log
    step = keep_playing(dsp)
    until(lambda: (step(), server.played().any())[1])
    daemon.await_log("does not answer")


def test_pulseaudio_is_taken_where_pipewire_has_no_sound(boomerd, tmp_path_factory):
    folder = tmp_path_factory.mktemp("both")
    pipewire, pulseaudio = desktop.servers.PipeWire(folder), desktop.PulseAudio(folder)
    config = folder / "pipewire.conf"
    config.write_text(config.read_text().split("context.objects")[0])
    try:
        pipewire.spawn(desktop.servers.BIN / "pipewire", "-c", config)
        until((folder / "pipewire-0").exists)
        pulseaudio.environment = pipewire.environment | pulseaudio.environment
        mixer = boomerd("desktop", wrapper=pulseaudio.start().wrapper).open("mixer")
        until(lambda: server_info(mixer)[:2] == (desktop.CONNECTED, "PulseAudio"))
    finally:
        pipewire.stop()
        pulseaudio.stop()


def test_without_a_server_it_is_alsas_default(boomerd, tmp_path):
    (tmp_path / "asound.conf").write_text(
        'pcm.default { type file; file "out.raw"; slave.pcm { type null } }')
    daemon = boomerd("desktop", wrapper=NO_SERVER)
    mixer = daemon.open("mixer")
    until(lambda: server_info(mixer) == (desktop.ABSENT, "", "", ""))
    elsewhere(lambda: daemon.open().format().roomy().play(sound.noise(4800)))
    assert "desktop-volume" not in mixer.tree()
    daemon.stop()
    assert sound.noise(4800)[:64].tobytes() in Path("out.raw").read_bytes()


def test_another_device_has_no_server(boomerd):
    assert server_info(boomerd("null").open("mixer")) == (desktop.UNUSED, "", "", "")


def test_without_a_server_or_an_alsa_default_it_starts_and_says_that_it_is_lost(boomerd):
    Path("asound.conf").touch()
    daemon = boomerd("desktop", wrapper=NO_SERVER)
    assert "users without a sound server will hear nothing" in daemon.log
    daemon.open().format().roomy().play(sound.noise(4800))
    daemon.await_log("no PipeWire or PulseAudio that runs")


def test_a_spawner_that_is_killed_with_its_keeper_is_replaced(daemon, server):
    (keeper,) = until(lambda: processes(daemon.process.pid, ["boomer-keeper"]))
    for pid in keeper, *until(lambda: processes(keeper, ["boomer-desktop"])):
        os.kill(pid, signal.SIGKILL)
    until(lambda: server_info(daemon.open("mixer"))[0] == desktop.CONNECTED)
