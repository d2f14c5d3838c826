"""The emulated cards, and the files that they play into and record from."""

import argparse
import os
import wave
from dataclasses import dataclass
from pathlib import Path

from .host import run

FIRST_SLOT = 0x1B
CARDS_MAX = 4
CONTROLLERS = {"hda": "ich9-intel-hda", "es1370": "ES1370", "ac97": "AC97", "usb": "usb-audio"}
USUAL_RATES_HZ = {"hda": 48000, "es1370": 44100, "ac97": 48000, "usb": 48000}
WAV_HEADER_BYTES = 44
TICK_US = 10000
INPUT_SILENCE_BYTES = 1 << 32


@dataclass
class Card:
    """A --card: KIND, then any properties for QEMU's device, such as msi=off."""

    kind: str
    properties: dict[str, str]
    address: str = ""
    rate_hz: int = 0

    @staticmethod
    def parse(text: str) -> "Card":
        kind, *rest = text.split(",")
        if kind not in CONTROLLERS or not all("=" in item for item in rest):
            raise argparse.ArgumentTypeError(
                f"{text!r} is no card; use {', '.join(CONTROLLERS)}, then any ,NAME=VALUE")
        return Card(kind, dict(item.split("=", 1) for item in rest))

    def place(self, index: int, has_own_bus: bool) -> None:
        if self.kind == "usb":
            self.properties.setdefault("port", str(index + 1))
            # QEMU would make one from the port, and a card in another port would be another card.
            self.properties.setdefault("serial", f"card{index}")
            return
        slot = self.properties.get("addr", "00" if has_own_bus else f"{FIRST_SLOT + index:x}")
        self.properties["addr"] = slot if "." in slot else f"{slot}.0"
        if has_own_bus:
            self.properties["bus"] = f"port{index}"
        self.address = f"0000:{index + 1 if has_own_bus else 0:02x}:{self.properties['addr']}"


def qemu_escape(path: Path) -> str:
    return str(path).replace(",", ",,")


def input_convert(sound: Path, rate_hz: int, raw: Path) -> Path:
    run(["sox", "-D", sound.absolute(), "-t", "s16", "-r", str(rate_hz), "-c", "2", raw],
        "give --input a sound file")
    os.truncate(raw, raw.stat().st_size + INPUT_SILENCE_BYTES)
    return raw


def descriptor_share(path: Path, flags: int) -> int:
    """QEMU reopens a backend when its card is reset. A descriptor keeps its place through that."""
    descriptor = os.open(path, flags, 0o644)
    os.set_inheritable(descriptor, True)
    return descriptor


def pcm_define(name: str, files: str, job: Path) -> None:
    with open(job / "asound.conf", "a") as config:
        config.write(f"pcm.{name} {{ type file; slave.pcm {{ type null }}; {files} }}\n")


def alsa_side(side: str, pcm: str, rate_hz: int) -> str:
    """Files have no clock: QEMU moves one buffer at each tick, and without the lengths it spins."""
    return (f"{side}.dev={pcm},{side}.frequency={rate_hz},{side}.try-poll=off,"
            f"{side}.period-length=5000,{side}.buffer-length={TICK_US}")


def input_define(sound: Path | None, rate_hz: int, name: str, job: Path) -> None:
    raw = input_convert(sound, rate_hz, job / f"{name}.raw") if sound else Path("/dev/zero")
    pcm_define(name, f'file "/dev/null"; infile {descriptor_share(raw, os.O_RDONLY)}', job)


def duplex_backend(card: Card, index: int, sound: Path | None, job: Path) -> str:
    """For a card with one backend for both directions, which the wav backend cannot be."""
    played = descriptor_share(job / f"out{index}.wav", os.O_WRONLY | os.O_CREAT)
    # Room for the header, which header_write() supplies.
    os.write(played, bytes(WAV_HEADER_BYTES))
    pcm_define(f"out{index}", f"file {played}", job)
    input_define(sound, card.rate_hz, f"in{index}", job)
    sides = [alsa_side(side, f"{side}{index}", card.rate_hz) for side in ("in", "out")]
    return f"alsa,id=out{index},timer-period={TICK_US},{','.join(sides)}"


def input_backend(sound: Path | None, rate_hz: int, name: str, job: Path) -> str:
    if not sound:
        return f"none,id={name},in.frequency={rate_hz}"
    input_define(sound, rate_hz, name, job)
    return f"alsa,id={name},out.dev={name},{alsa_side('in', name, rate_hz)}"


def controller_describe(card: Card, index: int) -> str:
    properties = "".join(f",{name}={value}" for name, value in card.properties.items())
    return f"{CONTROLLERS[card.kind]},id=card{index}{properties}"


def card_arguments(card: Card, index: int, options: argparse.Namespace, job: Path) -> list[str]:
    controller = controller_describe(card, index)
    arguments = []
    if options.resettable and card.kind != "usb":
        arguments += ["-device", f"pcie-root-port,id=port{index},chassis={index + 1},hotplug=off,"
                                 f"addr={FIRST_SLOT + index:x}"]
    if card.kind != "hda":
        return arguments + ["-audiodev", duplex_backend(card, index, options.input, job),
                            "-device", f"{controller},audiodev=out{index}"]
    output = f"wav,id=out{index},path={qemu_escape(job)}/out{index}.wav"
    # In real time, the codec's own timer drops sound whenever this machine stalls QEMU for 20 ms.
    timer = f"use-timer={'off' if options.real_time and not options.codec_timer else 'on'}"
    # A codec has one backend, and the wav backend cannot record. So the card gets two codecs.
    return arguments + [
        "-audiodev", f"{output},out.frequency={card.rate_hz}",
        "-audiodev", input_backend(options.input, card.rate_hz, f"in{index}", job),
        "-device", controller,
        "-device", f"hda-output,bus=card{index}.0,cad=0,audiodev=out{index},{timer}",
        "-device", f"hda-duplex,bus=card{index}.0,cad=1,audiodev=in{index}",
    ]


def usb_arguments(cards: list[Card], job: Path) -> list[str]:
    """A controller, and QEMU's monitor on the guest's second serial port, for guest/usb-card."""
    for index, card in enumerate(cards):
        if card.kind == "usb":
            (job / f"usb{index}").write_text(f"{controller_describe(card, index)},"
                                             f"audiodev=out{index}\n")
    # The line goes one way, since the guest would echo the monitor's answers back to it.
    os.mkfifo(job / "monitor.in")
    (job / "monitor.out").touch()
    monitor = f"{qemu_escape(job)}/monitor"
    return ["-device", "qemu-xhci,addr=10",
            "-chardev", f"pipe,id=monitor,path={monitor}", "-mon", "chardev=monitor",
            "-chardev", f"file,id=line,path={monitor}.in",
            "-device", "isa-serial,index=1,chardev=line"]


def header_write(played: Path, rate_hz: int) -> None:
    samples = played.read_bytes()[WAV_HEADER_BYTES:]
    with wave.open(str(played), "wb") as file:
        file.setparams((2, 2, rate_hz, 0, "NONE", ""))
        file.writeframes(samples)
