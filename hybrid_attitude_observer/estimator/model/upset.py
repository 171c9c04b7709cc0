"""Noticing that the gyro has reported a false turn, or missed a true one (estimator.md, "Upsets").

An upset turns gravity and the field together, as a rigid pair. Acceleration moves only the one, and a magnet only
the other, so both change the pair's lengths or the angle between them.
"""

import math
from typing import Final

from ...so3 import GRAVITY, Vec, add_scaled, dot, norm, reject, scale, sub, unit
from ..lowpass import LowPass, follow, peak
from . import constants as c
from .field import Field, dip_of
from .interval import Interval
from .rest import Rest
from .state import UPWARD, State

_LEAST_DISPLACEMENT: Final = 0.25  # rad; a smaller false turn is left to the ordinary correction
_ORDINARY_LEAN: Final = 0.4  # rad; a multirotor that leans by less may well keep its thrust, and sink
_UNWITNESSED: Final = 0.25  # the deformation that is assumed with no field to show it
_HEADROOM: Final = 1.5  # a manoeuvre may exceed the recent ones by this factor


class Upset:
    def __init__(self) -> None:
        self.force = LowPass(c.SMOOTHING_TIME)
        self.evidence = 0.0  # an upset is found at 1
        self.tilt = 0.0  # how far the force is from the estimated up, as a chord of the unit circle
        self.shift = 0.0  # how far the field is from its estimated place, as a share of its strength
        self.watching = 0.0  # s left in which to find out whether a break in the data hid a turn
        self.turned = 0.0  # rad that the gyro has reported since the sensors last agreed with it
        self._since_break = LowPass(c.SETTLING_TIME)  # the mean force
        self._speed = 0.0  # m/s: these three are the recent peaks from before a break
        self._usual_tilt = 0.0
        self._usual_shift = 0.0
        self._push = 0.0
        self._resting_length = GRAVITY

    def suspect(self) -> None:
        self.watching = 0.5 * c.SETTLING_TIME
        self.force.forget()
        self._since_break.forget()

    def clear(self) -> None:
        self.evidence = self.watching = 0.0

    def doubt(self) -> float:
        """The variance, in rad², that stands for the chance of an upset that is not yet confirmed."""
        chance = max(min(self.evidence, 1.0), 0.25 if self.watching > 0.0 else 0.0)
        return chance * chance * (self.tilt * self.tilt + self.shift * self.shift)

    def found(self, state: State, interval: Interval, field: Field, rest: Rest, north: Vec, speed: float) -> bool:
        """`north` is the estimated magnetic north, or zero, and `speed` the latest change of speed."""
        dt = interval.dt
        force = self.force.update(dt, state.felt(interval))
        strain = abs(norm(force) / norm(state.vector(UPWARD)) - 1.0)
        self.tilt = norm(sub(unit(force), state.up))
        witnessed = dot(north, north) > 0.0 and field.present() and field.normal.strength > 0.0
        self.shift = _shift(state.up, unit(reject(north, state.up)), field) if witnessed else 0.0
        agreed = max(self.tilt, self.shift) < c.SMALL_ANGLE
        self.turned = follow(self.turned, 0.0, dt, c.SMOOTHING_TIME if agreed else c.MEMORY) + norm(interval.rate) * dt
        self._weigh(dt, strain, field, witnessed, state)
        return self._after_break(state, interval, speed) or self.evidence > 1.0 or self._at_rest(dt, rest, norm(force))

    def _weigh(self, dt: float, strain: float, field: Field, witnessed: bool, state: State) -> None:
        """Level acceleration leans the force by θ and lengthens it by θ²/2, so the tilt counts by its square."""
        deformation = strain + _UNWITNESSED
        if witnessed:
            smooth = field.smooth.value
            misfit = field.normal.misfit(norm(smooth), dip_of(smooth, unit(self.force.value)), 1.0)
            deformation = max(strain + misfit, field.deformation)
        sigma = math.sqrt(state.tilt_variance())
        shift = max(
            self.shift - 2.0 * min(sigma, 2.0 * c.SMALL_ANGLE), 0.0
        )  # beyond what the tilt's own doubt explains
        displacement = shift + max(self.tilt * self.tilt - _ORDINARY_LEAN * _ORDINARY_LEAN, 0.0)
        rigid = displacement > _LEAST_DISPLACEMENT + (c.RIGIDITY + 1.0) * deformation
        if rigid and self.turned > 0.7 * max(self.tilt, self.shift):
            self.evidence += dt / (c.SMOOTHING_TIME if witnessed else c.SETTLING_TIME)
        else:
            self.evidence = max(self.evidence - dt / c.SETTLING_TIME, 0.0)

    def _after_break(self, state: State, interval: Interval, speed: float) -> bool:
        """Here a disagreement need only exceed what the motion before the break would explain."""
        dt = interval.dt
        lengthening = (
            norm(interval.force) / GRAVITY - 1.0
        )  # no turn causes this, and it shows how hard the body is pushed
        self._push = peak(self._push, lengthening, dt, 0.5 * c.SETTLING_TIME)
        if self.watching <= 0.0:
            self._speed = peak(self._speed, speed, dt, c.MEMORY)
            self._usual_tilt = peak(self._usual_tilt, _HEADROOM * self.tilt, dt, 0.5 * c.MEMORY)
            self._usual_shift = peak(self._usual_shift, _HEADROOM * self.shift, dt, 0.5 * c.MEMORY)
            return False
        self.watching -= dt
        mean, span = self._since_break.update(dt, state.felt(interval)), self._since_break.span
        if span < 1.8 * c.STEP:
            return False
        reversal = 2.0 * self._speed / (GRAVITY * span)  # the lean of the mean force if the velocity has reversed
        explained = min(max(self._usual_tilt, reversal, _HEADROOM * self._push), 1.0 / min(span, 1.0))
        margin = 0.4 * c.SMALL_ANGLE
        return norm(sub(unit(mean), state.up)) > explained + margin or self.shift > self._usual_shift + margin

    def _at_rest(self, dt: float, rest: Rest, length: float) -> bool:
        """A steady force that leans, and yet is as long as at earlier rests, is no acceleration."""
        if not rest.still:
            return False
        if self.tilt < c.SMALL_ANGLE:
            memory = c.SETTLING_TIME + c.MEMORY * self.tilt / c.SMALL_ANGLE
            self._resting_length = follow(self._resting_length, length, dt, memory)
            return False
        return abs(length / self._resting_length - 1.0) < self.tilt * self.tilt / 6.0  # a third of θ²/2


def _shift(up: Vec, north: Vec, field: Field) -> float:
    dip = field.normal.dip
    expected = add_scaled(scale(north, math.cos(dip)), up, -math.sin(dip))
    return norm(sub(scale(field.smooth.value, 1.0 / field.normal.strength), expected))
