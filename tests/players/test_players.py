"""Real programs, as Debian ships them, on the emulated card. Each is judged by its samples."""

import os
import struct
import subprocess

import numpy as np
import pytest

from support import rig, sound

NOISE = sound.noise(12 * sound.SOX_FRAMES)
INPUT = sound.noise(48000 * 60, seed=2)
GSTREAMER = "gst-launch-1.0 -q"
CAPS = "audio/x-raw,format=S16LE,rate=48000,channels=2"

# Each plays the named file's samples, bit for bit.
PLAYERS = {
    "ffmpeg": ("ffmpeg -v warning -nostdin -i noise.wav -f oss /dev/dsp", "noise.wav"),
    "sdl2": ("SDL_AUDIODRIVER=dsp ffplay -v warning -nodisp -autoexit padded.wav", "noise.wav"),
    "libao": ("ogg123 -q -d oss noise.flac", "noise.wav"),
    "mpg123": ("mpg123 -q -o oss tone.mp3", "mp3.wav"),
    "portaudio": ("ALSA_CONFIG_PATH=$PWD/no-alsa.conf mpg123 -q -o portaudio -e s16 tone.mp3",
                  "mp3.wav"),
    "xmp": ("xmp -q --nocmd -d oss -f 48000 tune.mod", "mod.wav"),
    "osssink": (f"{GSTREAMER} filesrc location=padded.wav ! wavparse ! osssink", "noise.wav"),
    "oss4sink": (f"{GSTREAMER} filesrc location=padded.wav ! wavparse ! oss4sink", "noise.wav"),
    "aplay": ("aplay -q -D oss noise.wav", "noise.wav"),
}
# Each writes what it records, as 48 kHz 16-bit stereo, to standard output.
RECORDERS = {
    "arecord": "arecord -q -D oss -f dat -t raw -s 48000",
    "ffmpeg_in": "ffmpeg -v warning -nostdin -f oss -i /dev/dsp -t 1 -f s16le -",
    "osssrc": f"{GSTREAMER} osssrc num-buffers=200 ! {CAPS} ! fdsink",
    "oss4src": f"{GSTREAMER} oss4src num-buffers=100 ! {CAPS} ! fdsink",
}
STEPS = {name: f"daemon_start; {command}" for name, (command, _) in PLAYERS.items()} | {
    name: f'daemon_start; {command} >"$keep/{name}.raw"'
    for name, command in RECORDERS.items()
} | {
    "short_ring": "daemon_start; aplay -q -D oss --buffer-size 2048 --period-size 512 noise.wav",
}


def module():
    """A ProTracker module of one pattern: a looped sine, as a rising chord on four voices."""
    sine = sound.integers(sound.tone(1, 32, 32, 0.8, 1), 8).tobytes()
    pattern = bytearray(64 * 16)
    for voice, period in enumerate((428, 339, 285, 214)):
        struct.pack_into(">HBB", pattern, 16 * 4 * voice + 4 * voice, period, 0x10, 0)
        struct.pack_into(">HBB", pattern, 16 * 18 + 4 * voice, 0, 0x0c, 0)  # silence
    struct.pack_into(">HBB", pattern, 16 * 22, 0, 0x0d, 0)  # the end, at which xmp drops its queue
    samples = struct.pack(">22sHBBHH", b"sine", 16, 0, 48, 0, 16).ljust(31 * 30, b"\0")
    return bytes(20) + samples + bytes([1, 127]) + bytes(128) + b"M.K." + pattern + sine


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    sound.write(folder / "noise.wav", NOISE, 48000)
    sound.write(folder.parent / "input.wav", INPUT, 48000)
    # With no ALSA device to be found, PortAudio turns to its own OSS code.
    (folder / "no-alsa.conf").write_text("pcm.absent { type hw; card 9 }")
    (folder / "tune.mod").write_bytes(module())
    subprocess.run("""set -e
        sox noise.wav noise.flac
        sox noise.wav padded.wav pad 0.5 1
        sox -n -r 48000 -c 2 tone.mp3 synth 2 sine 1250 vol 0.25
        mpg123 -q -w mp3.wav tone.mp3
        xmp -q --nocmd -f 48000 -o mod.wav tune.mod
        """, shell=True, check=True, cwd=folder, stdin=subprocess.DEVNULL)
    # GStreamer would take minutes to list its plugins in the guest.
    registry = folder / "registry.bin"
    subprocess.run(["gst-inspect-1.0", "osssink"], check=True, stdout=subprocess.DEVNULL,
                   env=os.environ | {"GST_REGISTRY": str(registry)})
    return folder


@pytest.fixture(scope="module")
def steps(folder):
    prelude = "export GST_REGISTRY=$PWD/registry.bin GST_REGISTRY_UPDATE=no\n"
    return rig.run(folder, {name: prelude + script for name, script in STEPS.items()},
                   "--input", folder.parent / "input.wav")


@pytest.mark.parametrize("name", PLAYERS)
def test_a_player_is_heard_bit_for_bit(steps, folder, name):
    expected = sound.read(folder / PLAYERS[name][1]).trimmed()
    assert expected.seconds > 1.9
    sound.assert_same(steps[name].check().played.trimmed().samples, expected.samples)


def test_alsas_plugin_plays_through_a_ring_shorter_than_the_cards_delay(steps):
    sound.assert_played(steps["short_ring"].check().played, NOISE)


@pytest.mark.parametrize("name", RECORDERS)
def test_a_recorder_gets_the_input_bit_for_bit(steps, folder, name):
    steps[name].check()
    recorded = np.fromfile(folder / f"{name}.raw", "<i2").reshape(-1, 2)
    # The input runs on from one step to the next, so each hears a later part of it.
    start = INPUT.tobytes().index(recorded[:4].tobytes()) // 4
    assert len(recorded) > 45000
    sound.assert_same(recorded, INPUT[start:start + len(recorded)])
