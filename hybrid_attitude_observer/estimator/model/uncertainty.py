"""How wrong the adaptive profile's estimate may be. It reports on the filter, and never steers it."""

import math
from typing import Final

from ...so3 import GRAVITY
from ..profile import UNKNOWN_HEADING
from .gravity import DAMPING, Gravity
from .heading import Heading

_TILT_FLOOR: Final = 0.003  # rad; an accelerometer bias of 3 mg
_HEADING_FLOOR: Final = 0.008  # rad; what a good calibration leaves
_FIRST_NORTH: Final = 0.05  # rad; the error of a single field sample
_UNSEEN_SPEED: Final = 0.03  # m/s; it matters at a start, before any motion could show
_TURN_ERROR: Final = 0.0025  # rad/√rad: scale and axis errors of the gyro add up like a random walk


class Uncertainty:
    def __init__(self) -> None:
        self.tilt_variance = 1.0
        self.heading_variance = UNKNOWN_HEADING
        self._tilt_walk = 0.0  # these two are variances from turning
        self._heading_walk = 0.0
        self._drift = 0.0  # rad that the bias may have turned the heading
        self._has_north = False

    def lose_heading(self) -> None:
        self._has_north = False

    def update_tilt(self, dt: float, rate: float, gravity: Gravity, bias_variance: float, doubt: float) -> None:
        """`doubt` is any disagreement, in radians, that is known and not yet corrected."""
        lag = 2.0 * DAMPING / gravity.bandwidth
        self._tilt_walk = (self._tilt_walk + _TURN_ERROR * _TURN_ERROR * rate * dt) / (1.0 + dt / lag)
        motion = 0.15 * gravity.sway() + _UNSEEN_SPEED * gravity.bandwidth / GRAVITY
        known = _TILT_FLOOR * _TILT_FLOOR + self._tilt_walk + motion * motion + bias_variance * lag * lag
        self.tilt_variance = min(known + doubt * doubt, math.pi * math.pi)

    def update_heading(self, dt: float, rate: float, heading: Heading, bias_variance: float, doubt: float) -> None:
        if not self._has_north:
            self._has_north = heading.gain > 0.0
            self._drift = self._heading_walk = 0.0
            self.heading_variance = UNKNOWN_HEADING
        if self._has_north:
            kept = 1.0 / (1.0 + heading.gain * dt)
            self._drift = (self._drift + math.sqrt(bias_variance) * dt) * kept
            self._heading_walk = (self._heading_walk + _TURN_ERROR * _TURN_ERROR * rate * dt) * kept
            north = _FIRST_NORTH * _FIRST_NORTH / (1.0 + 4.0 * heading.time) + _HEADING_FLOOR * _HEADING_FLOOR
            gyro = self._drift * self._drift + self._heading_walk
            self.heading_variance = min(north + gyro + self.tilt_variance + doubt * doubt, UNKNOWN_HEADING)
