"""Velocity aiding: what the vehicle's own acceleration has added to gravity's low-pass.

The aid has a low-pass of its own, which is subtracted afterwards, and only as far as it matches what the IMU
feels. So an aid that is lost or wrong leaves the unaided result. Vectors here are in the world.
"""

import math

from ...so3 import ZERO, Vec, add, add_scaled, blend, clamp, cross, dot, norm, scale, sub
from ..smoothing import follow, peak
from . import tuning
from .gravity import Lag


class Alignment:
    """The heading, the scale and the delay that best take the aid's horizontal acceleration to the IMU's."""

    def __init__(self) -> None:
        self.delay = 0.0  # s
        self.agreement = 1.0  # 1 if the two match, and 0 if they are unrelated
        self.power = 0.0  # (m/s²)², of the aid
        self._felt = Lag(ZERO)
        self._told = Lag(ZERO)
        self._match = ZERO  # the means of told · felt and of told × felt
        self._lead = 0.0
        self._jerk_power = 0.0
        self._cos = 1.0
        self._sin = 0.0

    def turned(self, a: Vec) -> Vec:
        return (self._cos * a[0] - self._sin * a[1], self._sin * a[0] + self._cos * a[1], a[2])

    def turned_back(self, a: Vec) -> Vec:
        return (self._cos * a[0] + self._sin * a[1], self._cos * a[1] - self._sin * a[0], a[2])

    def update(self, dt: float, felt: Vec, told: Vec, fresh: bool) -> None:
        bandwidth = min(tuning.AID_BANDWIDTH, 0.5 / dt)
        self._felt.update(dt, (felt[0], felt[1], 0.0), bandwidth)
        self._told.update(dt, (told[0], told[1], 0.0), bandwidth)
        if fresh:
            self._fit(dt, self._felt.value, self._told.value, scale(self._told.velocity, bandwidth * bandwidth))

    def _fit(self, dt: float, felt: Vec, late: Vec, jerk: Vec) -> None:
        memory, prior = tuning.AID_MEMORY, tuning.AID_PRIOR
        told = add_scaled(late, jerk, self.delay)
        self._match = blend(self._match, (dot(told, felt), cross(told, felt)[2], 0.0), dt / (memory + dt))
        self.power = follow(self.power, dot(told, told), dt, memory)
        along, across = self._match[0] + prior, self._match[1]
        length = max(math.sqrt(along * along + across * across), 1e-12)
        self._cos, self._sin = along / length, across / length
        self.agreement = min(length / (self.power + prior), 1.0)
        self._lead = follow(self._lead, dot(sub(felt, self.turned(late)), self.turned(jerk)), dt, memory)
        self._jerk_power = follow(self._jerk_power, dot(jerk, jerk), dt, memory)
        self.delay = clamp(self._lead / (self._jerk_power + prior), 0.0, tuning.GREATEST_DELAY)


class Aiding:
    def __init__(self) -> None:
        self.active = False
        self._alignment = Alignment()
        self._motion = Lag(ZERO)
        self._latest = ZERO  # the latest velocity that was believed
        self._age = 0.0  # s since then
        self._gained = ZERO  # the change of velocity since then, by the IMU
        self._agility = 0.0  # m/s²: the recent peak of what the IMU feels
        self._owed = ZERO  # change of velocity that the low-pass is yet to be fed
        self._period = 0.0
        self._refusals = 0.0  # their share of the latest samples

    def restart(self) -> None:
        self._motion = Lag(ZERO)
        self._owed = ZERO

    def refused(self) -> bool:
        return self._refusals > 0.6 or (self._alignment.agreement < 0.5 and self._alignment.power > 0.25)

    def see(self, velocity: Vec) -> None:
        """Believe a velocity unless it has changed by more than the IMU felt. A gap is made up for at its end."""
        change = sub(velocity, self._latest)
        if self.active:
            if dot(change, change) == 0.0:  # held, or stuck: either way nothing new
                return
            late = self._agility * tuning.USUAL_DELAY * min(1.0 + self._age, 3.0)
            refusing = norm(change) > norm(self._gained) + tuning.VELOCITY_NOISE * (1.0 + self._age) + late
            self._refusals = follow(self._refusals, 1.0 if refusing else 0.0, 1.0, 30.0)
            if refusing and self._age < tuning.VELOCITY_PATIENCE:
                return
            if not refusing:
                self._owed = add(self._owed, change)
            elif not self.refused():  # a new origin: only the IMU knows the change up to it
                self._owed = add(self._owed, self._alignment.turned_back(self._gained))
        self._period = min(self._age, 1.0)
        self._latest = velocity
        self._age = 0.0
        self._gained = (0.0, 0.0, 0.0)
        self.active = True

    def update(self, dt: float, felt: Vec, bandwidth: float) -> None:
        """`felt` is the IMU's acceleration."""
        self._age += dt
        self._gained = add_scaled(self._gained, felt, dt)
        self._agility = peak(self._agility, norm(felt), dt, tuning.SWAY_MEMORY)
        told = scale(self._owed, 1.0 / max(0.5 * self._period, dt))
        self._owed = add_scaled(self._owed, told, -dt)
        self._alignment.update(dt, felt, told, self._age < 1.5)
        self._motion.update(dt, told, bandwidth)

    def acceleration(self, bandwidth: float) -> Vec:
        """The part of gravity's low-pass that is due to motion, advanced by the delay."""
        motion, alignment = self._motion, self._alignment
        ahead = add_scaled(motion.value, motion.velocity, alignment.delay * bandwidth * bandwidth)
        return scale(alignment.turned(ahead), alignment.agreement)

    def velocity(self) -> Vec:
        """The same part of that low-pass's inner state."""
        return scale(self._alignment.turned(self._motion.velocity), self._alignment.agreement)
