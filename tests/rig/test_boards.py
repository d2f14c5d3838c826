"""A card in one IOMMU group with the LPC bridge, SATA and SMBus, as on Intel's boards.

However boomerd ends, and whichever driver came first, everything must have its driver afterwards.
"""

import json
import re

import pytest

from support import rig, sound

CARD, SMBUS, SATA, TWIN = (f"0000:00:1f.{function}" for function in (4, 3, 2, 5))
NOISE = sound.noise(4 * sound.SOX_FRAMES)
HELPERS = f"""
    card={CARD}
    device=pci:$card,group=borrow
    driver() {{ basename "$(readlink /sys/bus/pci/devices/$1/driver)"; }}
    unbind() {{ echo $1 >/sys/bus/pci/devices/$1/driver/unbind; }}
    settle() {{ until [ -e /sys/bus/pci/devices/$card/sound/card*/hwC*D0 ]; do sleep 0.1; done; }}
    restored() {{ until machine | cmp -s before -; do sleep 0.1; done; }}
    """
STEPS = {name: HELPERS + script for name, script in {
    "survey": f"""
        modprobe -a i2c-i801 snd-hda-codec-generic snd-hda-intel
        settle
        boomer-hdainfo --json >"$keep/twins.json"
        unbind {TWIN}
        echo pci-stub >/sys/bus/pci/devices/{TWIN}/driver_override
        machine >before
        echo 0x03 0x90170110 >$(echo /sys/bus/pci/devices/$card/sound/card*/hwC*D0)/user_pin_configs
        echo "hda_gpio = $card 0 1 1" >boomer.conf
        echo "hda_gpio = {TWIN} 0 2 2" >>boomer.conf
        boomer-hdainfo --config boomer.conf
        boomer-hdainfo --config boomer.conf --json >"$keep/cards.json"
        machine | diff before -""",
    # The user may write to the folder, and root without capabilities may not.
    "as_user": """
        install -d -o nobody -m 700 own
        daemon_start --device $device --state own/state --user nobody
        boomer-mixerctl get speaker
        daemon_stop
        machine | diff before -
        stat -c 'owner %U' own/state.boards""",
    "bare": """
        unbind $card
        daemon_start --device $device --state own/state --user nobody
        boomer-mixerctl get speaker
        sox -q noise.wav -t oss /dev/dsp
        daemon_stop
        machine | diff before -""",
    "killed": f"""
        daemon_start --device $device
        [ -z "$(driver {SMBUS})" ]
        echo {SMBUS} >/sys/bus/pci/drivers_probe
        [ -z "$(driver {SMBUS})" ]
        kill -KILL $daemon
        daemon=
        restored""",
    "killed_with_keeper": f"""
        daemon_start --device $device
        kill -KILL $(cat /proc/$daemon/task/*/children) $daemon
        wait $daemon || true
        [ "$(driver $card)" = vfio-pci ] && [ -z "$(driver {SMBUS})" ]
        daemon_start --device pci:$card
        daemon_stop
        machine | diff before -""",
    "second_daemon": """
        daemon_start --device $device
        machine >during
        mkdir nodes
        ! boomerd --config /dev/null --device $device --mount nodes || exit
        machine | diff during -
        daemon_stop
        machine | diff before -""",
    "failed_start": """
        ! boomerd --config /dev/null --device $device,rate=12345 || exit
        machine | diff before -""",
    "unasked": """
        ! boomerd --config /dev/null --device pci:$card || exit
        machine | diff before -""",
    "two_cards": f"""
        echo >/sys/bus/pci/devices/{TWIN}/driver_override
        daemon_start --device $device --device pci:{TWIN},group=borrow
        daemon_stop
        [ "$(driver {TWIN})" = snd_hda_intel ]
        unbind {TWIN}
        echo pci-stub >/sys/bus/pci/devices/{TWIN}/driver_override
        machine | diff before -""",
    "late_driver": f"""
        modprobe -r i2c-i801
        daemon_start --device pci:$card
        modprobe i2c-i801
        [ -z "$(driver {SMBUS})" ]
        kill -KILL $daemon
        daemon=
        restored""",
    "already_vfio": f"""
        modprobe -r i2c-i801
        echo vfio-pci >/sys/bus/pci/devices/$card/driver_override
        unbind $card
        echo $card >/sys/bus/pci/drivers_probe
        daemon_start --latency 20
        modprobe i2c-i801
        daemon_stop
        [ "$(driver {SMBUS})" = i801_smbus ] && [ "$(driver $card)" = vfio-pci ]
        daemon_start --device $device
        daemon_stop
        [ "$(driver {SMBUS})" = i801_smbus ] && [ "$(driver $card)" = vfio-pci ]
        echo >/sys/bus/pci/devices/$card/driver_override
        unbind $card
        echo $card >/sys/bus/pci/drivers_probe""",
    # As at a boot: udev is still at work, and is about to load the driver of a member.
    "held": """
        mkdir -p /run/udev
        touch /run/udev/queue
        (sleep 2; modprobe ahci; rm /run/udev/queue) &
        ! boomerd --config /dev/null --device $device || exit
        wait $!
        machine | grep -v ahci | diff before -
        boomer-hdainfo --json >"$keep/held.json"
        """,
}.items()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("boards")


@pytest.fixture(scope="module")
def steps(folder):
    sound.write(folder / "noise.wav", NOISE, 48000)
    return rig.run(folder, STEPS, "--card", "hda,addr=1f.4", "--card", "hda,addr=1f.5")


def advice(folder, name):
    return next(card for card in json.loads((folder / f"{name}.json").read_text())
                if card["address"] == CARD)


def test_hdainfo_names_what_is_given_up_and_the_line_to_write(steps, folder):
    output = steps["survey"].check().output
    assert f"    device = pci:{CARD},group=borrow\n" in output and "Boomer can drive it" in output
    assert re.search(rf"SMBus.*{SMBUS} \(i801_smbus\)", output)
    card = advice(folder, "cards")
    assert (card["can_drive"], card["advice"], card["driver"]) == (True, "pci", "snd_hda_intel")
    codec = card["codecs"][0]
    assert [route["name"] for route in codec["outputs"]] == ["speaker"]
    assert codec["gpio_lines"] == [{"line": 0, "level": 1, "origin": "config"}]


@pytest.mark.parametrize("step, name, holder", [
    ("survey", "twins", f"{TWIN} (snd_hda_intel)"), ("held", "held", f"{SATA} (ahci)")])
def test_hdainfo_advises_the_desktop_where_the_group_holds_more(steps, folder, step, name, holder):
    steps[step].check()
    card = advice(folder, name)
    assert (card["can_drive"], card["line"]) == (False, "device = desktop")
    assert holder in card["reasons"][0]


def test_the_lesson_is_saved_as_the_user_and_serves_when_there_is_nothing_to_read(steps):
    first, later = steps["as_user"].check(), steps["bare"].check()
    assert "is learnt from Linux" in first.output and "owner nobody" in first.output
    assert "is remembered from own/state.boards" in later.output
    sound.assert_same(later.played.trimmed().samples, NOISE)


@pytest.mark.parametrize("name", ["killed", "killed_with_keeper", "second_daemon", "failed_start",
                                  "two_cards", "late_driver", "already_vfio"])
def test_every_device_has_its_driver_afterwards(steps, name):
    assert "cannot give" not in steps[name].check().output


def test_a_member_that_can_get_no_driver_meanwhile_is_warned_of(steps):
    assert re.search(rf"warning: .*no driver.*{SMBUS} \(SMBus\)", steps["late_driver"].output)


def test_nothing_is_borrowed_unasked(steps):
    assert re.search(rf"{SMBUS} \(i801_smbus\); add ,group=borrow", steps["unasked"].check().output)


def test_a_driver_that_udev_is_about_to_load_gets_its_device_first(steps):
    assert f"{SATA} (ahci); group=borrow takes only" in steps["held"].check().output
