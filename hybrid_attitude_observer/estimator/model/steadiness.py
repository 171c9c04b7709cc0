"""Whether a sensor holds steady, and how fast a direction turns while it does."""

import math

from ...so3 import ZERO, Vec, add, add_scaled, align, blend, dot, log, norm, scale, sub
from ..lowpass import follow
from . import constants as c
from .state import GREATEST_BIAS


class Steadiness:
    """A vector's recent mean, and the mean square of its departures from that."""

    def __init__(self, tolerance: float) -> None:
        self.mean = ZERO
        self.scatter = 0.0
        self._limit = tolerance * tolerance
        self._span = 0.0

    def holds(self, dt: float, sample: Vec) -> bool:
        departure = sub(sample, self.mean)
        square = dot(departure, departure)
        if square > c.SIGMAS * c.SIGMAS * self._limit or self._span < c.STEP:
            self.mean, self.scatter, self._span = sample, self._limit, dt
            return False
        self._span = min(self._span, 2.0 * c.SMOOTHING_TIME) + dt
        self.scatter = follow(self.scatter, square, dt, min(self._span - dt, c.SMOOTHING_TIME))
        self.mean = blend(self.mean, sample, dt / self._span)
        return self.scatter < self._limit

    def very_steady(self) -> bool:
        return self.scatter * c.SIGMAS * c.SIGMAS < self._limit


class Turn:
    """How fast the body turns, from a straight line through the angle that a direction has swept in the body."""

    def __init__(self) -> None:
        self.span = 0.0  # s
        self.rate = ZERO  # rad/s
        self.variance = 0.0
        self._direction = ZERO
        self._count = 0.0
        self._age = 0.0  # these two run from the samples' mean to the latest
        self._angle = ZERO
        self._age_variance = 0.0
        self._angle_variance = 0.0
        self._covariance = ZERO

    def add(self, dt: float, direction: Vec) -> None:
        self._count = min(self._count, 0.5 * c.MEMORY / dt) + 1.0 if self.span > 0.0 else 1.0
        self.span += dt
        share = 1.0 / self._count
        age, angle = self._age + dt, add(self._angle, log(align(direction, self._direction)))
        self._direction, self._age, self._angle = direction, age * (1.0 - share), scale(angle, 1.0 - share)
        self._age_variance = (1.0 - share) * (self._age_variance + share * age * age)
        self._angle_variance = (1.0 - share) * (self._angle_variance + share * dot(angle, angle))
        self._covariance = scale(add_scaled(self._covariance, angle, share * age), 1.0 - share)
        self.rate, self.variance = ZERO, GREATEST_BIAS * GREATEST_BIAS
        if self._count > 3.0:
            self.rate = scale(self._covariance, 1.0 / self._age_variance)
            residual = max(self._angle_variance - dot(self.rate, self._covariance), 0.0)
            self.variance = residual / (self._count - 3.0) / self._age_variance

    def significant(self) -> bool:
        return norm(self.rate) > c.SIGMAS * math.sqrt(self.variance) + 2.0 * c.GYRO_NOISE
