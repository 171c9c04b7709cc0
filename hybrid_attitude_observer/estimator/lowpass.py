"""Small filters that the parts share. Each takes the time step, so any rate will do."""

from ..so3 import ZERO, Vec, blend


class LowPass:
    """First order. It starts as a running mean, so its first sample has no special weight."""

    def __init__(self, time_constant: float) -> None:
        self.time_constant = time_constant
        self.value = ZERO
        self.span = 0.0  # s of data in `value`

    def update(self, dt: float, sample: Vec) -> Vec:
        self.span = min(self.span, self.time_constant) + dt
        self.value = blend(self.value, sample, dt / self.span) if self.span > 0.0 else sample
        return self.value

    def forget(self) -> None:
        self.span = 0.0


def follow(value: float, sample: float, dt: float, time_constant: float) -> float:
    """One step of a first-order low-pass."""
    return value + (sample - value) * dt / (time_constant + dt)


def peak(value: float, sample: float, dt: float, time_constant: float) -> float:
    """Rise with the sample at once, and decay slowly."""
    return max(sample, follow(value, 0.0, dt, time_constant))
