"""Turn a setpoint that jumps into a motion that the vehicle can follow."""

import math
from typing import NamedTuple

from .. import so3
from ..so3 import Quat, Vec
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
        self._goal = (0.0, 0.0, self._angles[2])

    @property
    def goal(self) -> Quat:
        return angles.join(self._goal)

    def aim(self, setpoint: Quat) -> None:
        self._goal = angles.split(setpoint)

    def advance(self, dt: float) -> Motion:
        about_x, about_y, heading = so3.sub(self._goal, self._angles)
        way = (about_x, about_y, math.remainder(heading, math.tau))
        wanted = so3.limit(so3.scale(way, 1.0 / APPROACH_TIME), self._max_rate)
        self._speeds = so3.blend(self._speeds, wanted, -math.expm1(-dt / RATE_TIME))
        self._angles = so3.add_scaled(self._angles, self._speeds, dt)
        return _motion(self._angles, self._speeds, so3.scale(so3.sub(wanted, self._speeds), 1.0 / RATE_TIME))


def _motion(now: Vec, speeds: Vec, accelerations: Vec) -> Motion:
    """Differentiate over a fixed step of its own, so that uneven samples cannot shake the feed-forward."""
    h = 1e-3
    bent = so3.add_scaled(now, accelerations, 0.5 * h * h)
    attitude = angles.join(now)
    behind = angles.turn_between(angles.join(so3.add_scaled(bent, speeds, -h)), attitude)
    ahead = angles.turn_between(attitude, angles.join(so3.add_scaled(bent, speeds, h)))
    return Motion(attitude, so3.scale(so3.add(ahead, behind), 0.5 / h), so3.scale(so3.sub(ahead, behind), h**-2))
