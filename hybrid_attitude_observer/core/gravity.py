"""Gravity in the gyro's frame, told from acceleration by the fact that speed is bounded."""

from typing import Final

from . import tuning
from .smoothing import LowPass, peak
from .so3 import GRAVITY, ZERO, Vec, add_scaled, clamp, norm, sub

DAMPING: Final = 0.7071  # Butterworth: the flattest passband


class Lag:
    """A second-order low-pass. Fed an acceleration, its inner state is the recent change of velocity."""

    def __init__(self, value: Vec) -> None:
        self.value = value
        self.velocity = ZERO

    def update(self, dt: float, sample: Vec, bandwidth: float) -> None:
        pull = add_scaled(sub(sample, self.value), self.velocity, -2.0 * DAMPING * bandwidth)
        self.velocity = add_scaled(self.velocity, pull, dt)
        self.value = add_scaled(self.value, self.velocity, bandwidth * bandwidth * dt)


class Gravity:
    def __init__(self) -> None:
        self.slow = Lag(ZERO)
        self.quick = LowPass(tuning.SMOOTHING_TIME)
        self.steady = LowPass(tuning.SMOOTHING_TIME)  # `quick`, smoothed again
        self.strain = 0.0  # how far the length of `steady` is from g, as a share
        self.speed = 0.0  # m/s: the greatest recent change of velocity
        self.bandwidth = 0.0  # rad/s

    def restart(self, force: Vec) -> None:
        self.slow = Lag(force)
        self.speed = 0.0

    def schedule(self, dt: float, age: float, velocity: Vec, time_constant: float, usual_speed: float) -> None:
        """Choose the bandwidth. The tilt error is about bandwidth × speed / g, so slow down as speed grows.

        A wrong tilt also looks like speed, but leaves the force's length alone, and so does not count.
        """
        speed = norm(velocity) if self.strain >= tuning.MANOEUVRE_STRAIN else 0.0
        self.speed = peak(self.speed, speed, dt, tuning.MANOEUVRE_MEMORY)
        slowing = clamp(usual_speed / max(self.speed, 1e-9), tuning.GREATEST_SLOWING, 1.0)
        starting = tuning.START_BANDWIDTH / (age + tuning.START_AGE)
        self.bandwidth = min(max(slowing / time_constant, starting), 0.5 / max(dt, 1e-9))

    def update(self, dt: float, force: Vec) -> None:
        self.steady.update(dt, self.quick.update(dt, force))
        self.strain = abs(norm(self.steady.value) / GRAVITY - 1.0)
        self.slow.update(dt, force, self.bandwidth)
