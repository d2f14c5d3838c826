"""The counted clock, on which every other test of timing relies."""

import json
import os
import signal
import subprocess
import time

import pytest

from support import rig, sound

NOISE = sound.noise(24 * sound.SOX_FRAMES)
RATES_HZ = {"hda": 48000, "es1370": 44100, "ac97": 48000}
FILE_LOOKS = 500
# Nothing in /run/rig is cached, so each look waits for the host several times.
SCRIPT = f"""set -e
    now() {{ cut -d ' ' -f 1 /proc/uptime; }}
    now >times
    for look in $(seq {FILE_LOOKS}); do [ -e /run/rig/command ]; done
    now >>times
    echo playing
    sox -q hda.wav -t oss /dev/dsp0 &
    sox -q es1370.wav -t oss /dev/dsp1 &
    sox -q ac97.wav -t oss /dev/dsp2 &
    wait
    boomer-mixerctl --json devices >devices"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """While the cards play, QEMU is stopped again and again, for many times their lead."""
    folder = tmp_path_factory.mktemp("clock")
    for kind, rate_hz in RATES_HZ.items():
        sound.write(folder / f"{kind}.wav", NOISE, rate_hz)
    command = [rig.ROOT / "tools/rig", "--programs", rig.ROOT / "build/plain",
               "--timeout", str(rig.TIMEOUT_S), *(f"--card={kind}" for kind in RATES_HZ)]
    with subprocess.Popen([*command, "sh", "-c", SCRIPT], cwd=folder, stdout=subprocess.PIPE,
                          start_new_session=True) as guest:
        assert guest.stdout.readline() == b"playing\n"
        for _ in range(8):
            for number, seconds in (signal.SIGSTOP, 0.25), (signal.SIGCONT, 0.1):
                os.killpg(guest.pid, number)
                time.sleep(seconds)
    assert guest.returncode == 0
    return folder


def test_the_cards_keep_a_lead_of_20_ms_through_stalls_of_the_machine(folder):
    for name in "boomer-rig.wav", "boomer-rig-1.wav", "boomer-rig-2.wav":
        sound.assert_played(sound.read(folder / name), NOISE)
    devices = json.loads((folder / "devices").read_text())["devices"]
    assert [(device["lead_us"], device["underruns"]) for device in devices] == [(20000, 0)] * 3


def test_waiting_for_the_hosts_files_takes_next_to_none_of_the_guests_time(folder):
    """Without tools/guest/clockhold.c, a look takes tens of milliseconds."""
    start, end = map(float, (folder / "times").read_text().split())
    assert (end - start) / FILE_LOOKS < 0.003
