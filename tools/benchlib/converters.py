"""GRC3 beside other resamplers, and the mixer. tests/bench/mixer.c takes the measurements."""

from pathlib import Path
from typing import NamedTuple

from .processes import numbers
from .report import heading, row

BAND_TONES = 200
NOISE_TARGET_DB, DELAY_TARGET_MS = 130, 8
LOW_RATES = [8000, 11025, 16000, 22050, 32000]
VECTOR_KINDS = ["GRC3 AVX-512", "GRC3 AVX2", "GRC3 NEON"]


class Tone(NamedTuple):
    hz: float
    gain_db: float
    noise_db: float


def tones(name: str, in_hz: int, out_hz: int) -> list[Tone]:
    return [Tone(*line) for line in numbers("bench_mixer", "tones", name, in_hz, out_hz)]


def converter_row(name: str, in_hz: int, out_hz: int, limit: float | None = None) -> None:
    """Nothing is printed for another processor's kernels. Under 44.1 kHz every tone counts."""
    if not (times := numbers("bench_mixer", "time", name, in_hz, out_hz)):
        return
    (ours_ns, soxr_ns), = times
    every = tones(name, in_hz, out_hz)
    band = every[:BAND_TONES]
    noise_db = min(tone.noise_db for tone in (every if min(in_hz, out_hz) < 44100 else band))
    ripple_db = max(abs(tone.gain_db) for tone in band)
    row(f"{in_hz:,} to {out_hz:,} Hz, {name}",
        f"{ours_ns / soxr_ns:5.2f}  {noise_db:5.1f} dB  ripple {ripple_db:.3f} dB",
        f"soxr HQ {soxr_ns:.1f} ns a frame", f"{limit}, {NOISE_TARGET_DB} dB" if limit else "",
        ours_ns / soxr_ns <= limit and noise_db >= NOISE_TARGET_DB if limit else None)


def converters() -> None:
    heading("One stereo stream in blocks of 256 frames: time as a share of soxr HQ's, and noise")
    for name in VECTOR_KINDS:
        converter_row(name, 44100, 48000, 0.35)
    for name in ("GRC3 portable", "GRC3 low", "GRC3 medium", "GRC3 best", "soxr HQ", "speexdsp 1",
                 "speexdsp 10", "libsamplerate medium", "libsamplerate best"):
        converter_row(name, 44100, 48000)
    for rates in (48000, 44100), (96000, 48000), (22051, 48000), (44101, 48000):
        for name in VECTOR_KINDS:
            converter_row(name, *rates, 1)

    heading("The same at low rates, with tones up to half of the input's rate")
    for rate_hz in LOW_RATES:
        for rates in (rate_hz, 48000), (48000, rate_hz):
            converter_row("GRC3", *rates, 1)
    for name in "GRC3 medium", "GRC3 best", "soxr HQ":
        converter_row(name, 11025, 48000)
    (delay_ns,), = numbers("bench_mixer", "delay", 8000, 48000)
    row("Delay from 8,000 Hz", f"{delay_ns / 1e6:.2f} ms", "", f"{DELAY_TARGET_MS} ms",
        delay_ns / 1e6 < DELAY_TARGET_MS)
    (longest_ns, mean_ns), = numbers("bench_mixer", "tables")
    row("Making a new resampler", f"{mean_ns / 1e6:.2f} ms, at worst {longest_ns / 1e6:.2f} ms")


def mixer() -> None:
    heading("The audio thread, from 16-bit rings at 44,100 Hz to the device's at 48,000 Hz")
    for count, limit in (1, None), (64, 0.05):
        (ours_ns, soxr_ns), = numbers("bench_mixer", "mix", count)
        row(f"{count} at once", f"{ours_ns / soxr_ns:.3f}  {ours_ns:.1f} ns a frame",
            f"{count} soxr HQ and a sum", str(limit or ""),
            ours_ns / soxr_ns <= limit if limit else None)


def plot(path: Path) -> None:
    from matplotlib import figure, rc_context

    picture = figure.Figure(figsize=(10, 9), layout="constrained")
    for (gain, noise), rate_hz in zip(picture.subplots(3, 2), (8000, 22050, 44100)):
        for name in "GRC3", "soxr HQ", "speexdsp 1", "speexdsp 10", "libsamplerate medium":
            measured = tones(name, rate_hz, 48000)
            style = {"color": "black", "linewidth": 2, "zorder": 3} if name == "GRC3" else {}
            khz = [tone.hz / 1000 for tone in measured]
            gain.plot(khz, [tone.gain_db for tone in measured], label=name, **style)
            noise.plot(khz, [-tone.noise_db for tone in measured], **style)
        gain.set(title=f"Gain, {rate_hz / 1000:g} to 48 kHz", ylim=(-6, 0.5))
        noise.set(title="Noise and images, against the tone", ylim=(-160, 0))
        gain.legend(loc="lower left")
        for axes in gain, noise:
            axes.set(xlabel="Tone, kHz", ylabel="dB", xlim=(0, rate_hz / 2000))
            axes.axvspan(rate_hz * 20 / 44100, rate_hz / 2000, color="0.92")
            axes.grid(color="0.85")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "boomer"}):
        picture.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
