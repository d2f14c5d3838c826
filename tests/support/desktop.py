"""Private sound servers as a desktop has them. Both answer pactl, which is how panels see them."""

import contextlib
import json
import os
import struct
import subprocess
from pathlib import Path

from . import oss, servers, sound
from .daemon import until

SERVER_INFO = 0xc17842e8
UNUSED, ABSENT, SILENT, CONNECTED = range(4)
# WirePlumber 0.5's policy chooses the default ports, by what is configured. For 0.4's they are set.
CHOOSES_DEFAULTS = "-p" in servers.POLICY_ONLY
DEFAULTS = "default.configured" if CHOOSES_DEFAULTS else "default"
WORKERS = ("boomer-pipewire", "boomer-pulse")


def processes(pid, names=WORKERS):
    """The descendants that have one of those names."""
    found = []
    for task in Path(f"/proc/{pid}/task").glob("*"):
        try:
            for child in map(int, (task / "children").read_text().split()):
                is_wanted = Path(f"/proc/{child}/comm").read_text().strip() in names
                found += [child] * is_wanted + processes(child, names)
        except (FileNotFoundError, ProcessLookupError):
            continue
    return found


def server_info(node):
    """The state, the server's name, and the descriptions of its default sink and source."""
    data = node.raw(SERVER_INFO, struct.pack("i", -1))
    return oss.int_at(data, 4), *(oss.text_at(data, offset) for offset in (8, 24, 120))


def percents(item):
    return [round(channel["value"] * 100 / 65536) for channel in item["volume"].values()]


class Recording:
    """What a sink plays from now on."""

    def __init__(self, server, sink, rate_hz=48000, channel_map="front-left,front-right"):
        self.path = server.folder / f"{sink}{len(server.processes)}.raw"
        self.rate_hz, self.channels = rate_hz, len(channel_map.split(","))
        with open(self.path, "wb") as file:
            server.spawn("parec", "--raw", "--format=s16le", f"--rate={rate_hz}",
                         f"--channels={self.channels}", f"--channel-map={channel_map}",
                         "--latency-msec=20", f"--device={sink}.monitor", stdout=file)
        until(lambda: self.path.stat().st_size)

    def played(self):
        return servers.frames_map(self.path, self.channels)

    await_sound, await_end = servers.Server.await_sound, servers.Server.await_end

    def sound(self):
        return sound.Sound(self.await_end(), self.rate_hz)


class Desktop:
    """What is added to either server. `sink` is the name of the one that it starts with."""

    def pactl(self, *arguments):
        return subprocess.run(["pactl", *map(str, arguments)], env=self.environment, check=True,
                              capture_output=True, text=True).stdout

    def list(self, kind):
        return json.loads(self.pactl("--format=json", "list", kind))

    def named(self, kind, name):
        return next(item for item in self.list(kind) if item["name"] == name)

    def streams(self, kind="sink-inputs"):
        """Those of Boomer's programs."""
        return [stream for stream in self.list(kind)
                if stream["properties"].get("application.name") not in ("parec", "pacat", "pw-cat")]

    def stream(self, kind="sink-inputs"):
        (stream,) = until(lambda: self.streams(kind))
        return stream

    def add_sink(self, name, rate_hz=48000, channel_map="front-left,front-right"):
        """Returns the number of its module."""
        return self.pactl("load-module", "module-null-sink", f"sink_name={name}", f"rate={rate_hz}",
                          f"channels={len(channel_map.split(','))}", f"channel_map={channel_map}",
                          *self.SINK_OPTIONS).strip()

    @contextlib.contextmanager
    def recorded_sink(self, name, is_default, **format):
        """Stop the daemon before leaving it. The sink's removal would move the daemon's streams,
        and PulseAudio now and then runs dry when it moves one."""
        module = self.add_sink(name, **format)
        try:
            if is_default:
                self.set_default(name)
            yield Recording(self, name, **format)
            until(lambda: not self.streams())
        finally:
            self.processes.pop().kill()
            self.set_default(self.sink)
            self.pactl("unload-module", module)


class PulseAudio(Desktop, servers.PulseAudio):
    name, sink, source = "PulseAudio", "null", "null.monitor"
    SINK_OPTIONS = ["format=s16le", "norewinds=1"]

    def set_default(self, sink):
        self.pactl("set-default-sink", sink)

    def graph_rate(self, rate_hz):
        return contextlib.nullcontext()


class PipeWire(Desktop, servers.PipeWire):
    """Its clients choose the quantum."""
    name, sink, source = "PipeWire", "device", "device"
    SINK_OPTIONS = []

    LAST_MODULE = "{ name = libpipewire-module-session-manager }"
    CONFIG = servers.PipeWire.CONFIG.replace("min-quantum = 1024", "min-quantum = 32").replace(
        LAST_MODULE, LAST_MODULE + """
        { name = libpipewire-module-protocol-pulse,
          args = { server.address = [ "unix:native" ], vm.overrides = { } } }""")
    if CHOOSES_DEFAULTS:
        CONFIG = CONFIG.replace("{ factory = metadata, args = { metadata.name = default } }", "")

    def defaults_set(self):
        until(lambda: "Found" in self.ask(servers.BIN / "pw-metadata"))
        for port in "source", "sink":
            self.set_default("device", port)

    def set_default(self, name, port="sink"):
        """One client watches throughout. While another connects to the metadata, as a poll would,
        PipeWire tells the older ones of no change."""
        tool, told = servers.BIN / "pw-metadata", self.folder / "metadata"
        with open(told, "wb") as file:
            watcher = self.spawn("stdbuf", "-oL", tool, "--monitor", stdout=file)
        self.processes.remove(watcher)
        try:
            until(lambda: "Found" in told.read_text())
            self.ask(tool, "0", f"{DEFAULTS}.audio.{port}", json.dumps({"name": name}),
                     "Spa:String:JSON")
            until(lambda: name in told.read_text().rpartition(f"'default.audio.{port}'")[2]
                  .partition("\n")[0])
        finally:
            watcher.kill()
            watcher.wait()

    @contextlib.contextmanager
    def setting(self, key, value, usual=0):
        command = [servers.BIN / "pw-metadata", "--name=settings", "0", key]
        self.ask(*command, str(value))
        try:
            yield
        finally:
            self.ask(*command, str(usual))

    def graph_rate(self, rate_hz):
        """A graph that runs does not go back to its rate by itself."""
        return self.setting("clock.force-rate", rate_hz, 48000)


KINDS = {"pipewire": PipeWire, "pulseaudio": PulseAudio}


def keep_playing(node, frames=4800):
    """Returns a step for until(), which keeps the stream from running dry and falling idle."""
    os.set_blocking(node.fd, False)

    def step():
        try:
            os.write(node.fd, sound.noise(frames).tobytes())
        except BlockingIOError:
            pass
    return step
