"""The alsa: device, against a real PulseAudio, a real PipeWire, and ALSA's own file PCM."""

import errno
import os
import select
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from functools import partial
from glob import glob
from pathlib import Path

import numpy as np
import pytest

from support import oss, servers, sound
from support.daemon import until
from support.servers import descendants

NOISE = sound.noise(24000)


@pytest.fixture(params=[servers.PulseAudio, servers.PipeWire])
def server(request, tmp_path):
    server = request.param(tmp_path / "server")
    yield server
    server.stop()


@pytest.fixture
def files(boomerd, tmp_path):
    """Starts a daemon whose PCM `file` plays into out.raw and records in.raw."""
    (tmp_path / "in.raw").touch()
    home = servers.Server(tmp_path, """
        pcm.file { type file; file out.raw; infile in.raw; slave.pcm { type null } }
        pcm.both { @args [ A B ] @args.A.type string @args.B.type string type file; file $B
                   format wav; slave.pcm { type null } }
        pcm.floats { type lfloat; slave { pcm file; format S16_LE } }
        pcm.plug { @args [ SLAVE ] @args.SLAVE.type string type plug; slave.pcm $SLAVE }
        pcm.listens { type asym; capture.pcm file }
        pcm.speaks { type asym; playback.pcm file }
        pcm_slave.snooping { pcm { type dsnoop; ipc_key 1; slave.pcm card } }
        pcm.snoops { type plug; slave snooping }
        pcm.card { type hw; card 31 }""")

    def start(spec):
        return boomerd(spec, wrapper=home.wrapper)

    start.wrapper = home.wrapper
    return start


def device(daemon):
    return daemon.json("devices")["devices"][0]


def written(channels=2):
    return np.fromfile("out.raw", "<i2").reshape(-1, channels)


def assert_holds(played, expected):
    sound.assert_same(sound.Sound(played).trimmed().samples, expected)


def assert_is_run_of_noise(played):
    """One unbroken stretch of the noise that `playing` repeats."""
    played = sound.Sound(played).trimmed().samples
    first = np.flatnonzero((NOISE == played[0]).all(axis=1))[0]
    sound.assert_same(played, NOISE[(first + np.arange(len(played))) % len(NOISE)])
    assert len(played) >= len(NOISE)


@contextmanager
def playing(daemon):
    """A player that goes on for as long as the block does. Yields a wait for more of its sound."""
    dsp, rounds, is_over = daemon.open().format().fragments(8, 13), [], threading.Event()

    def play():
        while not is_over.is_set():
            dsp.write(NOISE)
            rounds.append(True)

    def go_on(count):
        goal = len(rounds) + count
        until(lambda: len(rounds) >= goal)

    player = threading.Thread(target=play, daemon=True)
    player.start()
    try:
        yield go_on
    finally:
        is_over.set()
    player.join()
    dsp.close()


@pytest.mark.counted
def test_sound_arrives_bit_for_bit_from_its_first_frame_to_its_last(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    dsp = daemon.open().format().roomy()
    dsp.write(NOISE)
    dsp.close()
    daemon.stop()
    assert_holds(server.await_end(), NOISE)
    assert "alsa:default:" not in daemon.log


@pytest.mark.counted
def test_recording_is_bit_for_bit(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    dsp = daemon.open(flags=os.O_RDONLY).format().roomy()
    data = dsp.read(4)
    server.play(NOISE)
    while not any(data[-4:]):
        data = dsp.read(4800)
    data += dsp.read(NOISE.nbytes)
    assert_holds(np.frombuffer(data, "<i2").reshape(-1, 2), NOISE)


@pytest.mark.counted
@pytest.mark.slow
def test_a_player_waits_for_the_server_and_outlives_its_restart(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.wrapper)
    with playing(daemon) as go_on:
        for count in 1, 2:
            server.stop()
            daemon.await_log("cannot play", count)
            go_on(1)
            assert device(daemon)["lost"]
            server.start().await_sound()
            daemon.await_log("can play again", count)
            assert not device(daemon)["lost"]
        go_on(1)
    assert_is_run_of_noise(server.await_end())
    daemon.stop()
    assert daemon.log.count("cannot play") == daemon.log.count("can play again") == 2
    assert "start the server" in daemon.log and "underrun" not in daemon.log


@pytest.mark.xruns
@pytest.mark.counted
@pytest.mark.slow
def test_a_hung_server_hangs_no_call(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    with playing(daemon) as go_on:
        server.await_sound()
        with server.hung():
            recorder = daemon.open(flags=os.O_RDONLY).format()
            daemon.open().format().play(np.zeros((480, 2), "<i2"))
            assert not any(recorder.read(4800))
            go_on(1)
        daemon.await_log("can play again")
        until(lambda: any(recorder.read(4800)))
    daemon.stop()
    assert daemon.log.count("cannot play: its clock stands still") == 1


@pytest.mark.counted
def test_the_delay_is_what_the_server_has_yet_to_play(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    dsp = daemon.open().format().fragments(8, 13)
    errors_ms = []
    # Each frame is its own number.
    for block in np.split(np.arange(1, 72001, dtype="<u4"), 100):
        dsp.write(block)
        said_frames = int(block[-1]) - dsp.call(oss.GETODELAY) // 4
        if said_frames > 12000:
            errors_ms.append((said_frames - int(server.played().view("<u4").max())) / 48)
    # The recorder's file moves a quantum at a time. Leaving the PCM's delay out would give 40 more.
    assert len(errors_ms) > 50 and max(map(abs, errors_ms)) < 25, str(np.round(errors_ms))


@pytest.mark.xruns
@pytest.mark.counted
def test_an_underrun_is_survived(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    with playing(daemon) as go_on:
        server.await_sound()
        daemon.process.send_signal(signal.SIGSTOP)
        server.await_end()
        first = len(server.played())
        daemon.process.send_signal(signal.SIGCONT)
        daemon.await_log("underrun 1")
        assert device(daemon)["underruns"] >= 1
        go_on(2)
    assert_is_run_of_noise(server.await_end()[first:])
    daemon.stop()
    assert "cannot play" not in daemon.log


@pytest.mark.xruns
@pytest.mark.counted
@pytest.mark.parametrize("server", [partial(servers.PipeWire, quantum_frames=8192)], indirect=True)
@pytest.mark.slow
def test_underruns_in_a_row_grow_the_lead_and_do_not_pass_for_a_dead_server(server, boomerd):
    """This server empties any shorter buffer at one gulp, and then leaves gaps of its own."""
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    noise = sound.noise(48000)
    daemon.open().format().roomy().play(noise)
    sound.assert_same(np.vstack(sound.Sound(server.await_end()).stretches())[-12000:],
                      noise[-12000:])
    assert device(daemon)["lead_us"] >= 200000
    daemon.stop()
    assert "cannot play" not in daemon.log


@pytest.mark.xruns
@pytest.mark.counted
@pytest.mark.slow
def test_the_delay_comes_back_after_stalls_without_a_gap(server, boomerd):
    def delay_ms(seconds):
        delays = []
        for block in np.split(np.tile(NOISE, (2 * seconds, 1)), 100 * seconds):
            dsp.write(block)
            delays.append(dsp.call(oss.GETODELAY) / 192)
        return np.median(delays[-50:])

    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    dsp = daemon.open().format().fragments(4, 11)
    before_ms = delay_ms(1)
    for _ in range(3):
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        daemon.process.send_signal(signal.SIGCONT)
        grown_ms = delay_ms(1)
    first, underruns = len(server.played()), device(daemon)["underruns"]
    after_ms = delay_ms(3)
    assert grown_ms > before_ms + 15 and after_ms < before_ms + 5
    assert device(daemon)["underruns"] == underruns >= 3
    dsp.close()
    assert_is_run_of_noise(server.await_end()[first + 24000:])


@pytest.mark.xruns
@pytest.mark.counted
@pytest.mark.parametrize("server", [partial(servers.PipeWire, quantum_frames=4096)], indirect=True)
@pytest.mark.slow
def test_the_lead_stays_as_long_as_a_servers_bursts_need(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    with playing(daemon) as go_on:
        go_on(4)
        first = len(server.played())
        go_on(14)
    assert_is_run_of_noise(server.await_end()[first:])


@pytest.mark.counted
@pytest.mark.slow
def test_a_silent_stream_has_no_worker_and_goes_on_without_losing_a_frame(server, boomerd):
    daemon = boomerd("alsa:default", wrapper=server.start().wrapper)
    dsp = daemon.open().format().roomy()
    dsp.write(NOISE[:12000])
    until(lambda: not device(daemon)["running"] and not server.has_player())
    dsp.play(NOISE[12000:])
    sound.assert_paused_once(sound.Sound(server.await_end()), NOISE)


@pytest.mark.counted
@pytest.mark.parametrize("is_playing", [False, True])
def test_a_helper_that_is_killed_is_replaced(files, is_playing):
    daemon = files("alsa:file")
    dsp = daemon.open().format().roomy()
    if is_playing:
        dsp.play(np.zeros((480, 2), "<i2"))
    # It gets its name a moment after the daemon has started it.
    helper = until(lambda: descendants(daemon.process.pid))[0]
    os.kill(helper, signal.SIGKILL)
    until(lambda: not Path(f"/proc/{helper}").exists())
    if is_playing:
        dsp.write(np.zeros((48000, 2), "<i2"))
        daemon.await_log("can play again")
    dsp.play(NOISE)
    daemon.stop()
    assert_holds(written(), NOISE)


@pytest.mark.parametrize("name, plays", [("listens", False), ("plug:listens", False),
                                         ("snoops", False), ("speaks", True)])
def test_a_pcm_that_goes_one_way_is_listed_so(files, name, plays):
    """A device that only plays can still record its own mix."""
    daemon = files(f"alsa:{name}")
    controls = {control["name"] for control in daemon.json("controls")["controls"]}
    assert ("DUPLEX" in (daemon.folder / "sndstat").read_text()) == plays
    assert ("line-in" in controls) != plays
    if not plays:
        with oss.refused(errno.ENXIO):
            daemon.open()


@pytest.mark.counted
def test_an_idle_device_has_no_worker_and_does_not_wake(files):
    def switches():
        return [line for pid in [daemon.process.pid, *descendants(daemon.process.pid)]
                for status in Path(f"/proc/{pid}/task").glob("*/status")
                for line in status.read_text().splitlines() if "ctxt_switches" in line]

    daemon = files("alsa:file")
    dsp = daemon.open().format()
    dsp.play(NOISE[:480])
    assert len(descendants(daemon.process.pid)) == 2
    dsp.close()
    until(lambda: len(descendants(daemon.process.pid)) == 1)
    # Quiet can only be shown by waiting: here, for longer than any of the device's timers.
    until(lambda: (switches(), time.sleep(0.5))[0] == switches())


@pytest.mark.counted
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_worker_that_dies_or_hangs_is_replaced(files, how):
    daemon = files("alsa:file")
    with playing(daemon) as go_on:
        go_on(1)
        _, worker = descendants(daemon.process.pid)
        os.kill(worker, how)
        daemon.await_log("can play again")
        assert worker not in descendants(daemon.process.pid)
        go_on(1)
    daemon.stop()
    assert_is_run_of_noise(written())


@pytest.mark.xruns
@pytest.mark.counted
def test_nonsense_from_a_worker_harms_only_the_sound(files):
    daemon = files("alsa:file")
    recorder = daemon.open(flags=os.O_RDONLY).format()
    recorder.read(4)
    random, links = np.random.default_rng(1), []
    with playing(daemon) as go_on:
        go_on(1)
        for worker in descendants(daemon.process.pid)[1:]:
            os.kill(worker, signal.SIGSTOP)
            links += [os.open(path, os.O_RDWR) for path in glob(f"/proc/{worker}/map_files/*")
                      if "memfd:boomer-link" in os.readlink(path)]
        assert len(links) == 2
        for _ in range(100):
            for link in links:
                os.pwrite(link, random.bytes(512), 0)
                with pytest.raises(PermissionError):
                    os.ftruncate(link, 0)
            recorder.read(960)
        go_on(1)
    for link in links:
        os.close(link)


@pytest.mark.counted
def test_nothing_outlives_a_killed_daemon(files):
    daemon = files("alsa:file")
    daemon.open(flags=os.O_RDONLY).read(1)
    orphans = [os.pidfd_open(pid) for pid in descendants(daemon.process.pid)]
    assert len(orphans) == 2
    daemon.process.kill()
    daemon.process.communicate()
    subprocess.run(["fusermount3", "-uz", daemon.folder])
    for orphan in orphans:
        until(lambda: select.select([orphan], [], [], 0)[0])
        os.close(orphan)
    daemon.process.returncode = 0


@pytest.mark.counted
@pytest.mark.parametrize("order", [[0], [0, 1, 2, 3], [0, 1, 4, 5, 2, 3], [0, 1, 4, 5, 2, 3, 6],
                                   [0, 1, 6, 7, 2, 3, 4, 5], [0, 1, 6, 7, 2, 3, 4, 5, 8, 9]])
def test_channels_go_in_alsas_order(files, order):
    """ALSA has FL FR RL RR FC LFE SL SR, and OSS has L R C LFE, the surrounds, then the rears."""
    noise = sound.noise(4800, len(order))
    noise[:, order].tofile("in.raw")
    daemon = files(f"alsa:file,channels={len(order)}")
    recorder = daemon.open(flags=os.O_RDONLY).format(channels=len(order)).roomy()
    assert recorder.read(noise.nbytes) == noise.tobytes()
    recorder.close()
    daemon.open().format(channels=len(order)).roomy().play(noise)
    daemon.stop()
    assert_holds(written(len(order)), noise[:, order])


@pytest.mark.counted
def test_a_name_keeps_its_commas_and_options_follow_it(files):
    daemon = files("alsa:both:A=rate,B=x.wav,rate=follow,bits=32")
    noise = sound.noise(4410).astype("<i4") * 65535
    daemon.open().format(oss.S32_LE, 44100).roomy().play(noise)
    daemon.stop()
    assert "alsa:both:A=rate,B=x.wav, an ALSA PCM" in daemon.log
    # The header is true only if the PCM was closed.
    assert sound.read("x.wav").rate_hz == 44100
    assert_holds(sound.read("x.wav").samples, noise)


@pytest.mark.counted
def test_a_pcm_without_a_clock_is_played_in_real_time(files):
    dsp = files("alsa:file").open().format().roomy()
    start = time.monotonic()
    dsp.play(NOISE)
    assert time.monotonic() - start >= len(NOISE) / 48000


@pytest.mark.counted
def test_alsa_converts_what_the_pcm_refuses(files):
    daemon = files("alsa:floats")
    daemon.open().format().roomy().play(NOISE)
    daemon.await_log("cannot play 2 channels of 16 bits at 48000 Hz, so ALSA converts")
    daemon.stop()
    assert_holds(written(), NOISE)


def test_an_absent_card_is_waited_for(files):
    daemon = files("alsa:card")
    assert not any(daemon.open(flags=os.O_RDONLY).format().read(4800))
    daemon.await_log("connect the card")


@pytest.mark.parametrize("spec, cause, cure", [
    ("alsa", "after the colon is missing", "alsa:default"),
    ("alsa:fiel", "knows no PCM 'fiel'", "aplay -L"),
    ("alsa:file,rat=8000", "knows no PCM 'file,rat=8000'", "spelling"),
    ("alsa:both:a,b,rat=8000", "knows no PCM 'both:a,b,rat=8000'", "spelling"),
    ("alsa:both:a,b,rate=1", "rate=", "4000 to 192000"),
    ("alsa:file,user=no-such-user", "no user 'no-such-user'", "correct user="),
    ("alsa:file,user=root", "cannot be root", "ordinary user"),
    ("null,user=nobody", "unknown option 'user'", "rate="),
])
def test_a_bad_device(files, programs, spec, cause, cure):
    Path("dev").mkdir()
    result = subprocess.run([*files.wrapper, programs / "boomerd", "--mount", "dev",
                             "--device", spec], capture_output=True, text=True, timeout=60)
    assert result.returncode in (1, 2) and cause in result.stderr and cure in result.stderr
