"""The spectrum of a sensor's readings."""

from typing import NamedTuple

import numpy as np

from ..calibration.samples import runs, spread

LOWEST = 10.0  # Hz; slower changes are the vehicle's motion
_SEGMENT = 2.0  # s, which gives a resolution of 0.5 Hz
_LEAST_SAMPLES = 16
_MOST_SAMPLES = 1024
_MOST_SEGMENTS = 1000


class Spectrum(NamedTuple):
    frequency: np.ndarray  # Hz
    density: np.ndarray  # one-sided power per Hz, with a column for each axis
    levels: np.ndarray  # the RMS of each segment's vibration, all three axes together

    def peak(self) -> float:
        """The frequency of the strongest vibration."""
        return float(self.frequency[np.argmax(self.density.sum(axis=1) * (self.frequency >= LOWEST))])

    def has_peak(self) -> bool:
        """Whether that stands out, and is neither noise nor the tail of the slower motion."""
        power = self.density.sum(axis=1)[self.frequency >= LOWEST]
        return bool(power.max() > 3 * max(np.median(power), power[0]))


def spectrum(values: np.ndarray, joined: np.ndarray, period: float) -> Spectrum | None:
    """By Welch's method, from the stretches in which `joined` holds. It is None if they are all too short."""
    stretches = runs(joined & np.isfinite(values).all(axis=1))
    longest = max((run.stop - run.start for run in stretches), default=0)
    size = int(min(_SEGMENT / period + 0.5, _MOST_SAMPLES, longest)) if longest else 0
    if size < _LEAST_SAMPLES:
        return None
    starts = np.concatenate([np.arange(run.start, run.stop - size + 1, size // 2) for run in stretches])
    segments = values[starts[spread(len(starts), _MOST_SEGMENTS), None] + np.arange(size)]
    window = np.hanning(size + 1)[:-1, None]
    transforms = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * window, axis=1)
    densities = 2 * period * abs(transforms) ** 2 / np.sum(window**2)
    frequency = np.fft.rfftfreq(size, period)
    levels = np.sqrt(densities[:, frequency >= LOWEST].sum(axis=(1, 2)) * frequency[1])
    return Spectrum(frequency, densities.mean(axis=0), levels)
