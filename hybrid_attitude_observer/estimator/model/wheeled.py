"""No side slip: a wheeled vehicle moves along its x axis, forwards or backwards (estimator.md, eq. 15).

G. Dissanayake et al., IEEE Transactions on Robotics and Automation 17(5), 2001.
"""

from typing import Final

from ...so3 import EAST, Vec, add_scaled, cross, dot, rotate, scale, unrotate
from . import constants as c
from .bounded_speed import Speed
from .interval import Interval
from .motion_model import MotionModel, airspeed, correct
from .state import AXIS, COEFFICIENT, CRUISE, VELOCITY, WIND, State

_SPEED_CHANGE: Final = 0.25 * c.TRAVEL_SPEED  # m/s, typically within the memory


class Wheeled(MotionModel):
    def __init__(self, slip: float) -> None:
        super().__init__(slip)
        self._slip = slip

    def begin(self, state: State, interval: Interval) -> None:
        super().begin(state, interval)
        state.set_vector(AXIS, EAST)
        state.widen_across(AXIS, EAST, c.MOUNTING_ERROR * c.MOUNTING_ERROR)
        state.widen(COEFFICIENT, c.LEVER_ARM * c.LEVER_ARM)
        state.widen(CRUISE, c.TRAVEL_SPEED * c.TRAVEL_SPEED)
        state.widen_vector(VELOCITY, c.TRAVEL_SPEED * c.TRAVEL_SPEED)

    def add_noise(self, state: State, dt: float) -> None:
        state.widen(CRUISE, 0.5 * _SPEED_CHANGE * _SPEED_CHANGE / c.MEMORY * dt)

    def measure_across(self, state: State, interval: Interval, side: Vec) -> float:
        """A sensor that is ahead of the unsteered axle, or behind it, moves sideways in a turn."""
        axis, velocity = state.vector(AXIS), unrotate(interval.frame, airspeed(state))
        swing = cross(interval.rate, axis)
        forward = dot(velocity, axis)
        self._declare_airspeed(state, rotate(interval.frame, side))
        state.depends_on_vector(AXIS, scale(side, -forward))
        state.depends_on(COEFFICIENT, -dot(side, swing))
        innovation = forward * dot(side, axis) - dot(side, add_scaled(velocity, swing, -state.x[COEFFICIENT]))
        return correct(state, innovation, (self._slip * self._slip + self.scatter) / interval.dt)

    def bound_speed(self, state: State, interval: Interval, speed: Speed) -> None:
        """On a straight road only this shows the pitch: the forward speed stays near a slowly changing one."""
        forward = rotate(interval.frame, state.vector(AXIS))
        self._declare_airspeed(state, forward)
        state.depends_on(CRUISE, -1.0)
        state.correct(
            state.x[CRUISE] - dot(forward, airspeed(state)), c.MEMORY * _SPEED_CHANGE * _SPEED_CHANGE / interval.dt
        )

    def _declare_airspeed(self, state: State, direction: Vec) -> None:
        state.depends_on_vector(VELOCITY, direction)
        state.depends_on_vector(WIND, scale(direction, -1.0))
