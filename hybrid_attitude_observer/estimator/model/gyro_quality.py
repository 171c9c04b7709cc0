"""Noticing that the gyro is worse than assumed (estimator.md, eq. 12).

In a filter whose model is right, successive corrections are independent. If they keep pointing one way, the
state changes faster than the model allows, so its variance is raised.
"""

from ...native.floats import Index
from ...so3 import ZERO, Vec, add_scaled, dot, sub
from . import constants as c
from .state import GYRO_BIAS, GYRO_SCALE, UPWARD, State


class Corrections:
    """The recent sum of the corrections to a state, and the variance that this sum should have."""

    def __init__(self, index: Index, memory: float, sigmas: float, gain: float) -> None:
        self.index = index
        self._memory = memory
        self._limit = sigmas * sigmas
        self._gain = gain
        self._sum = ZERO
        self._expected = 0.0
        self._before = ZERO
        self._variance_before = 0.0

    def _value(self, state: State) -> Vec:
        return (state.x[GYRO_SCALE], 0.0, 0.0) if self.index == GYRO_SCALE else state.vector(self.index)

    def _variance(self, state: State) -> float:
        return state.variance(GYRO_SCALE) if self.index == GYRO_SCALE else state.total_variance(self.index)

    def widen(self, state: State, dt: float) -> None:
        square = dot(self._sum, self._sum)
        excess = (square - self._limit * self._expected) * self._gain * dt / self._memory
        if excess > 0.0 and self.index == GYRO_SCALE:
            state.widen(GYRO_SCALE, excess)
        elif excess > 0.0:
            state.widen_along(self.index, self._sum, excess / square)

    def begin(self, state: State) -> None:
        self._before, self._variance_before = self._value(state), self._variance(state)

    def end(self, state: State, dt: float) -> None:
        kept = self._memory / (self._memory + dt)
        self._sum = add_scaled(sub(self._value(state), self._before), self._sum, kept)
        self._expected = self._expected * kept * kept + max(self._variance_before - self._variance(state), 0.0)


class GyroQuality:
    def __init__(self) -> None:
        sudden = 2.0 * c.SETTLING_TIME
        self._watched = [
            Corrections(UPWARD, 0.75 * sudden, c.SIGMAS, 1.0),
            Corrections(GYRO_SCALE, sudden, c.SIGMAS, 1.0),
            Corrections(GYRO_BIAS, sudden, c.SIGMAS, 3.0),  # a step
            Corrections(GYRO_BIAS, c.MEMORY, 0.5 * c.SIGMAS, 1.0),  # warming up
        ]
        self._largest_bias = c.SIGMAS * c.SIGMAS * c.GYRO_BIAS * c.GYRO_BIAS  # squared

    def widen(self, state: State, dt: float) -> None:
        for corrections in self._watched:
            if state.learns_gyro or corrections.index == UPWARD:
                corrections.widen(state, dt)
        bias = state.vector(GYRO_BIAS)
        growth = dot(bias, bias) - self._largest_bias
        if growth > 0.0 and state.learns_gyro:  # the prior was too narrow for this gyro, and holds the estimate back
            state.widen_along(GYRO_BIAS, bias, growth / dot(bias, bias) / 3.0)
            self._largest_bias += growth

    def begin(self, state: State) -> None:
        """Call this before the measurements, and `end` after them."""
        for corrections in self._watched:
            corrections.begin(state)

    def end(self, state: State, dt: float) -> None:
        for corrections in self._watched:
            corrections.end(state, dt)
