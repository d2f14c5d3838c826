"""What the desktop device plays into a server and records from it, judged frame by frame."""

import os
import time

import numpy as np
import pytest

from support import desktop, oss, sound
from support.daemon import until
from support.desktop import percents

pytestmark = pytest.mark.counted
NOISE = sound.noise(24000)
SURROUND = "front-left,front-right,rear-left,rear-right,front-center,lfe"


@pytest.fixture(scope="module", params=desktop.KINDS)
def server(request, tmp_path_factory):
    """One for all tests, since the guest is slow to start it."""
    server = desktop.KINDS[request.param](tmp_path_factory.mktemp("server"))
    yield server.start()
    server.stop()


@pytest.fixture
def daemon(boomerd, server):
    return boomerd("desktop", wrapper=server.wrapper)


def heard(server, action):
    first = len(server.played())
    action()
    return sound.Sound(server.await_end()[first:])


def pieces_write(dsp, samples, piece_frames=128):
    """As a game does, at a priority that the test's other programs cannot starve."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(3))
    try:
        for first in range(0, len(samples), piece_frames):
            dsp.write(samples[first:first + piece_frames])
        dsp.call(oss.SYNC)
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def test_sound_at_the_sinks_format_arrives_bit_for_bit_and_a_level_is_applied_once(daemon, server):
    dsp = daemon.open().format()
    sound.assert_played(heard(server, lambda: pieces_write(dsp, NOISE, 4800)), NOISE)

    dsp.call(oss.SETPLAYVOL, oss.pair(50, 100))
    until(lambda: percents(server.stream()) == [50, 100])
    tone = sound.integers(sound.tone(1000, 48000, 24000))
    played = heard(server, lambda: pieces_write(dsp, tone, 4800)).inner()
    # Both servers' percent is the cube root of the gain.
    assert [played.fit(1000, channel=channel)[0][0] for channel in (0, 1)] == \
        pytest.approx([0.25 / 8, 0.25], rel=0.001)
    # The server may remember it for the later tests.
    dsp.call(oss.SETPLAYVOL, oss.pair(100))
    until(lambda: percents(server.stream()) == [100, 100])


def test_boomer_converts_a_games_sound_and_asks_for_a_short_quantum(daemon, server):
    dsp = daemon.open().fragments(4, 9).format(rate_hz=44100)
    tone = sound.integers(sound.tone(1000, 44100, 22050, amplitude=0.9))
    played = heard(server, lambda: pieces_write(dsp, tone)).inner()
    assert played.purity_db(1000) > 85 and played.seconds == pytest.approx(0.4, abs=0.005)
    assert server.stream()["sample_specification"] == "float32le 2ch 48000Hz"

    game_lead_us = daemon.json("devices")["devices"][0]["lead_us"]
    dsp.close()
    until(lambda: not server.streams())
    dsp = daemon.open().roomy().format()
    dsp.write(NOISE)
    server.await_sound()
    assert game_lead_us <= 16000 < 40000 < daemon.json("devices")["devices"][0]["lead_us"]


@pytest.mark.parametrize("channels, sink, places", [
    (6, SURROUND, [0, 1, 4, 5, 2, 3]),
    (7, "front-left,front-right,rear-center,side-left,side-right,front-center,lfe",
     [0, 1, 6, 4, 5, 2, 3]),
    (10, SURROUND + ",side-left,side-right,aux0,aux1", [0, 1, 6, 7, 2, 3, 4, 5, 8, 9]),
], ids=["6", "7", "10"])
def test_surround_sound_reaches_a_sink_in_its_places(daemon, server, channels, sink, places):
    with server.recorded_sink("surround", True, channel_map=sink) as recording:
        noise = sound.noise(6000, channels=channels)
        pieces_write(daemon.open().format(channels=channels), noise, 4800)
        assert server.stream()["channel_map"].endswith("aux0,aux1") == (channels == 10)
        # PipeWire's mixer passes no auxiliary channel beside named ones, for any client.
        places = places[:8] if server.name == "PipeWire" else places
        played = sound.Sound(recording.await_end()[:, :len(places)])
        sound.assert_played(played, noise[:, places])
        daemon.stop()


def test_a_stream_takes_the_rate_of_its_sink_and_of_the_next(daemon, server):
    """PipeWire's graph has one rate for all sinks."""
    dsp = daemon.open().format(rate_hz=44100)
    pieces_write(dsp, np.zeros((4800, 2), "<i2"), 4800)
    assert server.stream()["sample_specification"] == "float32le 2ch 48000Hz"
    with (server.recorded_sink("slower", False, rate_hz=44100) as recording,
          server.graph_rate(44100)):
        server.pactl("move-sink-input", server.stream()["index"], "slower")
        until(lambda: (dsp.write(bytes(8192)), [stream["sample_specification"] for stream
                                                in server.streams()] == ["s16le 2ch 44100Hz"])[1])
        if server.name == "PipeWire":
            # The policy of these tests does not remember where a program was put.
            server.pactl("move-sink-input", server.stream()["index"], "slower")
        pieces_write(dsp, np.zeros((9600, 2), "<i2"), 4800)
        pieces_write(dsp, NOISE, 4800)
        sound.assert_played(recording.sound(), NOISE)
        daemon.stop()


def record(dsp, frames, piece_bytes):
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(3))
    try:
        data = b"".join(dsp.read(piece_bytes) for _ in range(frames * 4 // piece_bytes))
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    return sound.Sound(np.frombuffer(data, "<i2").reshape(-1, 2))


def assert_records_whole(daemon, server):
    """A second descriptor plays, since a player would take long to start."""
    player = daemon.open().roomy().format().held()
    player.write(np.pad(NOISE, ((24000, 0), (0, 0))))
    recorder = daemon.open(flags=os.O_RDONLY).fragments(2, 10).format()
    player.release()
    sound.assert_played(record(recorder, 84000, 1024), NOISE)


def test_a_short_buffer_records_whole_from_the_source_and_from_the_mix(daemon, server):
    assert_records_whole(daemon, server)
    daemon.nodes.pop().close()
    daemon.mixerctl("set", "record-source", "stereo-mix")
    with server.recorded_sink("mixed", True):
        assert_records_whole(daemon, server)
        daemon.stop()


def test_getodelay_covers_all_that_is_yet_to_be_heard(daemon, server):
    """A drain ends when the sink has played the last frame, by the server's own account."""
    dsp = daemon.open().fragments(8, 12).format()
    dsp.write(NOISE)
    delay_s, start = dsp.call(oss.GETODELAY) / 192000, time.monotonic()
    dsp.call(oss.SYNC)
    assert time.monotonic() - start == pytest.approx(delay_s, abs=0.012)


@pytest.mark.parametrize("server", ["pipewire"], indirect=True)
@pytest.mark.parametrize("quantum_frames", [1024, 2048])
def test_a_short_buffer_plays_and_records_whole_at_a_long_quantum(daemon, server, quantum_frames):
    with server.setting("clock.force-quantum", quantum_frames):
        dsp = daemon.open().fragments(4, 9).format()
        sound.assert_played(heard(server, lambda: pieces_write(dsp, NOISE)), NOISE)
        assert daemon.json("devices")["devices"][0]["lead_us"] >= 2e6 * quantum_frames / 48000 - 50
        assert_records_whole(daemon, server)
