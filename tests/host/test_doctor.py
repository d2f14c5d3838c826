"""Causes each finding of boomer-mixerctl doctor that needs no CUSE, and follows the cures that are
commands of its own."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from support import desktop, doctor, oss
from support.daemon import Daemon, elsewhere, until
from support.desktop import keep_playing
from support.doctor import Diagnosis, diagnose

OPEN_NODES_MAX = 8192
NO_SERVER = ["env", "XDG_RUNTIME_DIR=/nonexistent", "PULSE_SERVER=unix:/dev/null",
             "PIPEWIRE_REMOTE=/dev/null", "ALSA_CONFIG_PATH=asound.conf"]


@pytest.fixture(params=desktop.KINDS)
def server(request, tmp_path_factory):
    server = desktop.KINDS[request.param](tmp_path_factory.mktemp("server"))
    yield server.start()
    server.stop()


def connected(boomerd, server):
    """The open mixer keeps one connection for all the steps of a test."""
    daemon = boomerd("desktop", wrapper=server.wrapper)
    mixer = daemon.open("mixer")
    until(lambda: (info := desktop.server_info(mixer))[0] == desktop.CONNECTED and info[2])
    return daemon


def await_stops(daemon, *stops):
    return until(lambda: (now := diagnose(daemon)).stops == list(stops) and now)


def test_a_sound_route_passes_and_nothing_is_changed(boomerd):
    daemon = boomerd()
    before = daemon.mixerctl("save")
    diagnosis = diagnose(daemon)
    assert list(diagnosis.found) == ["nodes", "device", "device-virtual"] and not diagnosis.stops
    assert daemon.mixerctl("doctor").endswith("\nNothing was found that stops sound.\n")
    assert daemon.mixerctl("save") == before and not daemon.json("streams")["streams"]
    assert daemon.json("devices")["devices"][0]["server"] is None


def test_each_level_and_mute_is_found_in_order_and_its_cure_works(boomerd):
    daemon = boomerd("null")
    daemon.open().format().held().write(bytes(4))
    daemon.mixerctl("set", *"volume=0 mute=on pcm=0 record-gain=0 record-mute=on".split())
    daemon.mixerctl("program", os.getpid(), 0)
    daemon.mixerctl("program", os.getpid(), "mute")
    daemon.mixerctl("suspend")
    stops = ["suspended", "stream-muted", "stream-zero", "pcm-zero", "volume-zero", "mute-on"]
    assert doctor.run(daemon.programs, daemon.folder).stdout.splitlines()[-2] == \
        "Sound stops here: All sound is suspended."
    while stops:
        diagnosis = diagnose(daemon)
        assert diagnosis.stops == stops
        daemon.mixerctl(*diagnosis.cure(stops.pop(0)))
    for name in "record-gain-zero", "record-mute-on":
        daemon.mixerctl(*diagnose(daemon).cure(name))
    assert diagnose(daemon).warnings == ["device-virtual"]

    daemon.mixerctl("set", "volume=100:0", "pcm=19", "record-gain=5")
    daemon.mixerctl("program", os.getpid(), 1)
    diagnosis = diagnose(daemon)
    assert not diagnosis.stops
    assert diagnosis.warnings[1:] == ["stream-low", "pcm-low", "volume-low", "record-gain-low"]


def test_it_follows_the_default_device_or_the_one_that_is_named(boomerd):
    daemon = boomerd("null", "loop")
    daemon.open("dsp1").format().held().write(bytes(4))
    daemon.mixerctl("-d", 1, "set", "mute", "on")
    assert diagnose(daemon, "--device", "loop").stops == ["mute-on"]
    assert diagnose(daemon, "-d", "7").stops == ["device-unknown"]
    diagnosis = diagnose(daemon)
    assert not diagnosis.stops
    daemon.mixerctl(*diagnosis.cure("stream-elsewhere"))
    assert daemon.stream_devices() == [0]
    daemon.mixerctl("default", 1)
    assert diagnose(daemon).stops == ["mute-on"]


def test_a_users_text_stays_text(boomerd):
    daemon = boomerd("null")
    name = os.fsdecode(b'\x1b[2J"%s\n\xff')
    assert '\x1b[2J"%s\n\ufffd' in diagnose(daemon, "-d", name).found["device-unknown"]["text"]
    Path(name).symlink_to("/bin/cat")
    with open(daemon.folder / "dsp", "wb") as dsp, \
            subprocess.Popen([f"./{name}", "/dev/zero"], stdout=dsp) as player:
        try:
            until(lambda: [stream["pid"] for stream in daemon.json("streams")["streams"]]
                  == [player.pid])
            daemon.mixerctl("program", player.pid, "mute")
            shown = doctor.run(daemon.programs, daemon.folder).stdout
        finally:
            player.kill()
    assert shown.count(r'\x1b[2J"%s\x0a\xff') == 2 and "\x1b" not in shown


def test_a_folder_without_a_daemon_and_what_may_lie_in_it(programs, tmp_path):
    assert Diagnosis(programs, tmp_path).stops == ["daemon-absent"]
    for target in "/dev/null", "nowhere":
        (tmp_path / "mixer").symlink_to(target)
        assert Diagnosis(programs, tmp_path).stops == ["rival-file"]
        (tmp_path / "mixer").unlink()
    (tmp_path / "dsp").write_text("noise")
    assert Diagnosis(programs, tmp_path).stops == ["rival-file"]
    assert (tmp_path / "dsp").read_text() == "noise"


def test_a_hung_daemon_and_then_a_killed_one(programs, tmp_path):
    daemon = Daemon(programs, ["null"], tmp_path / "dev")
    try:
        assert not diagnose(daemon).stops
        daemon.process.send_signal(signal.SIGSTOP)
        os.waitpid(daemon.process.pid, os.WUNTRACED)
        assert diagnose(daemon).stops == ["daemon-hung"]
        daemon.process.kill()
        daemon.process.communicate()
        assert diagnose(daemon).stops == ["mount-stale"]
    finally:
        daemon.process.kill()
        subprocess.run(["fusermount3", "-uz", daemon.folder], check=True)


def test_a_program_that_is_late(boomerd):
    def falter():
        step()
        time.sleep(0.05)
        return {"stream-underruns", "stream-overruns"} <= set(diagnose(daemon).warnings)

    daemon = boomerd("null")
    daemon.open(flags=os.O_RDONLY).format().fragments(2, 9).read(4)
    step = keep_playing(daemon.open().format(), 480)
    until(falter)
    assert not diagnose(daemon).stops


def test_a_device_that_runs_dry_and_over(boomerd, server):
    def stall():
        step()
        time.sleep(0.3)
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(0.9)
        daemon.process.send_signal(signal.SIGCONT)
        time.sleep(0.2)
        return {"underruns", "overruns"} <= set(diagnose(daemon).warnings)

    daemon = connected(boomerd, server)
    assert not diagnose(daemon).warnings
    daemon.open(flags=os.O_RDONLY).format().read(4)
    dsp = daemon.open().format().roomy()
    step = keep_playing(dsp, 48000)
    until(stall)
    dsp.call(oss.RESET)


def test_a_daemon_that_refuses_the_mixer(boomerd):
    def diagnose_at_the_limit():
        _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        for _ in range(OPEN_NODES_MAX):
            daemon.open("mixer")
        return diagnose(daemon).stops

    daemon = boomerd("null")
    assert elsewhere(diagnose_at_the_limit) == ["daemon-refuses"]


def test_a_device_that_only_records(boomerd, tmp_path):
    (tmp_path / "asound.conf").write_text("pcm.in { type asym; capture.pcm { type null } }")
    assert diagnose(boomerd("alsa:in", wrapper=NO_SERVER)).stops == ["device-no-output"]


def test_the_servers_levels_and_boomers_own(boomerd, server):
    daemon = connected(boomerd, server)
    diagnosis = diagnose(daemon)
    assert list(diagnosis.found) == ["nodes", "device", "server", "sink"]
    sink = server.named("sinks", server.sink)["description"]
    assert server.name in diagnosis.found["server"]["text"]
    shown = daemon.json("devices")["devices"][0]["server"]
    assert (shown["state"], shown["name"]) == ("connected", server.name)
    assert shown["sink"] in (sink, server.sink) and shown["sink"] in diagnosis.found["sink"]["text"]
    assert f"server: {server.name}, sink: {shown['sink']}, source: {shown['source']}\n" \
        in daemon.mixerctl("devices")

    server.pactl("set-sink-volume", server.sink, 0)
    server.pactl("set-sink-mute", server.sink, 1)
    daemon.mixerctl("set", "desktop-volume=0", "desktop-mute=on")
    diagnosis = await_stops(daemon, "desktop-volume-zero", "desktop-mute-on", "volume-zero",
                            "mute-on")
    for name in diagnosis.stops:
        daemon.mixerctl(*diagnosis.cure(name))
    until(lambda: not server.named("sinks", server.sink)["mute"])
    daemon.mixerctl("set", "desktop-volume=10")
    assert await_stops(daemon).warnings == ["desktop-volume-low"]


def test_a_server_without_a_sink_and_with_the_one_that_it_makes_up(boomerd, tmp_path_factory):
    server = desktop.PulseAudio(tmp_path_factory.mktemp("server"))
    try:
        daemon = connected(boomerd, server.start())
        server.pactl("unload-module", "module-null-sink")
        until(lambda: "source-missing" in await_stops(daemon, "sink-missing").warnings)
        assert "sink: none, source: none" in daemon.mixerctl("devices")
        server.pactl("load-module", "module-always-sink")
        await_stops(daemon, "sink-dummy")
    finally:
        server.stop()


def test_a_server_that_hangs_and_one_that_goes_while_a_program_plays(boomerd, server):
    daemon = boomerd("desktop", wrapper=server.wrapper)
    with server.hung():
        mixer = daemon.open("mixer")
        await_stops(daemon, "server-silent")
        assert f"server: {server.name}, which does not answer" in daemon.mixerctl("devices")
    until(lambda: desktop.server_info(mixer)[0] == desktop.CONNECTED)
    dsp = daemon.open().format()
    step = keep_playing(dsp)
    until(lambda: (step(), server.played().any())[1])
    with server.hung():
        until(lambda: (step(), diagnose(daemon).stops == ["device-lost"])[1])
    server.stop()
    until(lambda: (step(), diagnose(daemon).stops == ["server-absent"])[1])
    dsp.call(oss.RESET)


def test_without_a_server_it_follows_alsas_default(boomerd, tmp_path):
    (tmp_path / "asound.conf").write_text("pcm.default { type null }")
    daemon = boomerd("desktop", wrapper=NO_SERVER)
    daemon.open("mixer")
    assert until(lambda: diagnose(daemon).warnings) == ["server-bypassed"]
    assert daemon.json("devices")["devices"][0]["server"] == dict(
        state="absent", name=None, sink=None, source=None)
    daemon.mixerctl("set", "mute", "on")
    assert diagnose(daemon).stops == ["mute-on"]
