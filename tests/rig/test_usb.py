"""Linux's device numbers, and USB cards that come and go after root is given up."""

import re

import pytest

from support import rig, usb

NUMBERS = """
    daemon_start --device null --device loop
    cd /dev
    stat -c '%n %Hr,%Lr' dsp mixer audio dsp1 mixer1 audio1 dsp0 dsp_mmap
    for node in dsp dsp1 dsp_mmap audio audio1; do head -c 100 $node >$node; done
    boomer-mixerctl get volume"""
# That user may be unable to reach the build folder.
# The guest has no udev, so the steps open the cards' nodes to the daemon's user in its place.
START = """
    [ -d bin ] || { mkdir bin; cp $(which boomerd boomer-alsa) bin; }
    PATH=$PWD/bin:$PATH
    daemon_start --user nobody --device null --device alsa-cards"""
AS_A_MEMBER = "setpriv --reuid 12345 --regid 12345 --groups audio"
STEPS = {
    "taken": f"modprobe soundcore preclaim_oss=1; {NUMBERS}; rmmod soundcore",
    "free": NUMBERS,
    "replug": f"""
        {START}
        [ ! -e /dev/dsp2 ]
        modprobe -a snd-usb-audio xhci-pci
        usb await 0
        usb await 1
        chmod 666 /dev/snd/*
        await_state 2 idle
        until [ "$(stat -c %G /dev/sound/2ctl)" = audio ]; do sleep 0.1; done
        stat -c '%n %A %U:%G %Hr,%Lr' /dev/dsp2
        $aumix -d /dev/mixer2 -v 100
        {AS_A_MEMBER} sox -q counter.wav -t oss /dev/dsp2 &
        await_state 2 running
        sleep 0.5
        usb unplug 1
        await_state 2 lost
        usb plug 1 4
        chmod 666 /dev/snd/*
        wait $!
        boomer-mixerctl devices""",
    # The second daemon sets nothing, so the level that it plays at can only be the card's own.
    "volume": f"""
        {START}
        $aumix -d /dev/mixer1 -v 50
        daemon_stop
        {START}
        $aumix -d /dev/mixer1 -q
        sox -q tone.wav -t oss /dev/dsp1""",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usb")
    usb.sounds_write(folder)
    return rig.run(folder, {name: usb.FUNCTIONS + script for name, script in STEPS.items()},
                   "--card", "usb,serial=first", "--card", "usb,serial=second")


def numbers(step):
    return dict(re.findall(r"(?m)^(\w+) (\d+,\d+)$", step.check().output))


def test_the_nodes_have_linuxs_numbers(steps):
    assert {name: number for name, number in numbers(steps["free"]).items()
            if number.startswith("14,")} == {"dsp": "14,3", "mixer": "14,0", "audio": "14,4",
                                             "dsp1": "14,19", "mixer1": "14,16", "audio1": "14,20"}


def test_where_those_are_taken_the_nodes_have_others_without_a_complaint(steps):
    found = numbers(steps["taken"]).values()
    assert len(set(found)) == 8 and not any(number.startswith("14,") for number in found)
    assert "error" not in steps["taken"].output


def test_a_card_that_comes_without_root_gets_its_nodes(steps):
    assert "/dev/dsp2 crw-rw---- root:audio 14,35\n" in steps["replug"].check().output


def test_a_card_that_comes_back_in_another_port_plays_on_with_its_number_and_level(steps):
    step = steps["replug"].check()
    assert "Device 2: alsa-card:usb-46f4:0002-second," in step.output
    assert "Device 3" not in step.output and not step.played_by_card[0].samples.any()
    usb.assert_interrupted_once(step.played_by_card[1])


def test_mixer1_moves_the_usb_cards_own_volume(steps):
    step = steps["volume"].check()
    assert "vol 50, 50\n" in step.output
    # QEMU's amplifier is linear.
    assert usb.gain(step.played) == pytest.approx(0.5, abs=0.01)
