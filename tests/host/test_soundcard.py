"""The names in <soundcard.h> that OSS 4's own tools use, and that no release has recorded yet."""

import errno
from pathlib import Path

import pytest

from support import oss, released

INCLUDE = Path(__file__).resolve().parents[2] / "include"
UNSERVED_CALLS = {
    "SNDCTL_MIDIINFO": 0xc4e85809, "SNDCTL_DSP_READCTL": 0xc11c501a,
    "SNDCTL_DSP_MODEM_OFFHOOK": 0xc0045045, "SNDCTL_SEQ_TIMING_ENABLE": 0x5117,
    "SNDCTL_SEQ_ACTSENSE_ENABLE": 0x5118, "SNDCTL_SEQ_RT_ENABLE": 0x5119}
# As OSS 4's own header gives them.
NUMBERS = UNSERVED_CALLS | {
    "DSP_CH_MASK": 3 << 25, "DSP_CH_ANY": 0, "DSP_CH_MONO": 1 << 25, "DSP_CH_STEREO": 2 << 25,
    "DSP_CH_MULTI": 3 << 25, "DSP_CAP_ADMASK": 0xf00000, "DSP_CAP_SHADOW": 0,
    "OSS_OPEN_READ": 1, "OSS_OPEN_WRITE": 2, "OSS_OPEN_READWRITE": 3, "MIXF_DISABLED": 0x10000,
    "MIDI_CAP_INPUT": 2, "MIDI_CAP_OUTPUT": 4, "MIDI_CAP_INOUT": 6, "MIDI_CAP_VIRTUAL": 8,
    "MIDI_CAP_MTCINPUT": 0x10, "MIDI_CAP_CLIENT": 0x20, "MIDI_CAP_SERVER": 0x40,
    "MIDI_CAP_INTERNAL": 0x80, "MIDI_CAP_EXTERNAL": 0x100, "MIDI_CAP_PTOP": 0x200,
    "MIDI_CAP_MTC": 0x400, "EV_SYSTEM": 0x95, "VAL_CBITIN": 1, "VAL_ISTATUS": 0x10,
    "IND_DATA": 2, "LOCK_LOCKED": 2, "IN_QUAL_GOOD": 2, "VBIT_ON": 2, "INERR_BIPHASE": 8,
    "offsetof(oss_midi_info, caps)": 140, "offsetof(oss_midi_info, devnode)": 280,
    "offsetof(oss_digital_control, in_errors)": 136}


@pytest.mark.parametrize("bits", [32, 64])
def test_the_numbers_are_those_of_oss_4(bits, monkeypatch):
    monkeypatch.setattr(released, "INCLUDES", "#include <stddef.h>\n#include <soundcard.h>\n")
    values = released.header_values(INCLUDE, NUMBERS, bits)
    assert dict(zip(NUMBERS, values)) == {name: hex(value) for name, value in NUMBERS.items()}


def test_the_calls_for_other_kinds_of_device_are_refused(boomerd):
    daemon = boomerd("null")
    for node in daemon.open(), daemon.open("mixer"):
        for number in UNSERVED_CALLS.values():
            with oss.refused(errno.EINVAL):
                node.raw(number)
