"""Under --user, with CUSE and cards: what silently needed root still works."""

import pytest

from support import rig, sound, sun

NOISE = sound.noise(6 * sound.SOX_FRAMES)
SECOND = "0000:00:1c.0"
START = f"daemon_start --user nobody --device pci:$card --device pci:{SECOND}"
AS_A_MEMBER = "setpriv --reuid 12345 --regid 12345 --groups audio"
SUN_PROGRAM = f"""
import fcntl, os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPOLL])
audio, control = os.open("/dev/audio", os.O_WRONLY), os.open("/dev/audioctl", os.O_RDONLY)
fcntl.ioctl(control, {sun.I_SETSIG}, {sun.S_MSG})
os.write(audio, b"")
print("signalled:", signal.sigtimedwait([signal.SIGPOLL], 30) is not None)
print("eof:", memoryview(fcntl.ioctl(audio, {sun.GETINFO}, bytes(132))).cast("I")[11])
"""
STEPS = {
    "terminated": f"""
        modprobe -a snd-hda-codec-generic snd-hda-intel
        until [ -e /dev/snd/controlC0 ] && [ -e /dev/snd/controlC1 ]; do sleep 0.1; done
        machine >before
        [ "$(grep -c snd_hda_intel before)" = 2 ]
        echo 2 >/proc/sys/kernel/unprivileged_bpf_disabled
        {START}
        grep ^Uid /proc/$daemon/status
        until [ "$(boomer-mixerctl devices | grep -c 'powered down')" = 2 ]; do sleep 0.2; done
        {AS_A_MEMBER} sox -q noise.wav -t oss /dev/dsp
        {AS_A_MEMBER} /usr/bin/python3 -IS - <sun_program.py
        daemon_stop
        machine | diff before -""",
    # The log ends when the last keeper has.
    "killed": f"""
        {START}
        readlink /sys/bus/pci/devices/$card/driver | grep vfio-pci
        kill -KILL $daemon
        daemon=
        cat <&3
        machine | diff before -""",
    "inherited": f"""
        {START}
        kill -KILL $(cat /proc/$daemon/task/$daemon/children) $daemon
        wait $daemon || daemon=
        cat <&3
        readlink /sys/bus/pci/devices/$card/driver | grep vfio-pci
        daemon_start --user nobody
        daemon_stop
        machine | diff before -""",
}


@pytest.fixture(scope="module")
def steps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    sound.write(folder / "noise.wav", NOISE, 48000)
    (folder / "sun_program.py").write_text(SUN_PROGRAM)
    return rig.run(folder, STEPS, "--card", "hda", "--card", "hda")


def test_a_card_wakes_and_plays_bit_for_bit(steps):
    step = steps["terminated"].check()
    assert "Uid:\t65534\t65534" in step.output and "warning" not in step.output
    sound.assert_same(step.played.trimmed().samples, NOISE)


def test_another_users_program_marks_an_end_of_file_and_is_signalled(steps):
    assert "signalled: True\neof: 1\n" in steps["terminated"].output


@pytest.mark.parametrize("name", STEPS)
def test_the_cards_go_back_to_the_kernel(steps, name):
    assert f"dsp1: pci:{SECOND}" in steps[name].check().output
