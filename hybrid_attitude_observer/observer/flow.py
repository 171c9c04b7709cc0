"""The hybrid observer of Wu, Kaufman and Lee. Nothing else in the package corrects an attitude."""

from ..so3 import (
    ZERO,
    Mat,
    Quat,
    Vec,
    add,
    add_scaled,
    cross,
    dot,
    exp,
    multiply,
    normalise,
    rotate,
    scale,
    sub,
    unrotate,
)
from .modes import Modes, next_mode


class Observer:
    def __init__(self, axes: Mat, modes: Modes, attitude: Quat, gyro_bias: Vec) -> None:
        self.axes = axes  # u₁, u₂, u₃ in the world
        self.modes = modes
        self.k_r = 0.0
        self.k_first = 0.0  # the gain about b₁, which is k_r in the paper
        self.k_i = 0.0
        self.gain_rise = 0.0
        self.patience = 0.0  # s for which a jump must have been due; 0 in the paper
        self.attitude = attitude
        self.gyro_bias = gyro_bias
        self.mode = 1
        self.innovation = ZERO
        self._measured = False
        self._due = 0.0
        self._gyro = ZERO  # these three are of the latest measurement
        self._first = ZERO
        self._error = 0.0

    def set_gains(self, k_r: float, k_i: float, gain_rise: float) -> None:
        self.k_r = k_r
        self.k_first = k_r
        self.k_i = k_i
        self.gain_rise = gain_rise

    def triad(self, attitude: Quat) -> Mat:
        """b̄: the axes as a body at `attitude` sees them (theory.md, eq. 3)."""
        first = unrotate(attitude, self.axes[0])
        second = unrotate(attitude, self.axes[1])
        return (first, second, cross(first, second))

    def coast(self, dt: float, gyro: Vec) -> Mat:
        """The triad that the gyro alone predicts after dt. It stands in for what was not measured."""
        mean = scale(add(self._gyro, gyro), 0.5) if self._measured else gyro
        return self.triad(multiply(self.attitude, exp(scale(sub(mean, self.gyro_bias), dt))))

    def update(self, dt: float, gyro: Vec, b: Mat) -> None:
        """Flow for dt, up to the time of this measurement, and then jump if the rule says so."""
        if dt > 0.0:
            if not self._measured:
                self._measure(0.0, gyro, b)
            self._flow(dt, gyro, b)
        self._measure(dt, gyro, b)

    def _measure(self, dt: float, gyro: Vec, b: Mat) -> None:
        b_bar = self.triad(self.attitude)
        errors = self.modes.errors(b, b_bar)
        mode = next_mode(errors, self.mode, self.modes.delta)
        self._due = self._due + dt if mode != self.mode else 0.0
        if self._due >= self.patience or not self._measured:
            self.mode, self._due = mode, 0.0
        self.innovation = self.modes.innovation(self.mode, b, b_bar)
        self._measured = True
        self._gyro = gyro
        self._first = b[0]
        self._error = errors[0]

    def _flow(self, dt: float, gyro: Vec, b: Mat) -> None:
        """One second-order Crouch–Grossman step (theory.md, eq. 9) of the flow (eq. 7)."""
        weights = self.modes.weights
        total = weights[0] + weights[1] + weights[2]
        ceiling = 1.0 / total / dt  # a greater gain would overshoot within the step
        rise = 1.0 + self.gain_rise * min(self._error / total, 1.0)  # theory.md, eq. 8
        k_r = min(self.k_r * rise, ceiling)
        k_first = min(self.k_first * rise, 1.0 / (weights[1] + weights[2]) / dt)
        bias_step = min(self.k_i * dt, 0.5 * ceiling)

        e_1 = self.innovation
        rate_1 = add(sub(self._gyro, self.gyro_bias), _correction(e_1, self._first, k_r, k_first))
        turn_1 = rotate(self.attitude, scale(rate_1, dt))
        trial = multiply(exp(turn_1), self.attitude)
        trial_bias = add_scaled(self.gyro_bias, e_1, -bias_step)

        e_2 = self.modes.innovation(self.mode, b, self.triad(trial))
        rate_2 = add(sub(gyro, trial_bias), _correction(e_2, b[0], k_r, k_first))
        turn_2 = rotate(trial, scale(rate_2, dt))

        self.attitude = normalise(multiply(exp(scale(add(turn_1, turn_2), 0.5)), self.attitude))
        self.gyro_bias = add_scaled(self.gyro_bias, add(e_1, e_2), -0.5 * bias_step)


def _correction(e: Vec, first: Vec, k_r: float, k_first: float) -> Vec:
    """k_first times the part of e along `first`, and k_r times the rest."""
    return add_scaled(scale(e, k_r), first, (k_first - k_r) * dot(e, first))
