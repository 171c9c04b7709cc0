"""Velocity aiding: what the vehicle's own acceleration has added to gravity's low-pass.

The aid is kept apart from gravity and subtracted afterwards, so losing it only gives the unaided result.
Its heading and its delay are learned by comparing its acceleration with the IMU's.
Horizontal vectors here are in the estimate's world.
"""

import math

from . import tuning
from .gravity import Lag
from .smoothing import follow, peak
from .so3 import ZERO, Quat, Vec, add, add_scaled, clamp, cross, dot, norm, scale, sub, unrotate


class Aiding:
    def __init__(self) -> None:
        self.active = False
        self.age = 0.0  # s since the latest velocity
        self.delay = 0.0
        self.agreement = 1.0  # 1 if the two accelerations match, 0 if they are unrelated
        self._motion = Lag(ZERO)  # of the aid's acceleration, in the gyro's frame
        self._latest = ZERO
        self._owed = ZERO  # change of velocity that is yet to be fed
        self._period = 0.0
        self._reach = 0.0  # m/s: how far the velocity can have changed, by the IMU
        self._agility = 0.0
        self._felt = Lag(ZERO)
        self._told = Lag(ZERO)
        self._match = ZERO  # means of felt · told, of told × felt, and of told²
        self._felt_power = 0.0
        self._lead = 0.0
        self._jerk_power = 0.0
        self._cos = 1.0
        self._sin = 0.0

    def restart(self) -> None:
        self._motion = Lag(ZERO)
        self._owed = ZERO

    def see(self, velocity: Vec) -> None:
        """Take the change since the latest velocity, unless the IMU felt nothing like it."""
        change = sub(velocity, self._latest)
        if self.active and norm(change) < self._reach + tuning.VELOCITY_NOISE:
            self._owed = add(self._owed, change)
        self._period = min(self.age, 1.0) if self.active else 0.0
        self._latest = velocity
        self.active = True
        self.age = self._reach = 0.0

    def update(self, dt: float, felt: Vec, world: Quat, bandwidth: float) -> None:
        """`felt` is the IMU's acceleration, and `world` the rotation from the gyro's frame."""
        self.age += dt
        self._agility = peak(self._agility, norm(felt), dt, tuning.AGILITY_MEMORY)
        self._reach += 2.0 * self._agility * dt
        told = scale(self._owed, 1.0 / max(0.5 * self._period, dt))
        self._owed = add_scaled(self._owed, told, -dt)
        self._compare(dt, (felt[0], felt[1], 0.0), (told[0], told[1], 0.0))
        self._motion.update(dt, unrotate(world, scale(self._turned(told), self.agreement)), bandwidth)

    def acceleration(self, bandwidth: float) -> Vec:
        """The part of gravity's low-pass that is due to motion, advanced by the delay."""
        return add_scaled(self._motion.value, self._motion.velocity, self.delay * bandwidth * bandwidth)

    def velocity(self) -> Vec:
        """The same part of that low-pass's inner state."""
        ahead = scale(self._told.value, 0.0)
        return add(self._motion.velocity, ahead)

    def _turned(self, a: Vec) -> Vec:
        return (self._cos * a[0] - self._sin * a[1], self._sin * a[0] + self._cos * a[1], a[2])

    def _compare(self, dt: float, felt: Vec, told: Vec) -> None:
        bandwidth = min(tuning.AID_BANDWIDTH, 0.5 / dt)
        self._felt.update(dt, felt, bandwidth)
        self._told.update(dt, told, bandwidth)
        if self.age > 1.5:
            return
        felt = self._felt.value
        jerk = scale(self._told.velocity, bandwidth * bandwidth)
        told = add_scaled(self._told.value, jerk, self.delay)
        share = dt / (tuning.AID_MEMORY + dt)
        sample = (dot(felt, told), cross(told, felt)[2], dot(told, told))
        self._match = add_scaled(self._match, sub(sample, self._match), share)
        along = self._match[0] + tuning.AID_PRIOR
        length = max(math.sqrt(along * along + self._match[1] ** 2), 1e-12)
        self._cos, self._sin = along / length, self._match[1] / length
        self.agreement = clamp(1.25 * length / (self._match[2] + tuning.AID_PRIOR), 0.0, 1.0)
        lead = dot(sub(felt, self._turned(self._told.value)), self._turned(jerk))
        self._lead = follow(self._lead, lead, dt, tuning.AID_MEMORY)
        self._jerk_power = follow(self._jerk_power, dot(jerk, jerk), dt, tuning.AID_MEMORY)
        self.delay = clamp(self._lead / (self._jerk_power + tuning.AID_PRIOR), 0.0, 1.5)
