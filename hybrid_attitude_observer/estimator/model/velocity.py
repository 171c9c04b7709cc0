"""A velocity in the world, such as a GNSS receiver's (estimator.md, eq. 13).

The angle between its north and the filter's is a state, kept as a cosine and a sine. The measurement is linear in
those, so it converges from any heading. Their length is the felt change of velocity over the given one.
"""

import math
from typing import Final

from ...so3 import GRAVITY, ZERO, Vec, add, add_scaled, blend, clamp, cross, dot, norm, reject, scale, sub, unit
from ..profile import UNKNOWN_HEADING
from . import constants as c
from .interval import Interval
from .state import AIDED_SIZE, ALIGNMENT, DELAY, HEADING, UPWARD, VELOCITY, State

_CORRELATED: Final = 8.0  # samples for which a receiver's errors last
_LEAST_OUTLIER: Final = 0.5  # m/s; a poor fix
_ROUGHLY: Final = 0.7  # rad²; with less variance, the alignment says something about the heading
_PATIENCE: Final = 0.75 * c.MEMORY  # s that the alignment may take to converge in slow manoeuvres


class Velocity:
    def __init__(self) -> None:
        self.begun = False
        self.age = 1e9  # s since a sample was last used
        self._period = 0.0  # s since one last came
        self._origin = ZERO  # subtracted from every sample
        self._latest = ZERO
        self._mean = ZERO  # of the recent samples
        self._acceleration = ZERO  # its mean over the delay
        self._scatter = 4.0 * c.VELOCITY_NOISE * c.VELOCITY_NOISE  # (m/s)², beyond what the filter expects
        self._count = 2.0  # of the samples in `_scatter`
        self._rejected = 0.0  # s for which every sample has been an outlier
        self._unfelt = 0.0  # s for which the velocity has changed by another amount than the IMU felt

    def predict(self, state: State, interval: Interval) -> None:
        self.age += interval.dt
        self._period += interval.dt
        lag = max(state.x[DELAY] - interval.dt, 0.0)
        self._acceleration = blend(self._acceleration, state.acceleration, interval.dt / (0.5 * lag + interval.dt))
        if interval.velocity_time >= 0.0 and not self.begun:
            self._begin(state, interval.velocity)
        # The alignment is wrong by at least as much as its length is. Noise at rest would hide that.
        lacking = 0.5 * (1.0 - _length(state)) ** 2 - state.variance(ALIGNMENT) - state.variance(ALIGNMENT + 1)
        if self.begun and lacking > 0.0:
            widen_alignment(state, lacking)

    def _begin(self, state: State, velocity: Vec) -> None:
        self.begun, self._period = True, 0.0
        self._mean = self._latest = velocity
        if state.size == AIDED_SIZE:  # any steady frame will do, and at low speed the model is more nearly linear
            self._origin = velocity
        state.widen_vector(VELOCITY, 25.0 * c.TRAVEL_SPEED * c.TRAVEL_SPEED + dot(velocity, velocity))
        state.widen(DELAY, c.VELOCITY_DELAY * c.VELOCITY_DELAY)
        state.reset(HEADING, 1, 0.0)  # from here on, the alignment holds what is unknown of it
        widen_alignment(state, 1.0 if state.x[ALIGNMENT] == 0.0 else 4.0 * c.SMALL_ANGLE * c.SMALL_ANGLE)

    def measure(self, state: State, interval: Interval) -> None:
        period, self._period = self._period, 0.0
        self._compare_size(state, interval.velocity, period)
        variance = max(c.VELOCITY_NOISE * c.VELOCITY_NOISE, interval.velocity_variance)
        if self._is_outlier(state, interval, variance):
            self._rejected += period
            return
        self.age = self._rejected = 0.0
        given, tilt = sub(interval.velocity, self._origin), state.tilt_variance()
        second_order = 3.0 * dot(given, given) * tilt * (tilt + state.variance(ALIGNMENT))
        noise = variance + second_order + _CORRELATED * self._scatter
        state.correct(self._declare(state, interval, cross(state.north, state.up)), noise)
        state.correct(self._declare(state, interval, state.north), noise)
        vertical = self._declare(state, interval, state.up)  # a receiver's is poorer, and planar odometry has none
        state.correct(vertical, 4.0 * (noise + vertical * vertical))
        state.x[DELAY] = clamp(state.x[DELAY], -c.VELOCITY_DELAY, 5.0 * c.VELOCITY_DELAY)
        if _angle_variance(state) < c.ATTITUDE_SPREAD:  # now the length can be drawn to 1, without a wrong direction
            length = _length(state)
            state.depends_on(ALIGNMENT, state.x[ALIGNMENT] / length)
            state.depends_on(ALIGNMENT + 1, state.x[ALIGNMENT + 1] / length)
            state.correct(1.0 - length, c.SMALL_ANGLE)

    def _compare_size(self, state: State, velocity: Vec, period: float) -> None:
        """What can be checked with no heading: the size of the velocity's changes."""
        jump, self._latest = sub(velocity, self._latest), velocity
        possible = 0.5 * c.START_SPEED + (0.5 * GRAVITY + 2.0 * norm(self._acceleration)) * period
        if norm(jump) > possible and not self.aligned(state):
            self._origin = add(self._origin, jump)
            self._unfelt += _PATIENCE / 3.0
        self._mean = blend(self._mean, velocity, period / (0.25 * c.MEMORY + period))
        change = sub(velocity, self._mean)
        wrong = not 0.4 < _length(state) < 2.5 and math.hypot(change[0], change[1]) > 0.5 * c.START_SPEED
        self._unfelt = max(self._unfelt + (period if wrong else -0.25 * period), 0.0)

    def _is_outlier(self, state: State, interval: Interval, variance: float) -> bool:
        """If it is not, its innovation also goes into the estimate of the noise."""
        surprise, expected = 0.0, 0.0
        for axis in (cross(state.north, state.up), state.north):
            surprise += self._declare(state, interval, axis) ** 2
            expected += state.predicted_variance()
            state.discard()
        lateness = c.VELOCITY_DELAY * norm(self._acceleration)
        usual = 3.0 * c.SIGMAS * c.SIGMAS * (expected + 2.0 * (variance + self._scatter))
        if surprise > usual + lateness * lateness + _LEAST_OUTLIER * _LEAST_OUTLIER:
            return True
        self._count = min(self._count + 1.0, 2.5 * _CORRELATED)
        self._scatter += (0.5 * max(surprise - expected, 0.0) - self._scatter) / self._count
        return False

    def _declare(self, state: State, interval: Interval, axis: Vec) -> float:
        """Declare the measurement along one axis, and return its innovation."""
        up, north, given = state.up, state.north, sub(interval.velocity, self._origin)
        along = add_scaled(scale(north, given[1]), cross(north, up), given[0])
        across = cross(up, along)
        level = add_scaled(scale(along, state.x[ALIGNMENT]), across, state.x[ALIGNMENT + 1])
        by_tilt = scale(add_scaled(scale(reject(axis, up), given[2]), level, -dot(axis, up)), 1.0 / GRAVITY)
        by_heading = dot(axis, cross(up, level))
        state.depends_on_vector(VELOCITY, axis)
        state.depends_on_vector(UPWARD, scale(by_tilt, -1.0))
        state.depends_on(HEADING, -by_heading)
        state.depends_on(DELAY, -dot(axis, self._acceleration))
        if dot(along, along) > c.VELOCITY_NOISE * c.VELOCITY_NOISE + self._scatter:  # noise has no direction
            state.depends_on(ALIGNMENT, -dot(axis, along))
            state.depends_on(ALIGNMENT + 1, -dot(axis, across))
        unsettled = state.x[HEADING] * by_heading + dot(state.vector(UPWARD), by_tilt)  # by the axes before this one
        late = state.x[DELAY] + interval.dt - interval.velocity_time
        predicted = add_scaled(state.vector(VELOCITY), self._acceleration, -late)
        return dot(axis, sub(add_scaled(level, up, given[2]), predicted)) + unsettled

    def aligned(self, state: State) -> bool:
        """Whether a manoeuvre has shown that the velocity is the IMU's, and where its north is."""
        return _angle_variance(state) < _ROUGHLY and abs(_length(state) - 1.0) < 0.4

    def north(self, state: State) -> Vec:
        west = cross(state.up, state.north)
        return unit(add_scaled(scale(state.north, state.x[ALIGNMENT]), west, state.x[ALIGNMENT + 1]))

    def heading_variance(self, state: State) -> float:
        if _angle_variance(state) > _ROUGHLY:
            return UNKNOWN_HEADING
        square = _length(state) ** 2
        state.depends_on(HEADING, 1.0)
        state.depends_on(ALIGNMENT, -state.x[ALIGNMENT + 1] / square)
        state.depends_on(ALIGNMENT + 1, state.x[ALIGNMENT] / square)
        variance = state.predicted_variance()
        state.discard()
        return max(variance, c.GYRO_NOISE * c.GYRO_NOISE)

    def contradicted(self, speed_variance: float) -> bool:
        """It is if it explains too little of the motion, is of another size, or has long been rejected."""
        noisy = self._scatter > 0.1 * speed_variance + _LEAST_OUTLIER * _LEAST_OUTLIER
        return noisy or self._unfelt > _PATIENCE or self._rejected > 1.5 * c.SETTLING_TIME


def _length(state: State) -> float:
    return max(math.hypot(state.x[ALIGNMENT], state.x[ALIGNMENT + 1]), 1e-9)


def _angle_variance(state: State) -> float:
    return (state.variance(ALIGNMENT) + state.variance(ALIGNMENT + 1)) / _length(state) ** 2


def widen_alignment(state: State, variance: float) -> None:
    state.widen(ALIGNMENT, 0.5 * variance)
    state.widen(ALIGNMENT + 1, 0.5 * variance)
