"""The control law behind its safety rules. This is all that `controller_node` does."""

import math
from typing import NamedTuple

from .. import so3
from ..so3 import Quat
from . import angles
from .allocation import OFF
from .law import ControlLaw, Gains
from .reference import Reference
from .safety import Estimate, EstimateMonitor
from .vehicle import Vehicle

# Tilts, counted from the joint's stop.
SETPOINT_MARGIN = math.radians(5.0)  # below it: the largest setpoint
CONTACT_MARGIN = math.radians(3.0)  # below it: counts as at the stop
TILT_MARGIN = math.radians(10.0)  # above it: only a wrong estimate or a broken joint gets here
STUCK_TIME = 3.0  # s
SPIN_MARGIN = math.tau  # rad/s above max_rate; more than a push or a fall to the stop gives
SPIN_TIME = 0.1  # s; longer than a knock


class _Flight(NamedTuple):
    """What lasts from arming to disarming."""

    law: ControlLaw
    reference: Reference


class Controller:
    """Every `now` is in seconds on a steady clock. Call `watch` at least every 20 ms."""

    def __init__(self, vehicle: Vehicle, gains: Gains) -> None:
        self.command = OFF
        self.fault = ''  # the rule that disarmed it, until it is armed again
        self._vehicle = vehicle
        self._gains = gains
        self._monitor = EstimateMonitor()
        self._flight: _Flight | None = None
        self._setpoint: Quat | None = None
        self._last_free = 0.0  # when it was last neither at the stop nor saturated
        self._last_slow = 0.0  # when it was last within the rate limit

    @property
    def armed(self) -> bool:
        return self._flight is not None

    @property
    def setpoint(self) -> Quat | None:
        """The attitude that it is steering to, or None while it is disarmed."""
        return (self._setpoint or self._flight.reference.goal) if self._flight else None

    def objection(self, now: float) -> str:
        """Why arming would be refused now, or nothing."""
        return self._monitor.objection(now) or self._excess_tilt()

    def arm(self, now: float) -> str:
        """Return the reason for refusing, or nothing if it is armed."""
        self.watch(now)
        if self.armed:
            return ''
        objection, estimate = self.objection(now), self._monitor.latest
        if estimate and not objection:
            reference = Reference(estimate.attitude, self._gains.max_rate)
            self._flight = _Flight(ControlLaw(self._vehicle, self._gains), reference)
            self._last_free, self._last_slow, self.fault = now, now, ''
        return objection

    def disarm(self, fault: str = '') -> None:
        self._flight, self._setpoint, self.command, self.fault = None, None, OFF, fault

    def aim(self, setpoint: Quat) -> str:
        """Return the reason for ignoring the setpoint, or nothing if it is taken."""
        rotation = angles.as_rotation(setpoint)
        if rotation is None:
            return 'it is no rotation: send a unit quaternion'
        tilt, limit = angles.tilt(rotation), self._vehicle.stop_tilt - SETPOINT_MARGIN
        if tilt > limit:
            return f'it tilts by {math.degrees(tilt):.0f}°, and the limit is {math.degrees(limit):.0f}°'
        self._setpoint = rotation
        return ''

    def watch(self, now: float) -> None:
        if self.armed and (stale := self._monitor.staleness(now)):
            self.disarm(stale)

    def receive(self, now: float, estimate: Estimate) -> None:
        fault = self._monitor.receive(now, estimate)
        if self._flight is None:
            return
        fault = fault or self._excess_tilt() or self._spinning(now) or self._stuck(now)
        if fault or self._monitor.latest is None:
            self.disarm(fault)
        else:
            self._steer(self._flight, self._monitor.latest, self._monitor.dt)

    def _steer(self, flight: _Flight, estimate: Estimate, dt: float) -> None:
        if self._setpoint:
            flight.reference.aim(self._setpoint)
        self.command = flight.law.update(dt, estimate.attitude, estimate.rate, flight.reference.advance(dt))

    def _tilt(self) -> float:
        return angles.tilt(self._monitor.latest.attitude) if self._monitor.latest else 0.0

    def _excess_tilt(self) -> str:
        tilt, limit = self._tilt(), self._vehicle.stop_tilt + TILT_MARGIN
        if tilt <= limit:
            return ''
        return f'the tilt of {math.degrees(tilt):.0f}° is beyond the limit of {math.degrees(limit):.0f}°'

    def _spinning(self, now: float) -> str:
        """No stop limits the heading, so rotors that turn it the wrong way would spin it up without bound."""
        rate = so3.norm(self._monitor.latest.rate) if self._monitor.latest else 0.0
        if rate <= self._gains.max_rate + SPIN_MARGIN:
            self._last_slow = now
        if now - self._last_slow < SPIN_TIME:
            return ''
        return f"it spins at {rate:.0f} rad/s: check each rotor's number, spin and tilt"

    def _stuck(self, now: float) -> str:
        at_stop = self._tilt() > self._vehicle.stop_tilt - CONTACT_MARGIN
        if not (at_stop or self.command.saturated):
            self._last_free = now
        if now - self._last_free < STUCK_TIME:
            return ''
        return f'{"stuck at the stop" if at_stop else "the rotors were saturated"} for {STUCK_TIME:g} s'
