"""Private sound servers, run from the packages that tools/setup unpacks into build/servers.

Each has one device, which records what is played into it. Their sockets, settings and clients stay
inside one folder, so a desktop's own server is never touched.
"""

import contextlib
import os
import signal
import subprocess
from pathlib import Path

import numpy as np

from .daemon import NO_BUS, until

UNPACKED = Path(__file__).resolve().parents[2] / "build/servers"
BIN = UNPACKED / "usr/bin"
# WirePlumber 0.4 has a file for that, and 0.5 a profile.
POLICY_ONLY = (["-c", "policy.conf"] if (UNPACKED / "usr/share/wireplumber/policy.conf").exists()
               else ["-p", "policy"])


def unpacked(name):
    """Systems differ in where they keep libraries, and some put a version in the path."""
    return next(path for folder in ("*", "*/*", "*/*/*")
                for path in UNPACKED.glob(f"usr/lib*/{folder}/{name}"))


def descendants(pid):
    """A daemon's boomer-alsa processes: each spawner, and then its workers."""
    found = []
    for task in Path(f"/proc/{pid}/task").glob("*"):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            for child in map(int, (task / "children").read_text().split()):
                is_helper = Path(f"/proc/{child}/comm").read_text() == "boomer-alsa\n"
                found += [child] * is_helper + descendants(child)
    return found


def frames_map(path, channels):
    """A file that grows is looked at often, and the guest is slow to read all of it each time."""
    frames = path.stat().st_size // (2 * channels)
    return np.asarray(np.memmap(path, "<i2", "r", shape=(frames, channels)))


def hasten():
    """As on a desktop, where other programs do not starve the server."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(6))


class Server:
    """`environment` leads a client here, and makes this server ALSA's default."""

    def __init__(self, folder, alsa_config, **environment):
        self.folder = folder
        self.processes = []
        self.starts = 0
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / "asound.conf").write_text(alsa_config)
        self.environment = {name: str(value) for name, value in dict(
            HOME=folder, XDG_RUNTIME_DIR=folder, ALSA_CONFIG_PATH=folder / "asound.conf",
            DBUS_SESSION_BUS_ADDRESS=NO_BUS, DBUS_SYSTEM_BUS_ADDRESS=NO_BUS, **environment).items()}

    @property
    def wrapper(self):
        """For a daemon, whose surroundings may name the desktop's server."""
        return ["env", "-i", *(f"{name}={value}" for name, value in os.environ.items()
                               if name == "PATH" or name.endswith("SAN_OPTIONS")),
                *(f"{name}={value}" for name, value in self.environment.items())]

    def spawn(self, *command, prepare=hasten, **options):
        with open(self.folder / "log", "a") as log:
            self.processes.append(subprocess.Popen(command, env=self.environment, stderr=log,
                                                   preexec_fn=prepare, **options))
        return self.processes[-1]

    def ask(self, *command):
        for process in self.processes[:1]:
            assert process.poll() is None, (self.folder / "log").read_text()
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def start(self):
        """Returns when the device runs, and all that it plays is being kept."""
        self.starts += 1
        self.kept = self.folder / f"played{self.starts}.raw"
        self.serve()
        with open(self.kept, "wb") as file:
            self.spawn(*self.recorder, stdout=file)
        until(lambda: self.kept.stat().st_size)
        return self

    def stop(self):
        while self.processes:
            self.processes[0].kill()
            self.processes.pop(0).wait()

    @contextlib.contextmanager
    def hung(self):
        self.processes[0].send_signal(signal.SIGSTOP)
        yield
        self.processes[0].send_signal(signal.SIGCONT)

    def played(self):
        """Since the last start."""
        return frames_map(self.kept, 2)

    def await_sound(self):
        """Returns when something sounds that had not when this was called."""
        first = len(self.played())
        until(lambda: self.played()[first:].any())

    def await_end(self):
        """Returns all that was played, once a quarter of a second of silence has followed."""
        first = len(self.played())
        until(lambda: len(played := self.played()[first:]) > 12000 and not played[-12000:].any())
        return self.played()

    def play(self, samples):
        """The silence first is for players that lose their beginning."""
        (self.folder / "input.raw").write_bytes(np.pad(samples, ((4800, 24000), (0, 0))).tobytes())
        with open(self.folder / "input.raw", "rb") as file:
            self.spawn(*self.player, stdin=file)


class PulseAudio(Server):
    FORMAT = ["--raw", "--format=s16le", "--rate=48000", "--channels=2"]
    recorder = ["parec", *FORMAT, "--latency-msec=10"]
    player = ["pacat", *FORMAT, "--latency-msec=500"]

    def __init__(self, folder):
        self.modules = unpacked("module-null-sink.so").parent
        self.socket = folder / "pulse/native"
        super().__init__(folder, "pcm.default { type pulse }", PULSE_SERVER=f"unix:{self.socket}",
                         LD_LIBRARY_PATH=f"{unpacked('libpulsecore-*').parent}:{self.modules}")
        self.socket.parent.mkdir(mode=0o700, exist_ok=True)

    def serve(self):
        self.spawn(BIN / "pulseaudio", "-n", "--daemonize=no", "--use-pid-file=no",
                   "--exit-idle-time=-1", "--realtime=no", "--disable-shm", "-p", self.modules,
                   # A rewind takes back sound that the monitor has already passed on.
                   "-L", "module-null-sink format=s16le rate=48000 channels=2 norewinds=1",
                   "-L", f"module-native-protocol-unix auth-anonymous=1 socket={self.socket}")
        until(lambda: "null" in self.ask("pactl", "list", "short", "sinks"))

    def has_player(self):
        return bool(self.ask("pactl", "list", "short", "sink-inputs"))


class PipeWire(Server):
    FORMAT = ["--format=s16", "--rate=48000", "--channels=2"]
    # Newer ones take standard input and output for sound files unless they are told.
    FORMAT += ["--raw"] * (b"--raw" in (BIN / "pw-cat").read_bytes())
    recorder = ["stdbuf", "-o0", BIN / "pw-cat", "--record", *FORMAT, "-"]
    player = [BIN / "pw-cat", "--playback", *FORMAT, "-"]
    # Virtual machines get this quantum, which is longer than the mixer's lead.
    CONFIG = """
        context.properties = { core.daemon = true, core.name = pipewire-0, support.dbus = false
                               default.clock.min-quantum = 1024, default.clock.max-quantum = 1024 }
        context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert
                             support.* = support/libspa-support }
        context.modules = [ %s ]
        context.objects = [ { factory = adapter, args = {
            factory.name = support.null-audio-sink, node.name = device, media.class = Audio/Duplex
            audio.position = [ FL FR ], node.driver = true } }
            { factory = metadata, args = { metadata.name = default } } ]
    """ % " ".join(f"{{ name = libpipewire-module-{name} }}" for name in (
        "protocol-native", "metadata", "spa-node-factory", "client-node", "access", "adapter",
        "link-factory", "session-manager"))

    def __init__(self, folder, quantum_frames=1024):
        plugin = unpacked("libasound_module_pcm_pipewire.so")
        super().__init__(
            folder, f'pcm_type.pipewire {{ lib "{plugin}" }} pcm.default {{ type pipewire }}',
            PIPEWIRE_CONFIG_DIR=UNPACKED / "usr/share/pipewire",
            WIREPLUMBER_CONFIG_DIR=UNPACKED / "usr/share/wireplumber",
            WIREPLUMBER_DATA_DIR=UNPACKED / "usr/share/wireplumber")
        (folder / "pipewire.conf").write_text(self.CONFIG.replace("1024", str(quantum_frames)))

    def serve(self):
        self.spawn(BIN / "pipewire", "-c", self.folder / "pipewire.conf")
        until(lambda: "device" in self.ask(BIN / "pw-cli", "list-objects", "Node"))
        # The policy alone: the rest of WirePlumber would take the machine's cards.
        self.spawn(BIN / "wireplumber", *POLICY_ONLY, prepare=None)
        self.defaults_set()

    def defaults_set(self):
        for key in "default.audio.sink", "default.audio.source":
            self.ask(BIN / "pw-metadata", "0", key, '{ "name": "device" }', "Spa:String:JSON")

    def has_player(self):
        return "Stream/Output" in self.ask(BIN / "pw-cli", "list-objects", "Node")
