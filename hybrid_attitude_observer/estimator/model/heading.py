"""North, from the magnetic field and from further known directions (estimator.md, eq. 9 and 10)."""

import math
from typing import Final

from ...so3 import Vec, cross, dot, norm, unrotate
from ..lowpass import follow
from ..profile import Gains
from . import constants as c
from .field import Field
from .interval import Interval
from .state import GYRO_BIAS, HEADING, State

_FIRST_NORTH: Final = 3.0 * c.SMALL_ANGLE  # rad; one sample's error, however short a time it stands for


def angle_about(up: Vec, start: Vec, end: Vec) -> float:
    """The turn about `up` from the horizontal vector `start` to the horizontal part of `end`."""
    return math.atan2(dot(cross(start, end), up), dot(start, end))


class Heading:
    def __init__(self) -> None:
        self.known = False
        self.floor = 0.0  # rad²: the error that averaging cannot remove
        self._settling = False
        self._innovation = 0.0  # its recent mean
        self._unexplained = 0.0  # rad²: how far that exceeds what a disturbance could cause

    def expect_drift(self, state: State, interval: Interval, field: Field) -> None:
        """If north has moved though the field has kept its strength and dip, the gyro is to blame."""
        dt = interval.dt
        if field.changed:
            state.widen(HEADING, angle_about(state.up, state.north, field.smooth.value) ** 2)
        if self._unexplained == 0.0:
            return
        state.widen(HEADING, 0.5 * self._unexplained * dt / c.SETTLING_TIME)
        if state.learns_gyro:
            rate = min(self._unexplained / (c.SETTLING_TIME * c.SETTLING_TIME), c.GYRO_BIAS * c.GYRO_BIAS)
            state.widen_along(GYRO_BIAS, unrotate(interval.frame, state.up), rate * dt / c.MEMORY)
        self._unexplained = follow(self._unexplained, 0.0, dt, c.SMOOTHING_TIME)

    def measure_field(self, state: State, interval: Interval, field: Field, gains: Gains, settling: bool) -> None:
        """While `settling`, the track moves north with the tilt, so the tilt's error is no noise here."""
        level = max(math.cos(field.normal.dip), c.FIELD_TOLERANCE)  # the horizontal share of the strength
        innovation = angle_about(state.up, state.north, field.latest)
        misfit = field.misfit + c.FIELD_ERROR
        by_tilt = state.tilt_variance() * (1.0 / (level * level) - 1.0)
        # A field that was normal only briefly, and has been disturbed since, may itself have been a disturbance.
        unproven = min(misfit * misfit, 1.0) * c.SMOOTHING_TIME / (c.SMOOTHING_TIME + field.normal.time)
        self.floor = (misfit * c.FIELD_TOLERANCE * c.FIELD_TOLERANCE + 2.0 * unproven) / (level * level) + by_tilt
        by_field = c.RIGIDITY * max(misfit, field.deformation) / level
        self._watch(field.period, innovation, 0.8 * by_field + 0.5 * c.SIGMAS * math.sqrt(by_tilt))
        if self._settling and not settling:
            state.widen(HEADING, by_tilt)
        self._settling = settling
        self.known = self.known and not (settling and field.first_look)
        # A passing disturbance is all but ignored. One that has become usual must count, or the heading would drift.
        unusual = misfit / (c.FIELD_TOLERANCE + field.usual_misfit)
        error = 2.0 * c.SPEED_TIME * misfit + c.MEMORY * c.FIELD_TOLERANCE * unusual * unusual * unusual * unusual
        noise = error * c.FIELD_TOLERANCE / (level * level) * gains.heading_weight
        self._correct(
            state, interval, innovation, (noise + (0.0 if settling else 2.0 * c.SPEED_TIME * by_tilt)) / field.period
        )

    def measure_direction(self, state: State, interval: Interval, north: Vec, gains: Gains) -> None:
        """`north` is the further directions' vote, as long as their weight."""
        innovation = angle_about(state.up, state.north, north)
        self.floor = c.FIELD_TOLERANCE * c.FIELD_ERROR + state.tilt_variance()
        self._watch(interval.dt, innovation, c.SMALL_ANGLE + c.SIGMAS * math.sqrt(state.tilt_variance()))
        noise = c.SMALL_ANGLE * c.SMALL_ANGLE * gains.heading_weight / norm(north) + state.tilt_variance()
        self._correct(state, interval, innovation, noise / interval.dt)

    def _watch(self, dt: float, innovation: float, explained: float) -> None:
        self._innovation = follow(self._innovation, innovation, dt, 0.5 * c.SETTLING_TIME)
        excess = max(min(abs(self._innovation), abs(innovation)) - explained, 0.0)
        self._unexplained = excess * excess if self.known else 0.0

    def _correct(self, state: State, interval: Interval, innovation: float, noise: float) -> None:
        if self.known:
            state.correct_heading(innovation, noise, unrotate(interval.frame, state.up))
        else:
            self.known, self._innovation = True, 0.0
            state.x[HEADING] = innovation
            state.reset(HEADING, 1, min(noise, _FIRST_NORTH * _FIRST_NORTH))
        state.settle()
