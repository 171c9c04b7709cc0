"""The control law: a geometric PID on SO(3). docs/rig.md derives it and its gains."""

import math
from dataclasses import dataclass

from .. import so3
from ..settings.declaration import Declared, setting
from ..so3 import Quat, Vec
from .allocation import Allocator, Command
from .reference import Motion
from .vehicle import Vehicle


@dataclass(frozen=True)
class Gains(Declared):
    bandwidth: float = setting(
        6.5, 'Natural frequency. More is stiffer, and bears less delay.', unit='rad/s', low=0.1, high=100.0
    )
    damping: float = setting(0.95, 'Damping ratio.', low=0.1, high=5.0)
    integral_time: float = setting(
        1.0, 'The time in which a steady moment is trimmed out.', unit='s', low=0.05, high=1000.0
    )
    integral_limit: float = setting(
        0.3, 'The largest moment that the integral gives.', unit='N m', low=0.0, high=1000.0
    )
    lag_compensation: float = setting(
        2.0, 'Divides the rotor lag by 1 plus this. More passes more gyro noise.', low=0.0, high=5.0
    )
    max_rate: float = setting(1.0, 'How fast a setpoint is followed.', unit='rad/s', low=0.01, high=10.0)


class ControlLaw:
    def __init__(self, vehicle: Vehicle, gains: Gains) -> None:
        self._vehicle = vehicle
        self._gains = gains
        self._allocator = Allocator(vehicle)
        self._trim = so3.ZERO  # the integral's moment
        self._delivered = so3.ZERO  # the moment that the lagging rotors should have reached

    def update(self, dt: float, attitude: Quat, rate: Vec, reference: Motion) -> Command:
        gains, inertia = self._gains, self._vehicle.joint_inertia
        offset = so3.multiply(so3.inverse(reference.attitude), attitude)
        # The logarithm, since the usual sin(angle) error vanishes at a half turn.
        spring = so3.scale(so3.log(offset), -(gains.bandwidth**2))
        rate_error = so3.sub(rate, so3.unrotate(offset, reference.rate))
        feedback = so3.add_scaled(spring, rate_error, -2.0 * gains.damping * gains.bandwidth)
        feed_forward = so3.add(so3.unrotate(offset, reference.acceleration), so3.cross(rate, rate_error))
        moment = so3.add(so3.apply(inertia, so3.add(feedback, feed_forward)), self._trim)
        command = self._drive(dt, so3.sub(moment, self._vehicle.passive_moment(attitude, rate)))
        if not command.saturated:
            trim = so3.add_scaled(self._trim, so3.apply(inertia, spring), dt / gains.integral_time)
            self._trim = so3.limit(trim, gains.integral_limit)
        return command

    def _drive(self, dt: float, moment: Vec) -> Command:
        """Ask for more while the rotors are still short of the moment, so that they reach it sooner."""
        share = -math.expm1(-dt / self._vehicle.rotor_lag)
        boost = min(self._gains.lag_compensation, 1.0 / share - 1.0)  # more would overshoot in one step
        command = self._allocator.allocate(so3.add_scaled(moment, so3.sub(moment, self._delivered), boost))
        self._delivered = so3.blend(self._delivered, command.moment, share)
        return command
