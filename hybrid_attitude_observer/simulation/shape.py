"""The rig as line segments, which RViz and the animation both draw."""

import math
from itertools import pairwise

from .. import so3
from ..control.vehicle import Thrusts, Vehicle
from ..so3 import Vec

Segment = tuple[Vec, Vec]

STAND_HEIGHT = 0.4  # m
THRUST_SCALE = 0.06  # m/N


def stand() -> list[Segment]:
    """In the world frame."""
    foot = (0.0, 0.0, -STAND_HEIGHT)
    return [(so3.ZERO, foot), *pairwise(_circle(foot, so3.UP, 0.12))]


def airframe(vehicle: Vehicle) -> list[Segment]:
    """The mast, the arms and the rotors' discs, in the body frame."""
    hub = (0.0, 0.0, vehicle.hub_height)
    segments = [(so3.ZERO, hub)]
    for rotor in vehicle.rotors:
        segments.append((hub, rotor.position))
        segments += pairwise(_circle(rotor.position, rotor.direction, 0.3 * vehicle.arm_length))
    return segments


def thrust_lines(vehicle: Vehicle, thrusts: Thrusts) -> list[Segment]:
    """In the body frame."""
    return [
        (rotor.position, so3.add_scaled(rotor.position, rotor.direction, THRUST_SCALE * thrust))
        for rotor, thrust in zip(vehicle.rotors, thrusts, strict=True)
    ]


def _circle(centre: Vec, normal: Vec, radius: float, sides: int = 16) -> list[Vec]:
    facing = so3.align(so3.UP, normal)
    flat = [(math.cos(math.tau * i / sides), math.sin(math.tau * i / sides), 0.0) for i in range(sides + 1)]
    return [so3.add_scaled(centre, so3.rotate(facing, point), radius) for point in flat]
