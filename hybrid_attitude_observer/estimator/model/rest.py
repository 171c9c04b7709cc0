"""Rest, at which the gyro reads its own bias and the accelerometer reads gravity (estimator.md, eq. 8)."""

from typing import Final

from ...so3 import (
    EAST,
    GRAVITY,
    NORTH,
    UP,
    ZERO,
    Vec,
    add_scaled,
    cross,
    dot,
    norm,
    normal_to,
    reject,
    scale,
    sub,
    unit,
    unrotate,
)
from ..profile import FIELD_TIMEOUT
from . import constants as c
from .interval import Interval
from .state import ACCEL_BIAS, GREATEST_BIAS, GYRO_BIAS, UPWARD, State
from .steadiness import Steadiness, Turn

_GREATEST_SCALE_ERROR: Final = 0.1  # of an accelerometer; a force that is farther from g is a manoeuvre


class Rest:
    """The sensors hold steady. That may also be a steady turn, which the directions then show."""

    def __init__(self) -> None:
        self.still = False  # steady, and with no turn
        self.turning = False  # steady, in a level turn whose rate the heading sensors show
        self.unexplained_turn = False  # steady, at a vertical rate that may be a turn or a bias
        self._gyro = Steadiness(c.REST_RATE)
        self._force = Steadiness(c.REST_FORCE)
        self._tilting = Turn()
        self._yawing = Turn()
        self._north_age = 0.0
        self._moved = False  # at all, since the start
        self._bias = ZERO  # the rate, less the turn
        self._turn_variance = 0.0

    def update(self, interval: Interval, north: Vec, disturbed: bool, state: State) -> None:
        """`north` is in the gyro frame, and zero unless it is new and undisturbed."""
        self._follow(interval, north, disturbed)
        self.still = self.turning = self.unexplained_turn = False
        # Most sensors are switched on at rest, so at the start a moment of it is enough.
        untouched = not self._moved and self._gyro.very_steady() and self._force.very_steady()
        if self._tilting.span > (2.0 * c.SMOOTHING_TIME if untouched else 0.75 * c.SETTLING_TIME):
            self._classify(interval, state)

    def interrupt(self) -> None:
        self._tilting.span = self._yawing.span = 0.0
        self.still = self.turning = False

    def _follow(self, interval: Interval, north: Vec, disturbed: bool) -> None:
        dt = interval.dt
        steady_gyro, steady_force = self._gyro.holds(dt, interval.gyro), self._force.holds(dt, interval.body_force)
        like_gravity = interval.force_time > 0.0 and abs(norm(self._force.mean) / GRAVITY - 1.0) < _GREATEST_SCALE_ERROR
        self._north_age += dt
        if not (steady_gyro and steady_force and like_gravity and norm(self._gyro.mean) < GREATEST_BIAS):
            self._moved = self._moved or self._tilting.span > 0.0 or self._north_age > 3.0 * c.STEP
            self.interrupt()
            return
        self._tilting.add(dt, unit(interval.body_force))
        if dot(north, north) > 0.0:
            level = reject(unrotate(interval.middle, north), unit(self._force.mean))
            self._yawing.add(self._north_age if self._yawing.span > 0.0 else dt, unit(level))
            self._north_age = 0.0
        elif self._north_age > FIELD_TIMEOUT or disturbed:
            self._yawing.span = 0.0

    def _classify(self, interval: Interval, state: State) -> None:
        up, yawing = unit(self._force.mean), self._yawing
        self._bias = sub(self._gyro.mean, self._tilting.rate) if self._tilting.significant() else self._gyro.mean
        self._turn_variance = 0.0
        if yawing.span > 0.0 and yawing.significant():
            turn = dot(yawing.rate, up)
            self._bias = add_scaled(self._bias, up, -turn)
            self._turn_variance = yawing.variance + (c.FIELD_TOLERANCE * turn) ** 2
            self.turning = norm(sub(up, unrotate(interval.middle, state.up))) < 0.5 * c.SMALL_ANGLE  # and not banked
            return
        surprise = dot(sub(self._bias, state.vector(GYRO_BIAS)), up) ** 2 / (c.SIGMAS * c.SIGMAS)
        expected = surprise < state.variance_along(GYRO_BIAS, up) + self._rate_variance()
        self.still = expected or (yawing.span > 0.0 and surprise > 4.0 * yawing.variance)
        self.unexplained_turn = not self.still and yawing.span == 0.0 and self._tilting.span > c.MEMORY * 0.25

    def _rate_variance(self) -> float:
        return 0.25 * self._gyro.scatter + 4.0 * c.GYRO_NOISE * c.GYRO_NOISE

    def expect_step(self, state: State, dt: float) -> None:
        """A rate that neither the bias nor a turn explains means that the bias has changed."""
        if not ((self.still or self.turning) and state.learns_gyro):
            return
        up, surprise = unit(self._force.mean), sub(self._bias, state.vector(GYRO_BIAS))
        if self.turning:
            surprise = scale(up, dot(surprise, up))
        excess = dot(surprise, surprise) - 4.0 * (self._rate_variance() + self._turn_variance + self._tilting.variance)
        if excess > 0.0:
            state.widen_along(GYRO_BIAS, unit(surprise), excess * dt / c.SETTLING_TIME)

    def measure_bias(self, state: State, dt: float) -> None:
        up = unit(self._force.mean)
        noise = (c.GYRO_NOISE * c.GYRO_NOISE + self._gyro.scatter * dt) / dt
        if self.still or self.turning:
            _measure_rate(state, up, dot(self._bias, up), noise + self._turn_variance * self._yawing.span / dt)
        if self.still:
            first = normal_to(up)
            _measure_rate(state, first, dot(self._bias, first), noise)
            _measure_rate(state, cross(up, first), dot(self._bias, cross(up, first)), noise)

    def measure_gravity(self, state: State, interval: Interval) -> bool:
        """Unless the force departs from gravity, as it does in steady acceleration."""
        lean = norm(sub(unit(state.felt(interval)), state.up))
        if (
            not self.still
            or lean * lean > c.SIGMAS * c.SIGMAS * 2.0 * state.tilt_variance() + (c.REST_FORCE / GRAVITY) ** 2
        ):
            return False
        noise = 2.0 * c.SPEED_TIME * (c.ACCEL_NOISE * c.ACCEL_NOISE + self._force.scatter) / interval.dt
        for axis in (EAST, NORTH, UP):
            state.depends_on_vector(UPWARD, axis)
            state.depends_on_vector(ACCEL_BIAS, unrotate(interval.middle, axis))
            innovation = dot(sub(state.felt(interval), state.vector(UPWARD)), axis)
            state.correct(innovation, noise)
        return True


def _measure_rate(state: State, axis: Vec, rate: float, noise: float) -> None:
    state.depends_on_vector(GYRO_BIAS, axis)
    state.correct(rate - dot(state.vector(GYRO_BIAS), axis), noise)
