"""A private PipeWire, set up for the shortest delay, and its measuring sink.

Its sockets and settings stay inside one folder, so a desktop's own server is never touched.
"""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from .processes import BUILD, SERVERS, running

Environment = dict[str, str]

SINK = "measure"
MODULES = ("protocol-native", "metadata", "spa-node-factory", "client-node", "access", "adapter",
           "link-factory", "session-manager")
# In a virtual machine PipeWire would keep to a quantum of 1,024 or more.
CONFIG = """
    context.properties = { core.daemon = true, core.name = pipewire-0, support.dbus = false
                           default.clock.rate = 48000, default.clock.min-quantum = 32 }
    context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert
                         support.* = support/libspa-support }
    context.modules = [ %s
        { name = libpipewire-module-protocol-pulse
          args = { server.address = [ "unix:native" ], vm.overrides = { }
                   pulse.min.req = 32/48000, pulse.min.quantum = 32/48000 } } ]
    context.objects = [
        { factory = spa-node-factory
          args = { factory.name = support.node.driver, node.name = clock, priority.driver = 1 } }
        { factory = metadata, args = { metadata.name = default } } ]
""" % " ".join(f"{{ name = libpipewire-module-{name} }}" for name in MODULES)


@functools.cache
def real_time(priority: int) -> tuple[str, ...]:
    """What to put before a command. It is empty where the user may not have that priority."""
    prefix = ("chrt", "--fifo", str(priority))
    return () if subprocess.run([*prefix, "true"], capture_output=True).returncode else prefix


def await_state(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 30
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"bench: gave up waiting for {what}")
        time.sleep(0.02)


def ask(env: Environment, *command: str | Path) -> str:
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=30).stdout


@contextlib.contextmanager
def pipewire() -> Iterator[Environment]:
    """Yields the environment that leads a client there, whether by PipeWire, libpulse or ALSA."""
    settings = SERVERS / "share/wireplumber"
    # More of WirePlumber would take the machine's cards. 0.4 has a file for that, 0.5 a profile.
    policy_only = ["-c", "policy.conf"] if (settings / "policy.conf").exists() else ["-p", "policy"]
    plugin = next(SERVERS.glob("lib*/**/libasound_module_pcm_pipewire.so"))
    with tempfile.TemporaryDirectory() as folder:
        config, alsa_config = Path(folder, "pipewire.conf"), Path(folder, "asound.conf")
        config.write_text(CONFIG)
        alsa_config.write_text(
            f'pcm_type.pipewire {{ lib "{plugin}" }} pcm.default {{ type pipewire }}')
        env = {"PATH": os.environ["PATH"], "HOME": folder, "XDG_RUNTIME_DIR": folder,
               "PULSE_SERVER": f"unix:{folder}/pulse/native", "ALSA_CONFIG_PATH": str(alsa_config),
               "PIPEWIRE_CONFIG_DIR": str(SERVERS / "share/pipewire"),
               "WIREPLUMBER_CONFIG_DIR": str(settings), "WIREPLUMBER_DATA_DIR": str(settings),
               "DBUS_SESSION_BUS_ADDRESS": "disabled:", "DBUS_SYSTEM_BUS_ADDRESS": "disabled:"}
        with running(*real_time(20), SERVERS / "bin/pipewire", "-c", config, env=env,
                     stderr=subprocess.DEVNULL):
            await_state("PipeWire", lambda: ask(env, "pactl", "info"))
            with running(SERVERS / "bin/wireplumber", *policy_only, env=env,
                         stderr=subprocess.DEVNULL):
                yield env


@contextlib.contextmanager
def measuring_sink(env: Environment, latency_ms: int) -> Iterator["subprocess.Popen[str]"]:
    """It is the only sink. tests/bench/sink.c says what it prints."""
    with running(*real_time(19), BUILD / "tests/bench/bench_sink", SINK, latency_ms, env=env,
                 stdout=subprocess.PIPE) as sink:
        # It has ports once WirePlumber has taken it up.
        await_state("the measuring sink",
                    lambda: f"{SINK}:" in ask(env, SERVERS / "bin/pw-link", "--input"))
        ask(env, SERVERS / "bin/pw-metadata", "0", "default.audio.sink", json.dumps({"name": SINK}),
            "Spa:String:JSON")
        yield sink
