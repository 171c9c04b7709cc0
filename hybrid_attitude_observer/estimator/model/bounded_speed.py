"""The measurement that always holds: speed does not grow without bound (estimator.md, eq. 6 and 7)."""

import math

from ...so3 import ZERO, Vec, add_scaled, blend, dot, norm, reject, sub, unit
from ..lowpass import follow
from ..profile import Gains
from . import constants as c
from .interval import Interval
from .state import VELOCITY, State


class BandPass:
    """From an acceleration to the recent change of velocity. It passes neither a constant nor a steady drift."""

    def __init__(self, force: Vec) -> None:
        self._force = force  # a second-order low-pass, whose inner state is a velocity
        self._velocity = ZERO
        self._steady = ZERO

    def update(self, dt: float, force: Vec, bandwidth: float) -> Vec:
        pull = add_scaled(sub(force, self._force), self._velocity, -math.sqrt(2.0) * bandwidth)
        self._velocity = add_scaled(self._velocity, pull, dt)
        self._force = add_scaled(self._force, self._velocity, bandwidth * bandwidth * dt)
        self._steady = blend(self._steady, self._velocity, bandwidth * dt)
        return sub(self._velocity, self._steady)


class Speed:
    """How much the speed has lately varied.

    It must not come from the velocity state, or the filter would take its own tilt error for motion, and keep it.
    """

    def __init__(self, force: Vec) -> None:
        self.variance = c.START_SPEED * c.START_SPEED  # (m/s)², horizontal
        self.now = 0.0  # the square of the latest change
        self.noise = 0.0  # (m/s)² s: the density of the measurement's noise
        self.walk = 0.0  # (m/s)²/s: how fast the usual velocity wanders
        self.axis = ZERO  # the force's mean direction in the body; the more the body turns over, the shorter it is
        self._vertical_variance = 0.0
        self._horizontal = BandPass(force)
        self._vertical = BandPass((norm(force), 0.0, 0.0))
        self._age = 0.0  # s since the band-pass began
        self._seen = 0.0  # s of data in all

    def restart(self, force: Vec) -> None:
        self.variance = min(self.variance, c.START_SPEED * c.START_SPEED)
        self._age, self._horizontal = 0.0, BandPass(force)

    def update(self, interval: Interval, up: Vec, gains: Gains) -> None:
        dt = interval.dt
        self._age += dt
        self._seen += dt
        starting = 4.0 / (self._age + 2.0 * c.SMOOTHING_TIME)  # so that the first sample is soon forgotten
        bandwidth = min(max(c.SPEED_BANDWIDTH, starting), 0.5 / dt)
        change = reject(self._horizontal.update(dt, interval.force, bandwidth), up)
        self.now = dot(change, change)
        self.variance = self._follow(self.variance, self.now, dt)
        climb = self._vertical.update(dt, (norm(interval.force), 0.0, 0.0), bandwidth)[0]
        self._vertical_variance = self._follow(self._vertical_variance, climb * climb, dt)
        self.axis = blend(self.axis, unit(interval.body_force), min(dt / min(self._seen, 1.5 * c.MEMORY), 1.0))

        # What is turned over is no vehicle, and moves as much vertically as sideways. The vertical motion shows in
        # the force's length, which no error of the gyro can change.
        turned_over = self.turned_over()
        isotropic = self._vertical_variance + c.LEAST_SPEED * c.LEAST_SPEED
        moving = self.variance / (1.0 + self.variance * turned_over * turned_over / isotropic) * gains.speed_weight
        self.noise = 2.0 * c.SPEED_TIME * (moving + c.LEAST_SPEED * c.LEAST_SPEED) * gains.tilt_weight
        self.walk = moving / c.MEMORY

    def turned_over(self) -> float:
        """The variance of the force's direction in the body: near 0 on a vehicle, and 1 in a tumble."""
        return 1.0 - dot(self.axis, self.axis)

    def _follow(self, variance: float, square: float, dt: float) -> float:
        """It rises quickly, and falls slowly: one manoeuvre announces the next. The first guess fades sooner."""
        falling = min(c.MEMORY, 4.0 * c.SPEED_TIME + self._seen)
        return follow(variance, square, dt, c.SPEED_TIME if square > variance else falling)


def measure_zero_velocity(state: State, noise: float) -> None:
    for i in range(VELOCITY, VELOCITY + 3):
        state.depends_on(i, 1.0)
        state.correct(-state.x[i], noise)
