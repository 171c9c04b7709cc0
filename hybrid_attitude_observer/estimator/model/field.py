"""The magnetic field in the gyro frame, and how disturbed it is. It needs no model of the local field."""

import math
from typing import Final

from ...so3 import ZERO, Vec, clamp, dot, limit, norm, reject, sub
from ..lowpass import LowPass, follow, peak
from ..profile import FIELD_TIMEOUT
from ..sighting import LEAST_HORIZONTAL
from . import constants as c
from .interval import Interval
from .iron import HardIron

_LONG_MEMORY: Final = 4.0 * c.MEMORY  # s; the normal field follows a journey
_LEAST_TRUST: Final = 0.03  # so that it also follows a field that never fits
_UNIT_CHANGE: Final = 30.0  # no magnet that leaves the sensor in range scales the field so; a new unit does


class Reference:
    """A field's strength and dip, which no turn about the vertical changes, and for how long they have held."""

    def __init__(self) -> None:
        self.strength = 0.0  # 0 until it is known
        self.dip = 0.0
        self.weight = 0.0  # of the samples in `dip`
        self.time = 0.0
        self.turning_time = 0.0  # the part of that in which the sensor turned

    def learn(self, dt: float, dip_weight: float, strength: float, dip: float, turning: bool) -> None:
        self.time += dt
        self.turning_time += dt if turning else 0.0
        self.weight = min(self.weight, _LONG_MEMORY) + dt * dip_weight
        share = min(dt / min(self.time, _LONG_MEMORY), 1.0)
        self.strength = self.strength * (1.0 - share) + strength * share
        self.dip += (dip - self.dip) * dt * dip_weight / self.weight

    def misfit(self, strength: float, dip: float, dip_weight: float) -> float:
        """As a share of the strength."""
        longer, steeper = strength / self.strength - 1.0, dip - self.dip
        return math.sqrt(longer * longer + steeper * steeper * dip_weight)

    def outlasts(self, other: 'Reference') -> bool:
        """Holding through turns proves much, since a magnet near the sensor seldom does. Rest proves little."""
        turning = clamp(10.0 * other.turning_time, 1.5 * c.SETTLING_TIME, c.MEMORY)
        resting = clamp(2.0 * other.time, c.MEMORY, 1.5 * _LONG_MEMORY)
        return self.turning_time > turning or self.time > resting


class Field:
    def __init__(self) -> None:
        self.latest = ZERO  # less any hard iron
        self.smooth = LowPass(c.SMOOTHING_TIME)
        self.iron = HardIron()
        self.normal = Reference()  # the undisturbed field
        self.age = 1e9  # s since the latest sample
        self.period = 0.0  # s that the latest sample stands for; 0 if this interval had none
        self.misfit = 0.0  # the recent peak
        self.usual_misfit = 0.0  # its mean over minutes
        self.first_look = True  # a sensor's first samples may be stale, so nothing is judged by them alone
        self.changed = False  # whether another field has just become the normal one
        self.deformation = 0.0  # the misfit that no false turn explains; it is kept until the field is back in place
        self._anchor = LowPass(1.5 * c.SETTLING_TIME)  # where the trusted field lately was
        self._rival = Reference()
        self._alien = 0.0  # s for which the samples have been of another scale

    def present(self) -> bool:
        return self.age <= FIELD_TIMEOUT

    def steep(self, up: Vec) -> bool:
        return norm(reject(self.smooth.value, up)) < LEAST_HORIZONTAL * self.normal.strength

    def forget(self) -> None:
        """The gyro frame has jumped."""
        self.smooth.forget()
        self._anchor.forget()
        self.iron.forget()

    def reconsider(self) -> None:
        """After an upset, trust the field afresh. Drop a normal one that was barely seen, or is nothing like it."""
        self.misfit = self.deformation = 0.0
        self._anchor.forget()
        self.iron.forget()
        length = norm(self.smooth.value)
        if self.normal.time < c.SETTLING_TIME or not 0.4 * length < self.normal.strength < 3.0 * length:
            self.normal, self.iron = Reference(), HardIron()

    def update(self, interval: Interval) -> None:
        self.age += interval.dt
        self.period, self.changed = 0.0, False
        if interval.fields == 0.0 or dot(interval.field, interval.field) == 0.0:
            return
        if not self.present():
            self.forget()
        dt = self.age if self.present() else interval.dt
        self.age = 0.0
        if self._in_another_unit(dt, norm(interval.field)):
            return
        field, strength = interval.field, self.normal.strength
        if strength > 0.0:
            field = limit(self.iron.correct(dt, field, interval.middle, strength), 3.0 * strength)
        self.latest, self.period = field, dt
        self.smooth.update(dt, field)

    def _in_another_unit(self, dt: float, length: float) -> bool:
        """Skip such a sample, and start afresh if it lasts."""
        strength = self.normal.strength
        self._alien = (
            self._alien + dt if strength > 0.0 and not 1.0 / _UNIT_CHANGE < length / strength < _UNIT_CHANGE else 0.0
        )
        if self._alien > c.SMOOTHING_TIME:
            self.normal, self.iron, self._alien = Reference(), HardIron(), 0.0
            self.forget()
        return self._alien > 0.0

    def judge(self, up: Vec, tilt_variance: float, lean: float, turned: float) -> None:
        """Set the misfit of a new sample, and learn what is normal.

        A doubtful tilt makes the dip doubtful. `lean` is how far the force is from `up`, and `turned` how far the
        gyro has lately turned: it cannot have moved the field by more than that.
        """
        smooth, dt, normal = self.smooth.value, self.period, self.normal
        strength, dip = max(norm(smooth), 1e-100), dip_of(smooth, up)
        dip_weight = 1.0 / (1.0 + 2.0 * tilt_variance / (c.FIELD_TOLERANCE * c.FIELD_TOLERANCE))
        self.first_look = normal.strength == 0.0 or normal.time + dt < c.SMOOTHING_TIME
        if self.first_look:
            self._anchor.value, self._anchor.span = self.latest, 0.5 * c.SETTLING_TIME
        else:
            latest = normal.misfit(norm(self.latest), dip_of(self.latest, up), dip_weight)
            misfit = max(normal.misfit(strength, dip, dip_weight), latest - c.FIELD_TOLERANCE)
            self.misfit = peak(self.misfit, max(misfit, self._step(latest, lean, turned)), dt, c.SETTLING_TIME)
        self.usual_misfit = follow(self.usual_misfit, self.misfit, dt, 2.5 * _LONG_MEMORY)
        excess = self.misfit * self.misfit / (c.FIELD_TOLERANCE * c.FIELD_TOLERANCE)
        trust = 1.0 / (1.0 + excess * excess)
        self._anchor.update(dt * max(trust, _LEAST_TRUST / 3.0), smooth)
        normal.learn(dt * max(trust, _LEAST_TRUST), dip_weight, strength, dip, self.iron.turning)
        if self.misfit < c.FIELD_TOLERANCE:
            self._rival.time = 0.0
        else:
            self._weigh_rival(dt, strength, dip, dip_weight)

    def _step(self, misfit: float, lean: float, turned: float) -> float:
        """How far the field has moved by itself. A magnet may move it sideways, and hardly change its shape."""
        step = (
            norm(sub(self.smooth.value, self._anchor.value)) / self.normal.strength if self._anchor.span > 0.0 else 0.0
        )
        memory = 0.5 * c.MEMORY if step > c.FIELD_TOLERANCE else c.SMOOTHING_TIME
        self.deformation = peak(self.deformation, misfit - 1.2 * lean, self.period, memory)
        return step if self.deformation > c.FIELD_TOLERANCE else 1.5 * (step - turned - 4.0 * c.FIELD_ERROR)

    def _weigh_rival(self, dt: float, strength: float, dip: float, dip_weight: float) -> None:
        rival, normal = self._rival, self.normal
        normal.turning_time = follow(normal.turning_time, 0.0, dt, c.MEMORY)  # its proof grows stale
        if rival.time == 0.0 or rival.misfit(strength, dip, dip_weight) > c.FIELD_TOLERANCE:
            rival.time = rival.turning_time = rival.weight = 0.0
        rival.learn(dt, dip_weight, strength, dip, self.iron.turning)
        if rival.outlasts(normal):
            self.changed = normal.misfit(rival.strength, rival.dip, dip_weight) > c.FIELD_TOLERANCE
            self.normal, self._rival = rival, Reference()
            self.misfit = self.deformation = 0.0
            self._anchor.forget()


def dip_of(field: Vec, up: Vec) -> float:
    """The angle below the horizontal."""
    return math.atan2(-dot(field, up), norm(reject(field, up)))
