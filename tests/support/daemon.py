"""A running boomerd, under either transport."""

import os
import signal
import subprocess
import time
from pathlib import Path

from . import sound
from .oss import Node

DEADLINE_S = 60


def until(condition):
    """For states that no descriptor announces. Returns what the condition returned."""
    deadline = time.monotonic() + DEADLINE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "the state never came"
        time.sleep(0.005)
    return result


class Daemon:
    def __init__(self, programs, specs, folder, flags=()):
        command = [programs / "boomerd", *flags]
        command += [word for spec in specs for word in ("--device", spec)]
        if folder:
            folder.mkdir(exist_ok=True)
            command += ["--mount", folder]
        self.programs = programs
        self.folder = folder or Path("/dev")
        self.environment = os.environ | {"BOOMER_DEV_DIR": str(self.folder)}
        self.nodes = []
        self.log = ""
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        while not self.log.endswith("boomerd: ready\n"):
            line = self.process.stderr.readline()
            assert line, self.log
            self.log += line

    def open(self, name="dsp", flags=os.O_WRONLY):
        self.nodes.append(Node(self.folder / name, flags))
        return self.nodes[-1]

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
