"""The gyro's bias: a Kalman filter that learns from rest, and from the drift of the gyro's frame."""

from ...so3 import (
    ZERO,
    Mat,
    Quat,
    Vec,
    add_outer,
    add_scaled,
    apply,
    apply_transposed,
    blend,
    clamp,
    cross,
    dot,
    limit,
    reject,
    rotate,
    scale,
    sub,
    to_matrix,
    unit,
)
from . import tuning
from .gravity import Lag
from .rest import GREATEST_BIAS, Rest, Stillness


class Bias:
    def __init__(self) -> None:
        self.value = ZERO
        variance = tuning.BIAS_START**2
        self.covariance: Mat = ((variance, 0.0, 0.0), (0.0, variance, 0.0), (0.0, 0.0, variance))
        self._before = ZERO
        self._trend = ZERO  # rad/s²: how the estimate has lately been moving
        # Gravity shows the drift only after its low-pass, so the model goes through the same one.
        self._x = Lag(ZERO)
        self._y = Lag(ZERO)
        self._z = Lag(ZERO)
        self._removed = Lag(ZERO)

    def variance_along(self, axis: Vec) -> float:
        return dot(axis, apply(self.covariance, axis))

    def restart(self) -> None:
        self._x, self._y, self._z, self._removed = Lag(ZERO), Lag(ZERO), Lag(ZERO), Lag(ZERO)

    def predict(self, dt: float, frame: Quat, bandwidth: float) -> None:
        rows = to_matrix(frame)
        self._x.update(dt, rows[0], bandwidth)
        self._y.update(dt, rows[1], bandwidth)
        self._z.update(dt, rows[2], bandwidth)
        self._removed.update(dt, rotate(frame, self.value), bandwidth)
        # An estimate that keeps moving one way has not arrived, whatever the covariance says.
        self._trend = blend(
            self._trend, scale(sub(self.value, self._before), 1.0 / dt), dt / (tuning.BIAS_TREND_TIME + dt)
        )
        self._before = self.value
        p = add_outer(self.covariance, self._trend, scale(self._trend, tuning.BIAS_TREND_GAIN * dt))
        walk = tuning.BIAS_WALK * tuning.BIAS_WALK * dt
        self.covariance = (
            add_scaled(p[0], (1.0, 0.0, 0.0), walk),
            add_scaled(p[1], (0.0, 1.0, 0.0), walk),
            add_scaled(p[2], (0.0, 0.0, 1.0), walk),
        )

    def learn_from_tilt(self, dt: float, drift: Vec, axis: Vec, noise: float) -> None:
        """`drift` is how fast gravity turns in the gyro's frame, and `axis` is horizontal there."""
        row = apply_transposed((self._x.value, self._y.value, self._z.value), axis)
        measured = dot(drift, axis) + dot(self._removed.value, axis)
        self._correct(row, measured - dot(row, self.value), noise * noise / dt)

    def learn_from_heading(self, dt: float, drift: float, up_body: Vec, noise: float) -> None:
        self._correct(up_body, drift, noise * noise / dt)

    def learn_at_rest(self, rest: Rest) -> None:
        up = rest.up.mean
        first = unit(reject((1.0, 0.0, 0.0) if abs(up[0]) < 0.9 else (0.0, 1.0, 0.0), up))
        for axis in (first, cross(up, first)):
            self._learn_from_excess(axis, rest, rest.up)
            self._learn_from_rate(axis, rest, rest.up)
        self._learn_from_excess(up, rest, rest.north)
        if rest.still:
            self._learn_from_rate(up, rest, rest.north)
        # Turning or not, a gyro that reads little has little bias, unless the two happen to cancel.
        bound = dot(up, sub(rest.rate, self.value)) ** 2 + rest.variance
        if self.variance_along(up) > 2.0 * bound:
            self._correct(up, 0.0, bound)
        self._before = self.value

    def _learn_from_excess(self, axis: Vec, rest: Rest, witness: Stillness) -> None:
        """Less the turn that a direction shows, the rate is bias. This holds in a slow turn too."""
        if witness.comparisons > 0.0:
            surprise = dot(axis, sub(witness.excess, self.value))
            self._consider(axis, surprise, rest.variance + witness.excess_variance(), rest)

    def _learn_from_rate(self, axis: Vec, rest: Rest, witness: Stillness) -> None:
        """This is more exact, but a surprise too small to have shown as a turn waits for a longer rest."""
        surprise = dot(axis, sub(rest.rate, self.value))
        if not tuning.HARMLESS_TURN < abs(surprise) < witness.slowest_turn():
            self._consider(axis, surprise, rest.variance, rest)

    def _consider(self, axis: Vec, surprise: float, variance: float, rest: Rest) -> None:
        """A great surprise waits too: in a steady banked turn the force holds still, and north may for a moment."""
        if rest.still_blocks > 4 or surprise * surprise < 64.0 * (self.variance_along(axis) + variance):
            self._correct(axis, surprise, variance)

    def _correct(self, row: Vec, surprise: float, variance: float) -> None:
        spread = apply(self.covariance, row)
        gain = scale(spread, 1.0 / (dot(row, spread) + variance))
        surprise = clamp(surprise, -GREATEST_BIAS, GREATEST_BIAS)
        self.value = limit(add_scaled(self.value, gain, surprise), 2.0 * GREATEST_BIAS)
        self.covariance = add_outer(self.covariance, scale(gain, -1.0), spread)
