"""The hexrotor and its joint. The body frame is x forward, y left, z up, and its origin is the joint."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import so3
from ..errors import InputError
from ..settings.declaration import Declared, setting
from ..so3 import Mat, Quat, Vec

Thrusts = tuple[float, ...]  # N, one for each rotor

ROTORS = 6
NO_THRUST: Thrusts = (0.0,) * ROTORS


class Rotor(NamedTuple):
    position: Vec
    direction: Vec  # of its thrust
    moment: Vec  # about the joint, per newton of thrust, with the drag


@dataclass(frozen=True)
class Vehicle(Declared):
    mass: float = setting(1.25, 'Mass of the vehicle.', unit='kg', low=0.01, high=100.0)
    inertia: tuple[float, float, float] = setting(
        (5.571e-3, 5.576e-3, 10.505e-3),
        'Moments of inertia about the mass centre.',
        unit='kg m²',
        low=1e-5,
        high=100.0,
        length=3,
    )
    mass_centre: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.05), 'The mass centre, from the joint.', unit='m', low=-2.0, high=2.0, length=3
    )
    arm_length: float = setting(0.31, 'From the hub to each rotor.', unit='m', low=0.01, high=5.0)
    hub_height: float = setting(0.05, "The rotors' plane above the joint.", unit='m', low=-2.0, high=2.0)
    rotor_tilt: float = setting(0.2618, 'Tilt of rotor 0 about its arm; it alternates.', unit='rad', low=-1.2, high=1.2)
    drag_ratio: float = setting(0.1, 'Drag moment per thrust of rotor 0; it alternates.', unit='m', low=-1.0, high=1.0)
    max_thrust: float = setting(5.5, 'The most that one rotor gives.', unit='N', low=0.01, high=1000.0)
    rotor_lag: float = setting(0.03, 'Time constant of the thrust.', unit='s', low=0.001, high=1.0)
    stop_tilt: float = setting(0.5236, 'The tilt at which the joint stops.', unit='rad', low=0.2, high=1.2)

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.linalg.cond(self.wrench_matrix) > 1e3:
            raise InputError(
                'these rotors cannot give every force and moment: check rotor_tilt, which must not be '
                'near 0, and the sign of drag_ratio'
            )
        if self.hover_thrust >= self.max_thrust:
            raise InputError(
                f'carrying the weight takes {self.hover_thrust:.3g} N of each rotor, but max_thrust is '
                f'{self.max_thrust:g} N: check mass and max_thrust'
            )

    @cached_property
    def weight(self) -> float:
        return self.mass * so3.GRAVITY

    @cached_property
    def hover_thrust(self) -> float:
        return self.weight / (ROTORS * math.cos(self.rotor_tilt))

    @cached_property
    def rotors(self) -> tuple[Rotor, ...]:
        """Rotor 0 is in front, and the others follow clockwise, seen from above."""
        return tuple(self._rotor(-i * math.tau / ROTORS, (-1) ** i) for i in range(ROTORS))

    def _rotor(self, bearing: float, sign: int) -> Rotor:
        arm = (math.cos(bearing), math.sin(bearing), 0.0)
        position = so3.add_scaled((0.0, 0.0, self.hub_height), arm, self.arm_length)
        direction = so3.rotate(so3.exp(so3.scale(arm, sign * self.rotor_tilt)), so3.UP)
        moment = so3.add_scaled(so3.cross(position, direction), so3.UP, -sign * self.drag_ratio)
        return Rotor(position, direction, moment)

    @property
    def wrench_matrix(self) -> np.ndarray:
        """Takes the thrusts to the force, and below it the moment about the joint."""
        return np.array([rotor.direction + rotor.moment for rotor in self.rotors]).T

    @cached_property
    def joint_inertia(self) -> Mat:
        """The inertia about the joint, by the parallel-axis theorem."""
        centre = np.array(self.mass_centre)
        shift = centre @ centre * np.eye(3) - np.outer(centre, centre)
        return as_matrix(np.diag(self.inertia) + self.mass * shift)

    def rotor_moment(self, thrusts: Thrusts) -> Vec:
        moment = so3.ZERO
        for rotor, thrust in zip(self.rotors, thrusts, strict=True):
            moment = so3.add_scaled(moment, rotor.moment, thrust)
        return moment

    def passive_moment(self, attitude: Quat, rate: Vec) -> Vec:
        """Gravity's moment about the joint and the gyroscopic one: J dΩ/dt, with no rotors or friction."""
        gravity = so3.cross(self.mass_centre, so3.unrotate(attitude, (0.0, 0.0, -self.weight)))
        return so3.sub(gravity, so3.cross(rate, so3.apply(self.joint_inertia, rate)))


def as_matrix(array: np.ndarray) -> Mat:
    first, second, third = map(tuple, array.tolist())
    return (first, second, third)
