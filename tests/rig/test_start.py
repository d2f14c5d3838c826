"""Starting and failing to start where there are cards and CUSE, with the sanitizers watching."""

import pytest

from support import rig

SANITIZED = rig.ROOT / "build/sanitized"
UNLOAD_OSS = "modprobe -r snd-hda-intel snd-pcm-oss"


def refusal(arguments, before="", after=""):
    return f"""
        {before}
        machine >before
        status=0
        timeout 60 boomerd {arguments} || status=$?
        machine | diff before -
        {after}
        [ $status = 1 ]"""


REFUSALS = {
    "no_cuse": (refusal("--device pci:$card", "modprobe -r cuse", "modprobe cuse"),
                "/dev/cuse", "modprobe cuse"),
    "no_vfio": (refusal("--device pci:$card", "modprobe -r vfio-pci", "modprobe vfio-pci"),
                "not loaded", "modprobe vfio-pci"),
    "no_card": (refusal("--device pci:0000:00:0f.0"), "no card at", "name pci:0000:00:1b.0"),
    "no_hda": (refusal("--device pci:0000:00:00.0"), "another kind", "name pci:0000:00:1b.0"),
    "none_bound": (refusal(""), "no supported card", "--device"),
    "bad_rate": (refusal("--device pci:$card,rate=12345"), "cannot run at", "|44100|48000"),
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
    "discover": """
        echo vfio-pci >/sys/bus/pci/devices/$card/driver_override
        echo $card >/sys/bus/pci/devices/$card/driver/unbind
        echo $card >/sys/bus/pci/drivers_probe
        daemon_start --latency 20""",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    return rig.run(tmp_path_factory.mktemp("start"), STEPS, "--card", "hda",
                   "--card", "hda,addr=1f.5", programs=SANITIZED)


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_cause_and_cure_and_changes_nothing(steps, name):
    _, cause, cure = REFUSALS[name]
    output = steps[name].check().output
    assert cause in output and cure in output and "Sanitizer" not in output


def test_a_card_is_borrowed_from_the_kernel_and_given_back(steps):
    assert "dsp0: pci:0000:00:1b.0" in steps["borrow"].check().output


def test_with_no_device_named_it_takes_the_cards_bound_to_vfio(steps):
    output = steps["discover"].check().output
    assert "dsp0: pci:0000:00:1b.0" in output and "dsp1" not in output


def test_without_an_iommu(tmp_path):
    step = rig.run(tmp_path, {"step": refusal("--device pci:$card")}, "--no-iommu")["step"]
    assert "no IOMMU" in step.check().output and "intel_iommu=on" in step.output
