"""The safety rules between the controller's thrusts and PX4's motors. docs/px4.md states them for users.

PX4 holds the last motor values for as long as the offboard heartbeat goes on. So a heartbeat is only ever
the direct result of a new command, and a stop overwrites the values that PX4 holds.
"""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from .motor_map import MOTORS_OFF, Controls, MotorMap

COMMAND_TIMEOUT = 0.1  # s
STATUS_TIMEOUT = 1.25  # s; PX4 reports at 2 Hz and best effort, so this rides out one lost report
HEARTBEAT_LEAD = 1.0  # s of heartbeats that PX4 wants before it enters offboard mode
ANSWER_TIMEOUT = 2.0  # s, for PX4 to confirm a mode or an arming
READY_TIMEOUT = 30.0  # s; an armed vehicle whose motors stand still looks safe, and is not
STOP_TIME = 1.0  # s for which a stop is repeated, because any one message may be lost
MODE_REPEAT = 0.25  # s
STOP_REPEAT = 0.03  # s; PX4 takes one request in 10 ms


class Status(NamedTuple):
    armed: bool
    offboard: bool


class Request(Enum):
    OFFBOARD = 'offboard'
    ARM = 'arm'
    DISARM = 'disarm'


class Autopilot(Protocol):
    def drive(self, controls: Controls) -> None:
        """Send the motor controls, and then one heartbeat."""

    def cut(self) -> None:
        """Turn every motor off, with no heartbeat."""

    def request(self, request: Request) -> None: ...


class Phase(Enum):
    """Only `arm` leaves STOPPED. Every other phase leads to the next one, or back to STOPPED."""

    STOPPED = 'stopped'
    PREPARING = 'entering offboard mode'
    ARMING = 'arming'
    READY = 'armed, with the motors off'
    RUNNING = 'running'


class MotorGate:
    """Every `now` is in seconds on a steady clock. Call `watch` at least every 20 ms."""

    def __init__(self, motors: MotorMap, autopilot: Autopilot) -> None:
        self.phase = Phase.STOPPED
        self.fault = ''  # the rule that stopped it, until it is armed again
        self._motors = motors
        self._autopilot = autopilot
        self._status = Status(armed=False, offboard=False)
        self._flaw = ''  # of the last command
        self._thrusting = False  # whether the last command asked for any thrust
        self._in_charge = False  # from `arm` until PX4 is seen armed in another mode
        self._in_any_mode = False  # whether the stop under way holds outside offboard mode too
        # When each last happened.
        self._commanded = self._reported = self._entered = self._requested = self._stopped = -math.inf

    @property
    def armed(self) -> bool:
        return self.phase in (Phase.READY, Phase.RUNNING)

    def objection(self, now: float) -> str:
        """Why arming would be refused now, or nothing."""
        if reason := self._silence(now) or self._flaw:
            return reason
        if self._status.armed:
            return 'PX4 is already armed: disarm it first'
        if self._thrusting:
            return 'the controller is already asking for thrust: disarm it, arm PX4, and then arm the controller'
        return ''

    def arm(self, now: float) -> str:
        """Begin to arm, at a person's request. Return the reason for refusing, or nothing."""
        self.watch(now)
        if self.phase is not Phase.STOPPED:
            return ''
        if objection := self.objection(now):
            return objection
        self.fault, self._in_charge, self._stopped = '', True, -math.inf
        self._enter(now, Phase.PREPARING)
        return ''

    def disarm(self, now: float) -> None:
        """Stop at a person's request, whoever armed PX4 and whatever its mode."""
        self._enter(now, Phase.STOPPED)
        self._begin_stop(now, in_any_mode=True)

    def stop(self, now: float, fault: str = '') -> None:
        """End what `arm` began. A PX4 that the gate has not tried to arm is left alone."""
        phase = self.phase
        if phase is Phase.STOPPED:
            return
        self.fault = fault
        self._enter(now, Phase.STOPPED)
        if phase is not Phase.PREPARING:
            # A request to arm that is still under way may take effect in another mode.
            self._begin_stop(now, in_any_mode=phase is Phase.ARMING)

    def stopping(self, now: float) -> bool:
        """Whether a stop is being sent. Without a status it ends, since a pilot may be flying when the link returns."""
        unwanted = self._in_charge and self._status.armed and self._status.offboard and self._heard(now)
        return self.phase is Phase.STOPPED and (unwanted or now - self._stopped < STOP_TIME)

    def confirms_disarmed(self) -> bool:
        """Whether PX4 has said so since the last stop."""
        return self.phase is Phase.STOPPED and self._reported > self._entered and not self._status.armed

    def receive_command(self, now: float, thrusts: Sequence[float]) -> None:
        self.watch(now)  # first, so that a late command cannot hide the silence before it
        flaw = self._motors.flaw(thrusts)
        self._commanded, self._thrusting = now, any(thrusts)
        self._flaw = flaw and f'a command on control/thrusts is bad: {flaw}'
        if self._flaw:
            self.stop(now, self._flaw)
        elif self._thrusting and not self.armed:
            self.stop(now, 'the controller asked for thrust before PX4 was armed')
        elif self._thrusting:
            self.phase = Phase.RUNNING
            self._autopilot.drive(self._motors.controls(thrusts))
        elif self.phase is Phase.RUNNING:
            self.stop(now, 'the controller disarmed')
        elif self.phase is not Phase.STOPPED:
            self._autopilot.drive(MOTORS_OFF)

    def receive_status(self, now: float, status: Status) -> None:
        self._status = status
        if status.armed and not status.offboard:
            self._yield(now)  # first, so that no other rule disarms a vehicle that the pilot has taken
        else:
            self._check(now)
        self._reported = now
        if self.phase is Phase.PREPARING:
            self._arm_if_offboard(now)
        elif self.phase is Phase.ARMING and not status.offboard:
            self.stop(now, 'PX4 left offboard mode before it armed')
        elif self.phase is Phase.ARMING and status.armed:
            self._enter(now, Phase.READY)
        elif self.armed and not status.armed:
            self.stop(now, 'PX4 disarmed: its console says why')
        self.watch(now)

    def watch(self, now: float) -> None:
        self._check(now)
        if self.stopping(now) and now - self._requested >= STOP_REPEAT:
            self._send_stop(now)
        elif self._may_ask_for_mode(now) and now - self._requested >= MODE_REPEAT:
            self._request(now, Request.OFFBOARD)

    def _check(self, now: float) -> None:
        if fault := self._silence(now) or self._overdue(now):
            self.stop(now, fault)

    def _heard(self, now: float) -> bool:
        return now - self._reported <= STATUS_TIMEOUT

    def _silence(self, now: float) -> str:
        if now - self._commanded > COMMAND_TIMEOUT:
            return f'no command on control/thrusts for {COMMAND_TIMEOUT} s: is the controller running?'
        if not self._heard(now):
            return f'no status from PX4 for {STATUS_TIMEOUT} s: is the agent running?'
        return ''

    def _overdue(self, now: float) -> str:
        waited = now - self._entered
        if self.phase is Phase.PREPARING and waited > HEARTBEAT_LEAD + ANSWER_TIMEOUT:
            return 'PX4 did not confirm offboard mode'
        if self.phase is Phase.ARMING and waited > ANSWER_TIMEOUT:
            return 'PX4 did not arm: run "commander check" in its console'
        if self.phase is Phase.READY and waited > READY_TIMEOUT:
            return f'the controller was not armed within {READY_TIMEOUT:g} s'
        return ''

    def _may_ask_for_mode(self, now: float) -> bool:
        return self.phase is Phase.PREPARING and now - self._entered >= HEARTBEAT_LEAD

    def _arm_if_offboard(self, now: float) -> None:
        if self._status.armed:
            self.stop(now, 'someone else armed PX4')
        elif self._status.offboard and self._may_ask_for_mode(now):
            self._enter(now, Phase.ARMING)
            self._request(now, Request.ARM)  # once: a repeat could undo a pilot's disarm

    def _yield(self, now: float) -> None:
        """PX4 is armed, and its own controllers have the motors. Even one message of ours would disturb them."""
        if self.phase is Phase.ARMING:
            self.stop(now, 'PX4 armed outside offboard mode')
        if self._in_any_mode and now - self._stopped < STOP_TIME:
            return
        if self._in_charge:
            self.fault = 'the pilot or a failsafe took PX4 out of offboard mode, so PX4 now drives the motors'
        self.phase, self._in_charge, self._stopped = Phase.STOPPED, False, -math.inf

    def _enter(self, now: float, phase: Phase) -> None:
        self.phase, self._entered = phase, now

    def _begin_stop(self, now: float, in_any_mode: bool) -> None:
        self._stopped, self._in_any_mode = now, in_any_mode
        self._send_stop(now)

    def _send_stop(self, now: float) -> None:
        self._autopilot.cut()
        self._request(now, Request.DISARM)

    def _request(self, now: float, request: Request) -> None:
        self._requested = now
        self._autopilot.request(request)
