"""What an estimate must satisfy before, and while, it drives the rotors. Times are on a steady clock."""

import math
from typing import NamedTuple

from .. import so3
from ..so3 import Quat, Vec
from . import angles

STALE_TIME = 0.15  # s; rides out a stall of 0.1 s, and leaves time to be at zero thrust by 0.2 s
AGREEMENT_TIME = 1.0  # s
AGREEMENT_ANGLE = math.radians(5.0)
ACCELEROMETER_TIME = 0.2  # s, of the low-pass that takes out vibration
STEP_ANGLE = math.radians(5.0)
MAX_RATE = 100.0  # rad/s; beyond the range of any gyro that flies
MAX_ACCELERATION = 1000.0  # m/s²; likewise


class Estimate(NamedTuple):
    stamp: float
    attitude: Quat
    rate: Vec
    acceleration: Vec  # specific force
    valid: bool = True


class EstimateMonitor:
    """Follows the stream of estimates, and says in words what is wrong with it."""

    def __init__(self) -> None:
        self.latest: Estimate | None = None  # None while the stream is invalid
        self.dt = 0.0  # from the estimate before it
        self._received = -math.inf
        self._gravity = so3.ZERO  # the low-passed accelerometer
        self._doubted = math.inf  # when the estimate last failed to agree with it

    def receive(self, now: float, estimate: Estimate) -> str:
        """Take an estimate. Return why it breaks with the ones before it, or nothing if it does not."""
        gap, before = self.staleness(now), self.latest
        waited, self._received = now - self._received, now
        self.latest = latest = _checked(estimate)
        if latest is None:
            return 'the estimate is invalid'
        if gap or before is None:
            self._gravity, self._doubted = latest.acceleration, now
            return gap or 'the estimate was invalid'
        # Stamps are free of the jitter of delivery, but some drivers leave them empty.
        stamped = latest.stamp - before.stamp
        self.dt = stamped if 1e-5 < stamped < 2.0 * STALE_TIME else max(waited, 1e-5)
        self._low_pass(latest)
        step = _unexplained_step(before, latest, self.dt)
        if step or self._disagreement(latest):
            self._doubted = now
        return step

    def staleness(self, now: float) -> str:
        if math.isinf(self._received):
            return 'no estimate has arrived on imu/data: is the observer running?'
        if now - self._received > STALE_TIME:
            return f'the estimate is stale: none for over {STALE_TIME} s'
        return ''

    def objection(self, now: float) -> str:
        """Why the estimate is not fit to arm on, or nothing if it is."""
        if stale := self.staleness(now):
            return stale
        if self.latest is None:
            return "the estimate is invalid: see the observer's diagnostics"
        if disagreement := self._disagreement(self.latest):
            return f'the estimate has not converged: {disagreement}'
        if self._received - self._doubted < AGREEMENT_TIME:
            return f'the estimate has not converged: it must first stay right for {AGREEMENT_TIME:g} s'
        return ''

    def _low_pass(self, estimate: Estimate) -> None:
        """Turn the filter's state with the body, so that a steady turn does not make it lag."""
        turned = so3.unrotate(so3.exp(so3.scale(estimate.rate, self.dt)), self._gravity)
        self._gravity = so3.blend(turned, estimate.acceleration, -math.expm1(-self.dt / ACCELEROMETER_TIME))

    def _disagreement(self, estimate: Estimate) -> str:
        strength = so3.norm(self._gravity)
        if abs(strength - so3.GRAVITY) > 0.5 * so3.GRAVITY:
            return (
                f'the accelerometer reads {strength:.1f} m/s², which is not gravity '
                '(check its unit, and that remove_gravity_vector is off)'
            )
        angle = so3.angle_between(so3.unrotate(estimate.attitude, so3.UP), self._gravity)
        if angle > AGREEMENT_ANGLE:
            return f"its up is {math.degrees(angle):.0f}° from the accelerometer's"
        return ''


def _checked(estimate: Estimate) -> Estimate | None:
    attitude = angles.as_rotation(estimate.attitude)
    plausible = so3.norm(estimate.rate) < MAX_RATE and so3.norm(estimate.acceleration) < MAX_ACCELERATION
    return estimate._replace(attitude=attitude) if attitude and estimate.valid and plausible else None


def _unexplained_step(before: Estimate, after: Estimate, dt: float) -> str:
    turn = so3.scale(so3.add(before.rate, after.rate), 0.5 * dt)
    step = angles.distance(so3.multiply(before.attitude, so3.exp(turn)), after.attitude)
    # The rate may have changed at any moment between the two.
    if step <= STEP_ANGLE + 0.5 * dt * so3.norm(so3.sub(after.rate, before.rate)):
        return ''
    return f'the estimate stepped by {math.degrees(step):.0f}°, which its rate does not explain'
