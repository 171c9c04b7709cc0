"""Share a moment among the rotors."""

from typing import NamedTuple

import numpy as np

from .. import so3
from ..so3 import Vec
from .vehicle import NO_THRUST, Thrusts, Vehicle


class Command(NamedTuple):
    """Thrusts, and the force and the moment about the joint that they give in the body frame."""

    thrusts: Thrusts
    force: Vec
    moment: Vec
    saturated: bool


OFF = Command(NO_THRUST, so3.ZERO, so3.ZERO, saturated=False)


class Allocator:
    """The force stays at the weight, along the body's z axis, which takes the load off the joint."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._rows = [tuple(row) for row in np.linalg.inv(vehicle.wrench_matrix)[:, 3:].tolist()]

    def allocate(self, moment: Vec) -> Command:
        """Shorten a moment that is out of reach. Clipping each rotor by itself would turn it."""
        hover, most = self._vehicle.hover_thrust, self._vehicle.max_thrust
        changes = [so3.dot(row, moment) for row in self._rows]
        share = 1.0 / max(1.0, max(changes) / (most - hover), -min(changes) / hover)
        thrusts = tuple(so3.clamp(hover + share * change, 0.0, most) for change in changes)
        return Command(thrusts, (0.0, 0.0, self._vehicle.weight), so3.scale(moment, share), share < 1.0)
