"""The magnetic field in the gyro's frame, and how far to trust it. It needs no model of the local field."""

import math
from typing import Final

from ...so3 import Quat, Vec, clamp, dot, limit, norm, reject, scale, sub
from ..profile import FIELD_TIMEOUT
from ..sighting import LEAST_HORIZONTAL
from ..smoothing import LowPass, follow, peak
from . import tuning
from .iron import HardIron

_UNIT_CHANGE: Final = 30.0  # no magnet that leaves the sensor in range scales the field so; a new unit does


def trust(misfit: float) -> float:
    """1 for a field as it should be, and falling fast beyond the tolerance."""
    ratio = misfit / tuning.FIELD_TOLERANCE
    root = 1.0 + ratio * ratio
    return 1.0 / (root * root)


class Shape:
    """A field's strength and dip, which no turn about the vertical changes, and how well they have held."""

    def __init__(self) -> None:
        self.horizontal = 0.0
        self.vertical = 0.0
        self.strength = 0.0  # 0 until it is known
        self.time = 0.0  # s for which it has held
        self.turning_time = 0.0  # the part of that in which the sensor turned

    def misfit(self, horizontal: float, vertical: float) -> float:
        across, along = horizontal - self.horizontal, vertical - self.vertical
        return math.sqrt(across * across + along * along) / self.strength

    def begin(self, horizontal: float, vertical: float) -> None:
        self.time = self.turning_time = 0.0
        self.learn(1e-9, horizontal, vertical, False)

    def learn(self, dt: float, horizontal: float, vertical: float, turning: bool) -> None:
        self.time += dt
        self.turning_time += dt if turning else 0.0
        share = min(dt / min(self.time, tuning.FIELD_MEMORY), 1.0)
        self.horizontal += (horizontal - self.horizontal) * share
        self.vertical += (vertical - self.vertical) * share
        self.strength = max(math.sqrt(self.horizontal * self.horizontal + self.vertical * self.vertical), 1e-100)

    def outlasts(self, other: 'Shape') -> bool:
        """Holding through turns proves much, since a magnet near the sensor seldom does. Rest proves little."""
        turning = clamp(tuning.FIELD_SENIORITY * other.turning_time, tuning.FIELD_PROOF, tuning.FIELD_PATIENCE)
        resting = clamp(2.0 * other.time, tuning.FIELD_PATIENCE, 2.0 * tuning.FIELD_MEMORY)
        return self.turning_time > turning or self.time > resting


class Field:
    def __init__(self) -> None:
        self.smooth = LowPass(tuning.SMOOTHING_TIME)
        self.iron = HardIron()
        self.normal = Shape()  # of the undisturbed field
        self.age = 1e9  # s since the latest sample
        self.misfit = 0.0  # recent, as a share of the strength
        self.strength_misfit = 0.0  # the part of it that no attitude error can cause
        self.trust = 0.0
        self._latest = (0.0, 0.0, 0.0)
        self._anchor = LowPass(tuning.STRENGTH_DOUBT_TIME)  # where the trusted field lately was
        self._rival = Shape()
        self._alien = 0.0  # s for which the samples have been of another scale

    def present(self) -> bool:
        return self.age <= FIELD_TIMEOUT

    def forget(self) -> None:
        self.smooth.forget()
        self.forget_frame()

    def forget_frame(self) -> None:
        """The gyro's frame has jumped."""
        self._anchor.forget()
        self.iron.forget()

    def reconsider(self) -> None:
        """At a restart, trust the field afresh. Drop a normal one that was barely seen, or is nothing like it."""
        self.misfit = 0.0
        length, strength = norm(self.smooth.value), self.normal.strength
        if self.normal.time < tuning.FIELD_PROOF / 2.0 or not 0.4 * length < strength < 3.0 * length:
            self.normal, self.iron = Shape(), HardIron()

    def see(self, field: Vec, frame: Quat) -> None:
        if not self.present():
            self.forget()
        dt = self.age if self.present() else 1e-9
        self.age = 0.0
        strength = self.normal.strength
        if strength > 0.0 and not strength < _UNIT_CHANGE * norm(field) < _UNIT_CHANGE * _UNIT_CHANGE * strength:
            self._alien += dt
            if self._alien < tuning.SMOOTHING_TIME:
                return
            self.normal, self.iron, strength = Shape(), HardIron(), 0.0
            self.forget()
        self._alien = 0.0
        if strength > 0.0:
            field = limit(self.iron.correct(dt, field, frame, strength), 3.0 * strength)
            self.strength_misfit = max(self.strength_misfit, min(abs(norm(field) / strength - 1.0), 1.0))
        self._latest = field
        self.smooth.update(dt, field)

    def misfit_about(self, up: Vec) -> float:
        """How far the field is from normal, if `up` is up."""
        return self.normal.misfit(norm(reject(self.smooth.value, up)), dot(self.smooth.value, up))

    def latest_misfit_about(self, up: Vec) -> float:
        """The same for the latest sample, which a quick turn of the gyro's frame cannot smear."""
        return self.normal.misfit(norm(reject(self._latest, up)), dot(self._latest, up))

    def north(self, up: Vec) -> Vec:
        """A unit vector, or zero if the field is absent or too steep."""
        horizontal = reject(self.smooth.value, up)
        length = norm(horizontal)
        usable = self.present() and length > LEAST_HORIZONTAL * self.normal.strength
        return scale(horizontal, 1.0 / length if usable else 0.0)

    def judge(self, dt: float, up: Vec, tilt_weight: float, turned: float) -> bool:
        """Set the trust and learn what is normal. Returns whether another field has become the normal one."""
        if not self.present():
            self.trust = 0.0
            return False
        horizontal, vertical = norm(reject(self.smooth.value, up)), dot(self.smooth.value, up)
        turning = self.iron.spread > tuning.TURNING_SPREAD
        if self.normal.time < tuning.FIELD_FIRST_LOOK:
            self.normal.learn(dt * tilt_weight, horizontal, vertical, turning)
            self.misfit, self.strength_misfit, self.trust = 0.0, 0.0, 1.0
            return False
        misfit = self._with_leap(self.normal.misfit(horizontal, vertical), turned)
        self.misfit = peak(self.misfit, misfit, dt, tuning.FIELD_DOUBT_TIME)
        self.strength_misfit = follow(self.strength_misfit, 0.0, dt, tuning.STRENGTH_DOUBT_TIME)
        self.trust = max(trust(self.misfit) - tuning.LEAST_TRUST, 0.0)
        self._anchor.update(dt * self.trust, self.smooth.value)
        self.normal.learn(dt * tilt_weight * self.trust, horizontal, vertical, turning)
        return self._weigh_rival(dt * tilt_weight, horizontal, vertical, turning)

    def _with_leap(self, misfit: float, turned: float) -> float:
        """A field that moves farther than the gyro has turned is disturbed, even if it nearly keeps its shape."""
        leap = norm(sub(self.smooth.value, self._anchor.value)) / self.normal.strength
        unexplained = self._anchor.span > 0.0 and leap > turned and misfit > tuning.EXACT_MISFIT
        return max(misfit, tuning.LEAP_WEIGHT * leap) if unexplained else misfit

    def _weigh_rival(self, dt: float, horizontal: float, vertical: float, turning: bool) -> bool:
        rival, normal = self._rival, self.normal
        if self.misfit < tuning.FIELD_TOLERANCE:
            rival.time = 0.0
            return False
        normal.turning_time = follow(normal.turning_time, 0.0, dt, tuning.FIELD_PATIENCE)  # its proof grows stale
        if rival.time == 0.0 or rival.misfit(horizontal, vertical) > tuning.FIELD_TOLERANCE:
            rival.begin(horizontal, vertical)
        else:
            rival.learn(dt, horizontal, vertical, turning)
            if rival.outlasts(normal):
                self.normal, self._rival = rival, Shape()
                self._anchor.forget()
                self.misfit = self.strength_misfit = 0.0
                return True
        return False
