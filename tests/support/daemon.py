"""A running boomerd, under either transport."""

import contextlib
import grp
import json
import os
import pickle
import re
import select
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

from . import libc, sound
from .oss import Node

DEADLINE_S = 60
XRUN = re.compile(r": (underrun|overrun) \d")
NO_BUS = "unix:path=/dev/null"  # A test's daemon has no business with the machine's logind.


def until(condition):
    """For states that no descriptor announces. Returns what the condition returned."""
    start = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - start
        assert waited_s < DEADLINE_S, "the state never came"
        # Each look costs the guest real time, and a sleep costs it none.
        time.sleep(min(0.005 + waited_s / 4, 0.05))
    return result


def elsewhere(function, uid=None):
    """Calls the function in another process, and returns its result or raises its OSError."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            if uid is not None:
                os.setgroups([grp.getgrnam("audio").gr_gid])
                os.setuid(uid)
            os.write(writer, pickle.dumps(function()))
        except Exception as error:
            os.write(writer, pickle.dumps(error))
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader, "rb") as pipe:
        result = pickle.load(pipe)
    os.waitpid(child, 0)
    if isinstance(result, Exception):
        raise result
    return result


def opened_as(daemon, uid, name="dsp", flags=os.O_WRONLY, node=Node):
    """A descriptor that this process holds, but that the daemon saw that user open."""
    libc.LIBC.setfsgid(grp.getgrnam("audio").gr_gid)
    libc.LIBC.setfsuid(uid)
    try:
        daemon.nodes.append(node(daemon.folder / name, flags))
        return daemon.nodes[-1]
    finally:
        libc.LIBC.setfsuid(0)
        libc.LIBC.setfsgid(0)


@contextlib.contextmanager
def bystander(daemon):
    """Plays into the first device, a WAV file, for as long as the block lasts. Then stops the
    daemon, and checks that every frame was played, without a gap."""
    noise = sound.noise(2400)
    reader, writer = os.pipe()
    if not (player := os.fork()):
        try:
            dsp, rounds = daemon.open("dsp0").format().fragments(8, 13), 0
            os.write(writer, b".")
            while rounds == 0 or not Path("bystander.stop").exists():
                dsp.write(noise)
                rounds += 1
            dsp.close()
            os.write(writer, b"%d" % rounds)
        finally:
            os._exit(0)
    os.close(writer)
    with open(reader, "rb", buffering=0) as pipe:
        try:
            assert pipe.read(1) == b"."
            yield
        finally:
            Path("bystander.stop").touch()
            os.waitpid(player, 0)
        sound.assert_played(daemon.played(), np.tile(noise, (int(pipe.read(99)), 1)))


class Daemon:
    def __init__(self, programs, specs, folder, flags=(), wrapper=()):
        command = [*wrapper, programs / "boomerd", *flags]
        # A Boomer that is installed on this machine has a configuration of its own.
        command += [] if "--config" in flags else ["--config", os.devnull]
        command += [word for spec in specs if spec for word in ("--device", spec)]
        if folder:
            folder.mkdir(exist_ok=True)
            command += ["--mount", folder]
        self.programs = programs
        self.folder = folder or Path("/dev")
        self.environment = os.environ | {"BOOMER_DEV_DIR": str(self.folder)}
        self.nodes = []
        self.log = ""
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True,
                                        env={"DBUS_SYSTEM_BUS_ADDRESS": NO_BUS, **os.environ})
        while not self.log.endswith("boomerd: ready\n"):
            line = self.process.stderr.readline()
            assert line, self.log
            self.log += line

    def await_log(self, text, count=1):
        """Returns when the log has had the text that many times."""
        while self.log.count(text) < count:
            assert select.select([self.process.stderr], [], [], DEADLINE_S)[0], self.log
            more = os.read(self.process.stderr.fileno(), 65536)
            assert more, self.log
            self.log += more.decode()

    def open(self, name="dsp", flags=os.O_WRONLY):
        self.nodes.append(Node(self.folder / name, flags))
        return self.nodes[-1]

    def mixerctl(self, *arguments, status=0, **options):
        """Returns standard output or, for a failure, standard error."""
        result = subprocess.run([self.programs / "boomer-mixerctl", *map(str, arguments)],
                                env=self.environment, capture_output=True, text=True, **options)
        assert result.returncode == status, result.stderr
        return result.stderr if status else result.stdout

    def json(self, *arguments):
        return json.loads(self.mixerctl("--json", *arguments))

    def stream_devices(self):
        return [stream["device"] for stream in self.json("streams")["streams"]]

    def stop(self, how=signal.SIGTERM):
        if self.process.returncode is None:
            self.process.send_signal(how)
            try:
                self.log += self.process.communicate(timeout=DEADLINE_S)[1]
            finally:
                self.process.kill()
        for node in self.nodes:
            node.abandon()
        assert self.process.returncode == 0, self.log

    def played(self, name="out.wav"):
        """Stops the daemon, and returns what a wav device played."""
        self.stop()
        return sound.read(name)
