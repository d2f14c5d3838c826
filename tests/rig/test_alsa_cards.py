"""alsa-cards with many kinds of card, and with the sanitizers watching."""

import json
import re

import numpy as np
import pytest

from support import rig, sound, usb

SANITIZED = rig.ROOT / "build/sanitized"
HDA = "alsa-card:pci-0000:00:1b.0"
# The two USB cards are alike in everything, and their serial number is no fit name.
SERIAL, TWIN = "a+'b'+#1", "alsa-card:usb-46f4:0002-a__b___1"
# Under the sanitizers the daemon is slow, and QEMU's HDA codec races at first.
START = "daemon_start --latency 40"
LIST = "boomer-mixerctl --json devices | tr -d '\\n' | sed 's/^/devices: /'; echo"
RECORD = "sox -q -r 48k -c 2 -b 16 -t oss /dev/dsp2 $keep/{}.wav trim 0.3 0.5"
STEPS = {
    "none": f"""
        {START} --device alsa-cards
        {LIST}
        sox -q counter.wav -t oss /dev/dsp &
        modprobe -a snd-usb-audio xhci-pci
        usb await 1
        usb await 2
        await_state 0 running
        boomer-mixerctl set volume 100
        wait $!
        await_state 1 idle
        {LIST}""",
    "order": f"""
        modprobe -a snd-virmidi snd-hda-codec-generic snd-hda-intel
        until [ -e /sys/bus/pci/devices/$card/sound/card*/controlC* ]; do sleep 0.1; done
        usb unplug 1
        modprobe snd-dummy
        usb plug 1
        {START} --device null --device alsa-cards --device loop
        {LIST}
        daemon_stop
        {START} --device alsa-cards
        {LIST}
        daemon_stop
        rmmod snd-dummy""",
    # The twins come back in the other order, so each has the other's index in ALSA.
    "twins": f"""
        {START} --device null --device alsa-cards
        boomer-mixerctl -d 1 set volume 100
        boomer-mixerctl -d 2 set volume 50
        usb unplug 1
        usb unplug 2
        await_state 2 lost
        usb plug 2
        await_state 2 idle
        usb plug 1
        await_state 1 idle
        sox -q tone.wav -t oss /dev/dsp1
        sox -q tone.wav -t oss /dev/dsp2
        {LIST}""",
    "mute": f"""
        {START} --device null --device alsa-cards
        boomer-mixerctl -d 1 set mute on
        daemon_stop
        {START} --device null --device alsa-cards
        sox -q tone.wav -t oss /dev/dsp1
        boomer-mixerctl -d 1 get mute
        boomer-mixerctl -d 1 set mute off""",
    "late_under_mount": f"""
        usb unplug 1
        usb unplug 2
        printf 'boomer-controls = 1\\n' >state
        printf 'device = {TWIN}\\npcm = %s\\n' 100 50 >>state
        {START} --device null --device alsa-cards --mount /mnt --state state
        export BOOMER_DEV_DIR=/mnt
        exec 4>/mnt/dsp0
        usb plug 1
        await_state 1 idle
        usb plug 2
        until [ -e /mnt/dsp3 ]; do sleep 0.1; done
        echo "pcm: $(boomer-mixerctl -d 1 get pcm) $(boomer-mixerctl -d 3 get pcm)"
        boomer-mixerctl -d 3 set volume 100 pcm 100
        head -c 100 /dev/zero | tr '\\0' '\\200' >&4
        exec 4>&-
        sox -q tone.wav -t oss /mnt/dsp3
        daemon_stop
        cat state""",
    "gain": f"""
        usb unplug 1
        usb unplug 2
        {START} --device null --device alsa-cards
        mixer() {{ $aumix -d /dev/mixer2 "$@"; }}
        boomer-mixerctl -d 2 set record-mute off
        mixer -i 100
        {RECORD.format("full")}
        mixer -m 50
        mixer -q
        daemon_stop
        {START} --device null --device alsa-cards
        {RECORD.format("half")}""",
    "quiet": f"""
        usb plug 1
        {START} --device null --device alsa-cards
        sleep 5
        switches() {{
            for pid in $daemon $(pidof boomer-alsa); do cat /proc/$pid/task/*/status; done |
                grep ctxt_switches
        }}
        switches >before
        sleep 70
        switches | diff before -
        wc -l <before""",
    "full": f"""
        {START} $(yes -- --device=null | head -n 14) --device alsa-cards --device loop
        usb plug 2
        sleep 1
        {LIST}""",
    "taken_name": f"""
        usb unplug 2
        {START} --device null --device alsa-cards
        touch /dev/mixer3
        usb plug 2
        await_state 3 idle
        rm /dev/mixer3
        head -c 100 /dev/dsp0 >/dev/dsp1""",
    "refusals": f"""
        ! boomerd --config /dev/null --device alsa-cards --device alsa-cards || exit
        printf 'device = alsa-cards\\nuser_device = root 9\\n' >seats.conf
        {START} --config seats.conf""",
    "vfio": f"""
        {START} --device alsa-cards --device pci:$card
        {LIST}""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("cards")


@pytest.fixture(scope="module")
def steps(folder):
    usb.sounds_write(folder)
    sound.write(folder / "input.wav", sound.integers(sound.tone(440, 48000, 30 * 48000)), 48000)
    results = rig.run(folder, {name: usb.FUNCTIONS + script for name, script in STEPS.items()},
                      "--avx", "--input", folder / "input.wav", "--card", "hda",
                      *["--card", f"usb,serial={SERIAL}"] * 2, programs=SANITIZED)
    assert not any("Sanitizer" in step.output for step in results.values())
    return results


def names(step):
    """Of the devices, for each time that the step has listed them."""
    return [[device["name"] for device in json.loads(text)["devices"]]
            for text in re.findall(r"(?m)^devices: (.*)", step.check().output)]


def test_with_no_card_a_program_waits_in_silence_for_the_first(steps):
    assert names(steps["none"]) == [["alsa-cards"], [TWIN, TWIN]]
    sound.assert_same(steps["none"].played_by_card[1].trimmed().samples[-48000:],
                      usb.COUNTER[-48000:].view("<i2").reshape(-1, 2))


def test_usb_cards_come_first_unless_the_cards_are_the_default_and_midi_is_left_out(steps):
    dummy = "alsa-card:platform-snd_dummy.0"
    assert names(steps["order"]) == [["null", TWIN, TWIN, dummy, HDA, "loop"],
                                     [dummy, TWIN, HDA, TWIN]]


def test_twins_keep_their_numbers_and_levels_by_their_ports(steps):
    assert names(steps["twins"]) == [["null", TWIN, TWIN, HDA]]
    gains = [usb.gain(played) for played in steps["twins"].played_by_card[1:]]
    assert gains == pytest.approx([1, 0.5], abs=0.01)


def test_mute_is_the_cards_own(steps):
    played = steps["mute"].check().played_by_card[1]
    assert "\non\n" in steps["mute"].output
    assert len(played.samples) >= len(usb.TONE) and not played.samples.any()


def test_late_cards_get_their_files_and_their_saved_controls_under_mount(steps):
    step = steps["late_under_mount"].check()
    assert "pcm: 100 50\n" in step.output and "pcm = 50" not in step.output
    assert step.output.count(f"\ndevice = {TWIN}\n") == 2
    sound.assert_same(step.played_by_card[2].trimmed().samples,
                      sound.Sound(usb.TONE).trimmed().samples)


def test_igain_and_mic_are_the_cards_own_capture_gain(steps, folder):
    output = steps["gain"].check().output
    assert re.search(r"mic 50, 50.*\nigain 50, 50", output, re.DOTALL)
    # The second daemon has set nothing. QEMU's amplifier is linear.
    levels = [np.abs(sound.read(folder / f"{name}.wav").channel()).max()
              for name in ("full", "half")]
    assert levels == pytest.approx([0.25, 0.125], abs=0.003)


def test_nothing_wakes_while_no_card_comes_or_goes(steps):
    assert int(re.search(r"(?m)^\d+$", steps["quiet"].check().output)[0]) > 10


def test_a_card_without_room_is_left_out_and_the_log_says_so_once(steps):
    assert names(steps["full"]) == [["null"] * 14 + [TWIN, "loop"]]
    assert re.findall(r"warning: (\S+), .* is left out", steps["full"].output) == [HDA, TWIN]


def test_a_name_that_is_taken_costs_only_that_cards_nodes(steps):
    assert "/dev/mixer3 is already taken" in steps["taken_name"].check().output


def test_a_second_line_is_refused_and_a_default_on_an_absent_card_is_not(steps):
    output = steps["refusals"].check().output
    assert "named twice" in output and "seats.conf:2: `root 9` names no device" in output


def test_a_card_that_boomerd_drives_itself_is_no_device_twice(steps):
    assert names(steps["vfio"]) == [[TWIN, TWIN, "pci:0000:00:1b.0"]]
