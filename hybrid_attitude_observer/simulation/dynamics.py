"""A rigid body on a spherical joint with a stop."""

import math

import numpy as np

from .. import so3
from ..control import angles
from ..control.vehicle import Vehicle, as_matrix
from ..so3 import Quat, Vec

STOP_FRICTION = 0.2  # moment of friction per moment with which the body presses on the stop


class Body:
    def __init__(self, vehicle: Vehicle, attitude: Quat, viscous: float = 0.0, dry: float = 0.0) -> None:
        self.attitude = attitude
        self.rate = so3.ZERO
        self._vehicle = vehicle
        self._viscous, self._dry = viscous, dry
        self._mobility = as_matrix(np.linalg.inv(vehicle.joint_inertia))
        self._change = so3.ZERO  # of the rate in the last step
        self._pressure = 0.0  # on the stop, N m

    def step(self, dt: float, moment: Vec) -> None:
        """A leapfrog step on SO(3): turn half way, take the moments there, and turn the rest."""
        midway = so3.multiply(self.attitude, so3.exp(so3.scale(self.rate, 0.5 * dt)))
        passive = self._vehicle.passive_moment(midway, so3.add_scaled(self.rate, self._change, 0.5))
        moment = so3.add_scaled(so3.add(moment, passive), self.rate, -self._viscous)
        free = so3.add_scaled(self.rate, so3.apply(self._mobility, moment), dt)
        rate = self._rub(dt, self._meet_stop(dt, midway, free))
        self._change, self.rate = so3.sub(rate, self.rate), rate
        self.attitude = so3.normalise(so3.multiply(midway, so3.exp(so3.scale(rate, 0.5 * dt))))

    def _meet_stop(self, dt: float, attitude: Quat, rate: Vec) -> Vec:
        """Take away, with no bounce, the part of the rate that would carry the body through the stop."""
        self._pressure = 0.0
        room = self._vehicle.stop_tilt - angles.tilt(attitude)
        if room > math.hypot(*rate) * dt:
            return rate
        outward = so3.unit(so3.cross(so3.unrotate(attitude, so3.UP), so3.UP))
        excess = so3.dot(outward, rate) - room / dt
        if excess <= 0.0:
            return rate
        response = so3.apply(self._mobility, outward)
        impulse = excess / so3.dot(outward, response)
        self._pressure = impulse / dt
        return so3.add_scaled(rate, response, -impulse)

    def _rub(self, dt: float, rate: Vec) -> Vec:
        """Dry friction, which can stop the body but never turns it back."""
        momentum = so3.apply(self._vehicle.joint_inertia, rate)
        taken = so3.limit(momentum, (self._dry + STOP_FRICTION * self._pressure) * dt)
        return so3.sub(rate, so3.apply(self._mobility, taken))
