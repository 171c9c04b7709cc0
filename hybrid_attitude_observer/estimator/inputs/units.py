"""The accelerometer's scale, found from the fact that over a second it reads about g."""

import math
from typing import Final

from ...so3 import GRAVITY, Vec, norm
from ..smoothing import LowPass, follow
from .findings import ACCEL_UNIT, NO_GRAVITY, Findings

_LEAST: Final = 0.4  # in any unit: a reading below this holds no gravity
_STEADY_TIME: Final = 1.0  # s, over which vibration averages out and gravity does not,
_SLOW_RATE: Final = 1.5  # rad/s: unless the body turns faster than this
_STEADY_SHARE: Final = 0.3  # of the mean length; gravity keeps more, under up to 2 g of vibration on each axis


class AccelScale:
    def __init__(self, factor: float, findings: Findings) -> None:
        self.factor = factor  # to m/s²; 0 until it is known
        self.has_gravity = False
        self.changed = False
        self._automatic = factor == 0.0
        self._findings = findings
        self._time = 0.0
        self._sum = 0.0
        self._squares = 0.0
        self._steady = LowPass(_STEADY_TIME)
        self._rate = 0.0
        self._strikes = 0  # half-seconds in a row in which the reading was not like gravity
        self._fresh = True
        self._confirmed = False

    def update(self, dt: float, reading: Vec, rate: float) -> None:
        length = norm(reading)
        self._steady.update(dt, reading)
        self._rate = max(rate, follow(self._rate, 0.0, dt, _STEADY_TIME))
        if self._fresh and (length if self._automatic else length * self.factor / GRAVITY) > _LEAST:
            self._fresh = False
            self.has_gravity = True
            if self._automatic:
                self.factor = _factor_for(length)
        self._time += dt
        self._sum += length * dt
        self._squares += length * length * dt
        if self._time >= 0.5:
            mean = self._sum / self._time
            self._judge(mean, math.sqrt(max(self._squares / self._time - mean * mean, 0.0)))
            self._time = self._sum = self._squares = 0.0

    def _judge(self, mean: float, spread: float) -> None:
        """A fall or a hard turn may last a while, so a reading must be odd for long before it is believed."""
        load = mean * self.factor / GRAVITY
        # What is left when a driver removes gravity can pass for a reading in g, so that needs a close match.
        least = 0.85 if self.factor == GRAVITY and not self._confirmed else _LEAST
        if self._rate < _SLOW_RATE and norm(self._steady.value) < _STEADY_SHARE * mean:
            load, spread = 0.0, mean  # nothing but vibration
        self._strikes = 0 if least < load < 6.0 else self._strikes + 1
        if self._strikes == 0:
            self.has_gravity = self._confirmed = True
            self._findings.report_if(self._automatic and self.factor != 1.0, ACCEL_UNIT)
        elif self._strikes >= (2 if load > 1.0 or not self._confirmed else 5):
            if self._automatic and spread < 0.3 * mean and (load > 1.0 or abs(mean - 1.0) < 0.15 or mean > 8.0):
                self.factor = _factor_for(mean)
                self.changed = True
            elif load < 1.0:
                self.has_gravity = False
                self._findings.report(NO_GRAVITY)


def _factor_for(length: float) -> float:
    return GRAVITY if length < 3.0 else 1.0 if length < 60.0 else GRAVITY / length
