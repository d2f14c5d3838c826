"""Makes sounds and measures them. A sound is an array of frames by channels."""

import wave
from dataclasses import dataclass

import numpy as np

# Debian's sox overruns its own OSS buffer unless the length is a multiple of this.
SOX_FRAMES = 8192


def noise(frames, channels=2, seed=1):
    """Sixteen bits, with both ends of the scale, and never a silent sample."""
    samples = np.random.default_rng(seed).integers(-32768, 32768, (frames, channels), "<i2")
    samples[samples == 0] = 1
    samples[0], samples[-1] = -32768, 32767
    return samples


def tone(tone_hz, rate_hz, frames, amplitude=0.25, channels=2):
    wave_form = amplitude * np.sin(2 * np.pi * tone_hz / rate_hz * np.arange(frames))
    return np.repeat(wave_form[:, None], channels, axis=1)


def integers(samples, bits=16):
    return np.round(samples * 2.0 ** (bits - 1)).astype(f"<i{bits // 8}")


def write(path, samples, rate_hz):
    with wave.open(str(path), "wb") as file:
        file.setparams((samples.shape[1], samples.itemsize, rate_hz, 0, "NONE", ""))
        file.writeframes(samples.tobytes())


def read(path):
    with wave.open(str(path)) as file:
        width, data = file.getsampwidth(), file.readframes(file.getnframes())
        if width == 3:
            triples = np.frombuffer(data, "u1").reshape(-1, 3)
            width, data = 4, np.pad(triples, ((0, 0), (1, 0))).tobytes()
        return Sound(np.frombuffer(data, f"<i{width}").reshape(-1, file.getnchannels()),
                     file.getframerate())


def decibels(ratio):
    return 20 * np.log10(max(ratio, 1e-20))


@dataclass
class Sound:
    samples: np.ndarray
    rate_hz: int = 48000

    @property
    def seconds(self):
        return len(self.samples) / self.rate_hz

    def channel(self, index=0):
        return self.samples[:, index] / 2.0 ** (8 * self.samples.itemsize - 1)

    def trimmed(self, floor=0.0):
        """Without the silence at either end."""
        full_scale = 2.0 ** (8 * self.samples.itemsize - 1)
        loud = np.flatnonzero((np.abs(self.samples / full_scale) > floor).any(axis=1))
        assert len(loud), "there is only silence"
        return Sound(self.samples[loud[0]:loud[-1] + 1], self.rate_hz)

    def stretches(self):
        """Each unbroken run of frames that sound. Noise has no silent frame, so a gap splits it."""
        edges = np.flatnonzero(np.diff(self.samples.any(axis=1), prepend=False, append=False))
        return [self.samples[first:end] for first, end in edges.reshape(-1, 2)]

    def inner(self, margin_s=0.05):
        """The steady part of a tone."""
        margin = int(margin_s * self.rate_hz)
        return Sound(self.trimmed(0.001).samples[margin:-margin], self.rate_hz)

    def pitch_hz(self, low_hz=20, high_hz=20000, channel=0):
        length = 1 << int(np.ceil(np.log2(len(self.samples))) + 1)
        windowed = self.channel(channel) * np.hanning(len(self.samples))
        spectrum = np.abs(np.fft.rfft(windowed, length))
        low, high = (int(hz * length / self.rate_hz) for hz in (low_hz, high_hz))
        peak = low + np.argmax(spectrum[low:high])
        before, at, after = np.log(spectrum[peak - 1:peak + 2])
        return (peak + (before - after) / (before - 2 * at + after) / 2) * self.rate_hz / length

    def span(self, tone_hz, floor):
        """The frames between which a tone sounds, from its level in each tenth of a second."""
        tenth = self.rate_hz // 10
        tenths = self.channel()[:len(self.samples) // tenth * tenth].reshape(-1, tenth)
        probe = np.exp(2j * np.pi * tone_hz / self.rate_hz * np.arange(tenth))
        heard = np.flatnonzero(np.abs(tenths @ probe) * 2 / tenth > floor)
        return heard[0] * tenth, (heard[-1] + 1) * tenth

    def fit(self, *tones_hz, channel=0):
        """The tones' amplitudes, and all that is left. One lost frame leaves a great deal."""
        angles = 2 * np.pi / self.rate_hz * np.outer(np.arange(len(self.samples)), tones_hz)
        basis = np.hstack([np.sin(angles), np.cos(angles)])
        weights = np.linalg.solve(basis.T @ basis, basis.T @ self.channel(channel))
        return np.hypot(*weights.reshape(2, -1)), self.channel(channel) - basis @ weights

    def purity_db(self, tone_hz, channel=0):
        (amplitude,), rest = self.fit(tone_hz, channel=channel)
        return decibels(amplitude / np.sqrt(2) / rest.std())


def assert_same(seen, expected):
    assert seen.shape == expected.shape, f"{seen.shape} is not {expected.shape}"
    wrong = np.flatnonzero((seen != expected).any(axis=1))
    assert len(wrong) == 0, f"{len(wrong)} frames differ, from frame {wrong[0]} on"


def assert_played(played, *sounds):
    """Each sound was played whole, without a gap, and there is only silence around them."""
    stretches = played.stretches()
    assert list(map(len, stretches)) == list(map(len, sounds)), \
        f"stretches of {list(map(len, stretches))} frames were played, for {list(map(len, sounds))}"
    for stretch, expected in zip(stretches, sounds):
        assert_same(stretch, expected)


def assert_paused_once(played, expected):
    """Every frame was played, and there is exactly one gap, wherever that is."""
    stretches = played.stretches()
    assert len(stretches) == 2, f"stretches of {list(map(len, stretches))} frames were played"
    assert_same(np.vstack(stretches), expected)
