"""The gyro's bias: a Kalman filter that learns from rest, and from the drift of the gyro's frame."""

from . import tuning
from .gravity import Lag
from .so3 import (
    EAST,
    NORTH,
    UP,
    ZERO,
    Mat,
    Quat,
    Vec,
    add_outer,
    add_scaled,
    apply,
    apply_transposed,
    clamp,
    cross,
    dot,
    limit,
    reject,
    rotate,
    scale,
    to_matrix,
    unit,
)


class Bias:
    def __init__(self) -> None:
        self.value = ZERO
        variance = tuning.BIAS_START**2
        self.covariance: Mat = (scale(EAST, variance), scale(NORTH, variance), scale(UP, variance))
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
        p = self.covariance
        walk = tuning.BIAS_WALK**2 * dt
        self.covariance = (
            add_scaled(p[0], EAST, walk),
            add_scaled(p[1], NORTH, walk),
            add_scaled(p[2], UP, walk),
        )

    def learn_from_tilt(self, dt: float, drift: Vec, axis: Vec, noise: float) -> None:
        """`drift` is how fast gravity turns in the gyro's frame, and `axis` is horizontal there."""
        row = apply_transposed((self._x.value, self._y.value, self._z.value), axis)
        measured = dot(drift, axis) + dot(self._removed.value, axis)
        self._correct(row, measured - dot(row, self.value), noise * noise / dt)

    def learn_from_heading(self, dt: float, drift: float, up_body: Vec, noise: float) -> None:
        self._correct(up_body, drift, noise * noise / dt)

    def learn_at_rest(self, rate: Vec, up_body: Vec, vertical_too: bool) -> None:
        first = unit(reject(EAST if abs(up_body[0]) < 0.9 else NORTH, up_body))
        self._measure(first, rate)
        self._measure(cross(up_body, first), rate)
        if vertical_too:
            self._measure(up_body, rate)

    def _measure(self, axis: Vec, rate: Vec) -> None:
        surprise = dot(axis, rate) - dot(axis, self.value)
        variance = tuning.REST_NOISE**2
        if surprise * surprise > 25.0 * (variance + self.variance_along(axis)):  # the bias has stepped
            self.covariance = add_outer(self.covariance, axis, scale(axis, surprise * surprise))
        self._correct(axis, surprise, variance)

    def _correct(self, row: Vec, surprise: float, variance: float) -> None:
        spread = apply(self.covariance, row)
        gain = scale(spread, 1.0 / (dot(row, spread) + variance))
        surprise = clamp(surprise, -tuning.GREATEST_BIAS, tuning.GREATEST_BIAS)
        self.value = limit(add_scaled(self.value, gain, surprise), 2.0 * tuning.GREATEST_BIAS)
        self.covariance = add_outer(self.covariance, scale(gain, -1.0), spread)
