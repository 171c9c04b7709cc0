"""Gravity in the gyro's frame, told from acceleration by the fact that speed is bounded."""

import math
from typing import Final

from ...so3 import GRAVITY, ZERO, Vec, add_scaled, clamp, norm, sub, unit
from ..profile import Gains
from ..smoothing import LowPass, follow, peak
from . import tuning

DAMPING: Final = 0.7071  # Butterworth: the flattest passband
START_BANDWIDTH: Final = 2.45  # √6 / age makes the low-pass a least-squares fit to all that it has seen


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
        self.value = ZERO  # m/s², pointing up
        self.velocity = ZERO  # m/s: the recent change of velocity that nothing has accounted for
        self.bandwidth = 1.0  # rad/s
        self.age = 0.0  # s; what the data since the start is worth
        self.quick = LowPass(tuning.SMOOTHING_TIME)
        self.steady = LowPass(tuning.SMOOTHING_TIME)  # `quick`, smoothed again
        self.strain = 0.0  # how far the length of `steady` is from g, as a share
        self._slow = Lag(ZERO)
        self._speed = 0.0  # peaks of `velocity`: a long one over manoeuvres, and a short one
        self._recent_speed = 0.0
        self._rate = 0.0
        self._resting_length = GRAVITY  # what this accelerometer reads at rest
        self._rests = 0.0

    def restart(self, force: Vec) -> None:
        self._slow = Lag(force)
        self.value, self.velocity = force, ZERO
        self._speed = self._recent_speed = 0.0

    def forget(self) -> None:
        self.quick.forget()
        self.steady.forget()

    def sway(self) -> float:
        """About the greatest angle by which recent motion may have tilted the result."""
        return self._recent_speed * self.bandwidth / GRAVITY

    def lean(self) -> float:
        """About the angle between the result and the recent force."""
        return norm(sub(unit(self.steady.value), unit(self.value)))

    def schedule(self, dt: float, rate: float, bias_variance: float, gains: Gains) -> None:
        """Choose the bandwidth: motion tilts the result by bandwidth × speed / g, and drift by drift / bandwidth."""
        speed = norm(self.velocity)
        self._recent_speed = peak(self._recent_speed, speed, dt, tuning.SWAY_MEMORY)
        # A wrong tilt also looks like speed, but leaves the force's length alone, and must not slow its repair.
        manoeuvre = speed if self.strain >= tuning.MANOEUVRE_STRAIN else 0.0
        self._speed = peak(self._speed, manoeuvre, dt, tuning.MANOEUVRE_MEMORY)
        for_speed = clamp(gains.manoeuvre_speed / max(self._speed, 1e-9), tuning.FAST_VEHICLE_SHARE, 1.0)

        self._rate = follow(self._rate, rate, dt, tuning.SWAY_MEMORY)
        drift = self._rate / tuning.BRISK_RATE + math.sqrt(bias_variance) / tuning.UNKNOWN_BIAS
        for_drift = clamp(math.sqrt(drift), tuning.QUIET_GYRO_SHARE, 1.0)

        self.age += dt
        starting = START_BANDWIDTH / (self.age + tuning.START_AGE)
        self.bandwidth = min(max(for_speed * for_drift / gains.tilt_time_constant, starting), 0.5 / dt)

    def update(self, dt: float, force: Vec) -> None:
        self.steady.update(dt, self.quick.update(dt, force))
        self.strain = abs(norm(self.steady.value) / GRAVITY - 1.0)
        self._slow.update(dt, force, self.bandwidth)
        self.value, self.velocity = self._slow.value, self._slow.velocity

    def confirm_at_rest(self) -> bool:
        """Whether the result stands, now that the force holds still. Level acceleration also lengthens the force."""
        length, lean = norm(self.steady.value), self.lean()
        excess = abs(length / self._resting_length - 1.0)
        if lean > tuning.RESTING_LEAN:
            return excess > lean * lean / 6.0  # a third of 1 / cos − 1
        if excess < tuning.RESTING_EXCESS and norm(self.velocity) > tuning.RESTING_SPEED:
            return False  # a manoeuvre is over, and the speed that it gained would go on tilting the result
        self._rests = min(self._rests + 1.0, 60.0)
        self._resting_length += (length - self._resting_length) / self._rests
        self.age += tuning.REST_WORTH
        return True

    def discount(self, acceleration: Vec, velocity: Vec) -> None:
        """Take out the part that is known to be motion."""
        self.value = sub(self.value, acceleration)
        self.velocity = sub(self.velocity, velocity)
