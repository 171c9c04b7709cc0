"""Rotor drag: across the thrust axis, the specific force opposes the airspeed (estimator.md, eq. 14).

P. Martin and E. Salaün, ICRA 2010; R. Leishman et al., IEEE Control Systems 34(1), 2014.
"""

from ...so3 import Vec, add_scaled, dot, rotate, scale, sub, unit, unrotate
from . import constants as c
from .bounded_speed import Speed, measure_zero_velocity
from .interval import Interval
from .motion_model import MotionModel, add_wind, airspeed, correct
from .state import ACCEL_BIAS, AXIS, COEFFICIENT, VELOCITY, WIND, State


class Multirotor(MotionModel):
    def __init__(self) -> None:
        super().__init__(5.0 * c.DRAG_NOISE)

    def begin(self, state: State, interval: Interval) -> None:
        """Whatever the mounting, the specific force is close to the thrust axis, in the air and on the ground."""
        super().begin(state, interval)
        axis = unit(interval.body_force)
        state.set_vector(AXIS, axis)
        state.widen_across(AXIS, axis, (5.0 * c.MOUNTING_ERROR) ** 2)
        state.x[COEFFICIENT] = c.ROTOR_DRAG
        state.widen(COEFFICIENT, (0.5 * c.ROTOR_DRAG) ** 2)
        add_wind(state, 0.3 * c.WIND * c.WIND)

    def add_noise(self, state: State, dt: float) -> None:
        """Leaving the ground and meeting a gust both step the airspeed, which shows in the innovations."""
        add_wind(state, (c.GUSTS * c.GUSTS + self.scatter) * dt)

    def measure_across(self, state: State, interval: Interval, side: Vec) -> float:
        drag = state.x[COEFFICIENT]
        air = unrotate(interval.middle, add_scaled(airspeed(state), state.acceleration, -0.5 * interval.dt))
        thrust = add_scaled(sub(interval.body_force, state.vector(ACCEL_BIAS)), air, drag)
        along = dot(thrust, state.vector(AXIS))
        slope = scale(rotate(interval.middle, side), drag)
        state.depends_on_vector(VELOCITY, slope)
        state.depends_on_vector(WIND, scale(slope, -1.0))
        state.depends_on_vector(ACCEL_BIAS, scale(side, -1.0))
        state.depends_on_vector(AXIS, scale(side, -along))
        state.depends_on(COEFFICIENT, dot(side, air))
        innovation = along * dot(side, state.vector(AXIS)) - dot(side, thrust)
        return correct(
            state, innovation, (c.DRAG_NOISE * c.DRAG_NOISE + 2.0 * c.SMOOTHING_TIME * self.scatter) / interval.dt
        )

    def bound_speed(self, state: State, interval: Interval, speed: Speed) -> None:
        """Only this tells the wind from the ground speed, and it can be much weaker than with no model."""
        measure_zero_velocity(state, 5.0 * speed.noise / interval.dt)

    def contradicted(self, state: State) -> bool:
        return super().contradicted(state) or not 0.0 < state.x[COEFFICIENT] < 3.0 * c.ROTOR_DRAG
