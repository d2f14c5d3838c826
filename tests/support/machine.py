"""A machine with users who log in, and a daemon that is its service, in a /run of their own."""

import grp
import os
from pathlib import Path

from . import desktop

UIDS = {"boomer": 60900, "alice": 60901, "bob": 60902}
AUDIO = grp.getgrnam("audio").gr_gid


class Machine:
    """A user's PCM `mine` is their PulseAudio, and the daemon's a file. Bob is not in audio."""

    def __init__(self, boomerd, folder):
        self.boomerd, self.run, self.servers = boomerd, folder / "run", {}
        (self.run / "systemd/seats").mkdir(parents=True)
        (self.run / "user").mkdir()
        Path("passwd").write_text("root:x:0:0::/root:\n" + "".join(
            f"{name}:x:{uid}:{uid}::/run/{name}:\n" for name, uid in UIDS.items()))
        Path("group").write_text(f"audio:x:{AUDIO}:alice,boomer\n")
        for name, uid in UIDS.items():
            (self.run / name).mkdir()
            os.chown(self.run / name, uid, uid)
            (self.run / name / ".asoundrc").write_text(
                'pcm.mine { type file; file "/run/boomer/out.raw"; slave.pcm { type null } }'
                if name == "boomer" else "pcm.mine { type pulse } ctl.mine { type pulse }")

    def start(self, *specs, flags=()):
        daemon = self.boomerd(*specs or ["alsa:mine"], flags=["--user", "boomer", *flags], wrapper=[
            "env", "PULSE_SERVER=unix:/dev/null", "unshare", "--mount", "sh", "-ec",
            "mount -n --bind passwd /etc/passwd; mount -n --bind group /etc/group; "
            'mount -n --bind run /run; exec "$@"', "sh"])
        daemon.folder = Path(f"/proc/{daemon.process.pid}/root{daemon.folder}")
        return daemon

    def log_in(self, name):
        home = self.run / "user" / str(UIDS[name])
        self.servers[name] = server = desktop.PulseAudio(home)
        server.start()
        for path in home, server.socket.parent:
            os.chown(path, UIDS[name], UIDS[name])
        return server

    def seat(self, name):
        (self.run / "seat").write_text(f"ACTIVE=1\nACTIVE_UID={UIDS[name]}\n")
        (self.run / "seat").rename(self.run / "systemd/seats/seat0")

    def stop(self):
        for server in self.servers.values():
            server.stop()


def status(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return {name: value.split() for name, _, value in (line.partition(":") for line in lines)}
