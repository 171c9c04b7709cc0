"""The `paper` profile: unfiltered directions and constant gains, as the theorem assumes."""

import math
from typing import Final

from ..observer.modes import Modes
from ..so3 import NORTH, Mat, Vec, add, dot, exp, multiply, normalise, rotate, scale, sub, unit, unrotate
from .lowpass import follow
from .profile import FIELD_TIMEOUT, UNKNOWN_HEADING, Profile
from .sighting import Sighting

_LEAST_VARIANCE: Final = 1e-4  # rad²: sensors are seldom aligned to better than half a degree
_PATIENCE: Final = 0.08  # s; vibration shakes a raw accelerometer by more than any gap, but not for so long


class PaperProfile(Profile):
    def __init__(self, modes: Modes, sightings: list[Sighting], stateless: bool) -> None:
        super().__init__(modes, sightings)
        self.observer.patience = _PATIENCE
        self._stateless = stateless
        self._field = Sighting(NORTH, 1.0, FIELD_TIMEOUT)
        self._tilt_misfit = 0.0
        self._heading_misfit = 0.0

    def update(self, dt: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        observer = self.observer
        self.frame = normalise(multiply(self.frame, exp(scale(sub(gyro, self.gyro_bias), dt))))
        self._field.age += dt
        if not math.isnan(mag[0]):
            self._field.see(rotate(self.frame, mag))
        has_up = dot(accel, accel) > 0.0
        if not (has_up or self.started):
            return

        expected = observer.coast(0.0 if self._stateless else dt, gyro)
        up = unit(accel) if has_up else expected[0]
        if not self.started:
            expected = self._first_triad(up)
        north = self._north(dt, up)
        has_north = dot(north, north) > 0.0
        triad = self._triad(up, north, expected)
        if self._stateless:
            self._tilt_known = self._heading_known = False
        adopted = self._adopt_first(triad, has_north)

        gains = self.gains
        observer.set_gains(gains.k_r, gains.k_i if gains.do_bias_estimation else 0.0, gains.gain_rise)
        observer.update(dt if self.started and not adopted else 0.0, gyro, triad)
        self.attitude = observer.attitude
        self.gyro_bias = observer.gyro_bias
        self.innovation = observer.innovation
        self._assess(dt, triad, has_north)
        self.started = True

    def _north(self, dt: float, up: Vec) -> Vec:
        vertical = rotate(self.frame, up)
        magnetic = self._field.north(vertical)
        self.field_steep = self._field.age <= FIELD_TIMEOUT and dot(magnetic, magnetic) == 0.0
        return unrotate(self.frame, add(magnetic, self._sighted_north(dt, vertical)))

    def _assess(self, dt: float, triad: Mat, has_north: bool) -> None:
        """With no model of the sensors, the recent disagreement with them stands for the uncertainty."""
        estimated = self.observer.triad(self.attitude)
        step = dt if self.started else 1e9
        memory = 1.0 / self.gains.k_r
        self._tilt_misfit = follow(self._tilt_misfit, 1.0 - dot(estimated[0], triad[0]), step, memory)
        self._heading_misfit = follow(self._heading_misfit, 1.0 - dot(estimated[1], triad[1]), step, memory)
        self.tilt_variance = _LEAST_VARIANCE + self._tilt_misfit
        self.heading_variance = 9.0 * _LEAST_VARIANCE + 2.0 * self._heading_misfit
        if not has_north:
            self.heading_variance = UNKNOWN_HEADING
