"""Turn a setpoint that jumps into a motion that the vehicle can follow."""

import math
from typing import NamedTuple

from ..core import so3
from ..core.so3 import Quat, Vec
from . import angles

RATE_TIME = 0.08  # s, in which the reference takes up a new rate
APPROACH_TIME = 4.0 * RATE_TIME  # critically damped, so the reference never passes its goal


class Motion(NamedTuple):
    """An attitude, with its rate and angular acceleration in its own frame."""

    attitude: Quat
    rate: Vec = so3.ZERO
    acceleration: Vec = so3.ZERO


class Reference:
    """Moves tilt and heading apart: the shortest rotation between two setpoints may pass through the stop."""

    def __init__(self, start: Quat, max_rate: float) -> None:
        self._max_rate = max_rate
        self._angles = angles.split(start)
        self._speeds = so3.ZERO
        self._motion, self._dt = Motion(start), 0.0
        self._goal = (0.0, 0.0, self._angles[2])

    def aim(self, setpoint: Quat) -> None:
        self._goal = angles.split(setpoint)

    def advance(self, dt: float) -> Motion:
        about_x, about_y, heading = so3.sub(self._goal, self._angles)
        way = (about_x, about_y, math.remainder(heading, math.tau))
        wanted = so3.limit(so3.scale(way, 1.0 / APPROACH_TIME), self._max_rate)
        self._speeds = so3.blend(self._speeds, wanted, -math.expm1(-dt / RATE_TIME))
        self._angles = so3.add_scaled(self._angles, self._speeds, dt)
        attitude = angles.join(self._angles)
        rate = so3.scale(angles.turn_between(self._motion.attitude, attitude), 1.0 / dt)
        # Each rate is a mean over its step, so the two lie half of each step apart.
        acceleration = so3.scale(so3.sub(rate, self._motion.rate), 2.0 / (self._dt + dt))
        self._motion, self._dt = Motion(attitude, rate, acceleration), dt
        return self._motion
