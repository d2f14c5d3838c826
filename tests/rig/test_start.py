"""Starting and failing to start where there are cards and CUSE, with the sanitizers watching."""

import pytest

from support import rig

SANITIZED = rig.ROOT / "build/sanitized"
ES1370, AC97 = "0000:00:1d.0", "0000:00:1e.0"
# The second HDA card shares its slot with a VGA adapter.
HDMI = "0000:00:1f.5"
UNLOAD_OSS = "modprobe -r snd-hda-intel snd-pcm-oss"


def refusal(arguments, before="", after=""):
    return f"""
        {before}
        machine >before
        status=0
        timeout 60 boomerd --config /dev/null {arguments} || status=$?
        machine | diff before -
        {after}
        [ $status = 1 ]"""


REFUSALS = {
    "no_cuse": (refusal("--device pci:$card", "modprobe -r cuse", "modprobe cuse"),
                "/dev/cuse", "modprobe cuse"),
    "no_vfio": (refusal("--device pci:$card", "modprobe -r vfio-pci", "modprobe vfio-pci"),
                "not loaded", "modprobe vfio-pci"),
    "no_card": (refusal("--device pci:0000:00:0f.0"), "no card at", "name pci:0000:00:1b.0"),
    "no_sound": (refusal("--device pci:0000:00:00.0"), "another kind", f"{ES1370} or pci:{AC97}"),
    "bad_rate": (refusal("--device pci:$card,rate=12345"), "cannot run at", "|44100|48000"),
    "es1370_rate": (refusal(f"--device pci:{ES1370},rate=48000"), "at rate=48000", "|44100"),
    "es1370_bits": (refusal(f"--device pci:{ES1370},bits=24"), "at bits=24", "bits=16"),
    "ac97_rate": (refusal(f"--device pci:{AC97},rate=96000"), "at rate=96000", "|44100|48000"),
    "ac97_channels": (refusal(f"--device pci:{AC97},channels=6"), "at channels=6", "channels=2"),
    "twice": (refusal("--device pci:$card --device pci:00:1B.0"), "named twice", "one --device"),
    "in_use": (refusal("--device pci:$card --mount /mnt", "daemon_start"), "in use", "stop"),
    "daemon": (refusal("--device pci:$card", "daemon_start --device null"),
               "/dev/dsp is already taken", "stop the boomerd"),
    "file": (refusal("--device pci:$card", "touch /dev/dsp", "rm /dev/dsp"),
             "/dev/dsp is already taken", "remove it"),
    "group": (refusal("--device pci:0000:00:1f.5", "modprobe i2c-i801"),
              "0000:00:1f.3 (i801_smbus)", "unbind"),
    "kernel_oss": (refusal("--device pci:$card", """
        modprobe -a snd-hda-codec-generic snd-hda-intel snd-pcm-oss
        until [ -e /dev/mixer ] && [ -e /dev/mixer1 ]; do sleep 0.1; done""", UNLOAD_OSS),
                   "kernel's OSS emulation", UNLOAD_OSS),
    "undone": (refusal("--device pci:$card --device wav:/nowhere/x.wav"), "cannot write", "folder"),
}
STEPS = {name: script for name, (script, _, _) in REFUSALS.items()} | {
    "borrow": """
        modprobe snd-hda-intel
        until [ -e /dev/snd/controlC0 ] && [ -e /dev/snd/controlC1 ]; do sleep 0.1; done
        machine >before
        grep "$card .*snd_hda_intel" before
        daemon_start
        readlink /sys/bus/pci/devices/$card/driver | grep vfio-pci
        head -c 1000 /dev/dsp >/dev/dsp
        daemon_stop
        machine | diff before -""",
    "none_bound": """
        echo 'pcm.default { type null }' >alsa.conf
        export ALSA_CONFIG_PATH="$PWD/alsa.conf"
        daemon_start --latency 20""",
    "discover": f"""
        echo $card >/sys/bus/pci/devices/$card/driver/unbind
        for address in $card {ES1370} {AC97}; do
            echo vfio-pci >/sys/bus/pci/devices/$address/driver_override
            echo $address >/sys/bus/pci/drivers_probe
        done
        daemon_start --latency 20
        for number in 1 2; do head -c 1000 /dev/dsp$number >/dev/dsp$number; done""",
    "spoken_for": f"""
        echo vfio-pci >/sys/bus/pci/devices/{HDMI}/driver_override
        echo {HDMI} >/sys/bus/pci/devices/{HDMI}/driver/unbind
        echo {HDMI} >/sys/bus/pci/drivers_probe
        group=$(readlink /sys/bus/pci/devices/{ES1370}/iommu_group)
        exec 4<>"/dev/vfio/${{group##*/}}"
        daemon_start --latency 20""",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start")
    # Under the sanitizers, the portable kernels take too many instructions to keep time.
    return rig.run(folder, STEPS, "--avx", "--card", "hda", "--card", "hda,addr=1f.5",
                   "--card", "es1370", "--card", "ac97", "--graphics", "1f.6",
                   programs=SANITIZED)


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_cause_and_cure_and_changes_nothing(steps, name):
    _, cause, cure = REFUSALS[name]
    output = steps[name].check().output
    assert cause in output and cure in output and "Sanitizer" not in output


def test_a_card_is_borrowed_from_the_kernel_and_given_back(steps):
    assert "dsp0: pci:0000:00:1b.0" in steps["borrow"].check().output


def test_with_no_device_named_it_takes_the_cards_bound_to_vfio(steps):
    output = steps["discover"].check().output
    assert "dsp0: pci:0000:00:1b.0" in output and "dsp3" not in output
    assert f"dsp1: pci:{ES1370}, Ensoniq" in output and f"dsp2: pci:{AC97}, ICH" in output


def test_with_no_device_named_it_leaves_the_cards_of_virtual_machines_alone(steps):
    output = steps["spoken_for"].check().output
    assert output.count(f"leaving {HDMI} alone, since it is part of a graphics card") == 1
    assert output.count(f"leaving {ES1370} alone, since a virtual machine") == 1
    assert "dsp0: pci:0000:00:1b.0" in output and f"dsp1: pci:{AC97}" in output
    assert "dsp2" not in output


def test_with_no_device_named_and_no_card_bound_it_takes_the_desktop(steps):
    output = steps["none_bound"].check().output
    assert "dsp0: desktop" in output and "dsp1" not in output


def test_without_an_iommu(tmp_path):
    step = rig.run(tmp_path, {"step": refusal("--device pci:$card")}, "--no-iommu")["step"]
    assert "no IOMMU" in step.check().output and "intel_iommu=on" in step.output
