"""The way to another machine: the desktop device plays into a tunnel of the user's server."""

import os
import subprocess

import pytest

from support import desktop, sound
from support.daemon import until

pytestmark = pytest.mark.counted

PORT = 4713
COOKIE_BYTES = 256


@pytest.fixture
def servers(tmp_path_factory):
    """The guest has the port to itself, and starts with its loopback down."""
    subprocess.run(["busybox", "ip", "link", "set", "lo", "up"], check=True)
    pair = [desktop.PulseAudio(tmp_path_factory.mktemp(name)) for name in ("near", "far")]
    yield pair
    for server in pair:
        server.stop()


def test_sound_reaches_a_second_server_through_a_tunnel(servers, boomerd, tmp_path):
    near, far = servers
    cookie = tmp_path / "cookie"
    cookie.write_bytes(os.urandom(COOKIE_BYTES))
    far.start().pactl("load-module", "module-native-protocol-tcp", "listen=127.0.0.1",
                      f"port={PORT}", f"auth-cookie={cookie}")
    near.serve()
    near.pactl("load-module", "module-tunnel-sink-new", f"server=tcp:127.0.0.1:{PORT}",
               f"cookie={cookie}", "sink_name=far", "format=s16le", "rate=48000", "channels=2")
    until(far.has_player)
    near.set_default("far")

    daemon = boomerd("desktop", wrapper=near.wrapper)
    noise = sound.noise(24000)
    daemon.open().format().roomy().play(noise)
    until(lambda: far.played().any())
    sound.assert_played(sound.Sound(far.await_end()), noise)
    daemon.stop()
