"""The gain about the vertical: a running mean of north at first, and then a steady time constant."""

from . import tuning


class Heading:
    def __init__(self) -> None:
        self.gain = 0.0  # 1/s
        self.time = 0.0  # s of trusted north that the heading rests on

    def schedule(self, dt: float, weight: float, time_constant: float) -> None:
        """`weight` is 1 for a north that is fully trusted."""
        fading = 0.25 / (time_constant * time_constant)
        self.time = (self.time + weight * dt) / (1.0 + self.time * fading * dt)
        self.gain = min(tuning.TILT_GAIN, 2.0 * weight / max(self.time, 1e-9))
