"""The magnetic field in the gyro's frame, and how far to trust it. It needs no model of the local field."""

import math
from typing import Final

from . import tuning
from .profile import FIELD_TIMEOUT
from .sighting import LEAST_HORIZONTAL
from .smoothing import LowPass, follow, peak
from .so3 import ZERO, Vec, clamp, dot, limit, norm, reject, unit

_UNIT_CHANGE: Final = 30.0  # no magnet that leaves the sensor in range scales the field so; a new unit does


def trust(misfit: float) -> float:
    """1 for a field as it should be, and falling fast beyond the tolerance."""
    ratio = misfit / tuning.FIELD_TOLERANCE
    root = 1.0 + ratio * ratio
    return 1.0 / (root * root)


class Field:
    def __init__(self) -> None:
        self.smooth = LowPass(tuning.SMOOTHING_TIME)
        self.age = 1e9  # s since the latest sample
        self.horizontal = 0.0  # these three describe the undisturbed field, as learned
        self.vertical = 0.0
        self.strength = 0.0
        self.misfit = 0.0  # recent, as a share of the strength
        self.strength_misfit = 0.0  # the part of it that no attitude error can cause
        self.trust = 0.0
        self._confidence = 0.0  # s for which the learned field has held
        self._alien = 0.0  # s for which the samples have been of another scale

    def present(self) -> bool:
        return self.age <= FIELD_TIMEOUT

    def see(self, field: Vec) -> None:
        strength = norm(field)
        dt = min(self.age, FIELD_TIMEOUT)
        if not self.present():
            self.smooth.forget()
            dt = 0.0
        self.age = 0.0
        if self.strength > 0.0 and not 1.0 / _UNIT_CHANGE < strength / self.strength < _UNIT_CHANGE:
            self._alien += dt
            if self._alien < tuning.SMOOTHING_TIME:
                return
            self.strength = 0.0
        self._alien = 0.0
        if self.strength == 0.0:
            self.smooth.forget()
            self.strength = strength
            self._confidence = self.misfit = self.strength_misfit = 0.0
        self.smooth.update(dt, limit(field, 3.0 * self.strength))
        self.strength_misfit = max(self.strength_misfit, min(abs(strength / self.strength - 1.0), 1.0))

    def misfit_about(self, up: Vec) -> float:
        """How far the field's strength and dip are from the learned ones, if `up` is up."""
        horizontal = norm(reject(self.smooth.value, up)) - self.horizontal
        vertical = dot(self.smooth.value, up) - self.vertical
        return math.sqrt(horizontal * horizontal + vertical * vertical) / self.strength

    def north(self, up: Vec) -> Vec:
        """A unit vector, or zero if the field is absent or too steep."""
        horizontal = reject(self.smooth.value, up)
        usable = self.present() and norm(horizontal) > LEAST_HORIZONTAL * self.strength
        return unit(horizontal) if usable else ZERO

    def judge(self, dt: float, up: Vec, settled: bool) -> None:
        """Set the trust, and learn the field. A disagreement that lasts becomes the new normal."""
        if not self.present():
            self.trust = 0.0
            return
        if self._confidence == 0.0:
            self._learn(up, 1.0)
        self.misfit = peak(self.misfit, self.misfit_about(up), dt, tuning.FIELD_DOUBT_TIME)
        self.strength_misfit = follow(self.strength_misfit, 0.0, dt, tuning.STRENGTH_DOUBT_TIME)
        self.trust = trust(self.misfit)
        if self._confidence < tuning.FIELD_LEAST_MEMORY:
            self._confidence += dt
            self.misfit = 0.0
            self._learn(up, dt / self._confidence if dt > 0.0 else 1.0)
        elif settled:
            change = self.trust - tuning.FIELD_FORGETTING * (1.0 - self.trust)
            self._confidence = clamp(self._confidence + change * dt, tuning.FIELD_LEAST_MEMORY, tuning.FIELD_MEMORY)
            self._learn(up, min(max(self.trust, tuning.FIELD_RELEARNING) * dt / self._confidence, 1.0))

    def _learn(self, up: Vec, share: float) -> None:
        self.horizontal += (norm(reject(self.smooth.value, up)) - self.horizontal) * share
        self.vertical += (dot(self.smooth.value, up) - self.vertical) * share
        self.strength = max(math.sqrt(self.horizontal**2 + self.vertical**2), 1e-100)
