"""What the vehicles' models share: an axis in the body, the wind, and a check of the model against the data."""

from ...so3 import Vec, cross, normal_to, sub, unit
from ..lowpass import follow
from . import constants as c
from .bounded_speed import Speed
from .interval import Interval
from .state import AXIS, VELOCITY, WIND, State


class MotionModel:
    def __init__(self, tolerance: float) -> None:
        self.scatter = 0.0  # the recent mean square of the innovations, beyond what the filter expects
        self._wrong_for = 0.0  # s
        self._tolerance = tolerance  # the RMS at which the model counts as wrong

    def begin(self, state: State, interval: Interval) -> None:
        """Give the model's own states their prior."""
        self.scatter = self._wrong_for = 0.0

    def add_noise(self, state: State, dt: float) -> None:
        raise NotImplementedError

    def measure_across(self, state: State, interval: Interval, side: Vec) -> float:
        """Measure along a body direction across the axis. Returns the squared innovation beyond the expected."""
        raise NotImplementedError

    def bound_speed(self, state: State, interval: Interval, speed: Speed) -> None:
        """The part of the velocity that the model leaves open, and that no velocity input gives."""
        raise NotImplementedError

    def measure(self, state: State, interval: Interval) -> None:
        axis = unit(state.vector(AXIS))
        state.set_vector(AXIS, axis)
        first = normal_to(axis)
        excess = 0.5 * (
            self.measure_across(state, interval, first) + self.measure_across(state, interval, cross(axis, first))
        )
        memory = 2.0 * c.SMOOTHING_TIME if excess > self.scatter else c.SETTLING_TIME
        self.scatter = follow(self.scatter, excess, interval.dt, memory)
        self._wrong_for = max(
            self._wrong_for + (interval.dt if excess > self._tolerance * self._tolerance else -0.25 * interval.dt), 0.0
        )

    def in_doubt(self) -> bool:
        return self.scatter > self._tolerance * self._tolerance

    def handicap(self) -> float:
        """A model that fits poorly gets less weight than its covariance asks for, long before it is refused."""
        return 1.0 + self.scatter / (0.1 * self._tolerance) ** 2

    def contradicted(self, state: State) -> bool:
        """Leaving the ground in wind also raises the innovations, but only for a moment."""
        return self._wrong_for > 0.75 * c.SETTLING_TIME


def correct(state: State, innovation: float, noise: float) -> float:
    excess = max(innovation * innovation - state.predicted_variance(), 0.0)
    state.correct(innovation, noise)
    return excess


def airspeed(state: State) -> Vec:
    return sub(state.vector(VELOCITY), state.vector(WIND))


def add_wind(state: State, variance: float) -> None:
    """Wind is mostly horizontal."""
    state.widen_across(WIND, state.up, variance)
    state.widen_along(WIND, state.up, 0.1 * variance)
