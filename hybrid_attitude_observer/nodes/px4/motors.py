"""The motor gate on ROS: its commands, its clock and its arming service."""

import time
from collections.abc import Callable, Sequence

from rcl_interfaces.msg import SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from ...control.motor_gate import STOP_TIME, MotorGate, Phase, Status
from ...control.motor_map import MotorMap
from ...errors import InputError
from ..interlock import Interlock
from .autopilot import Px4
from .topics import LINK

TICK = 0.01  # s
LAST_STOP_TIME = 0.3  # s for which a node that shuts down repeats its stop
NO_SIMULATED_TIME = 'motor output is refused under use_sim_time: a simulation or a replay must not reach real motors'


class Motors:
    """`on_change` is called after the gate has acted, so that a log that blocks cannot delay a stop."""

    def __init__(
        self, node: Node, motor_map: MotorMap, sensor_topics: Sequence[str], on_change: Callable[[], None]
    ) -> None:
        if node.get_parameter('use_sim_time').value:
            raise InputError(NO_SIMULATED_TIME)
        node.add_on_set_parameters_callback(_refuse_simulated_time)
        self._node = node
        self._on_change = on_change
        self._px4 = Px4(node, self._on_status)
        self.gate = MotorGate(motor_map, self._px4)
        self._announced = (self.gate.phase, self.gate.fault)
        self._waiting: dict[Future, Callable[[], bool]] = {}
        commands = node.create_subscription(Float64MultiArray, 'control/thrusts', self._on_command, LINK)
        self._interlock = Interlock(node, [commands.topic_name, *sensor_topics, *self._px4.exclusive_topics])
        # Reentrant, so that a call to disarm does not queue behind a call to arm.
        node.create_service(SetBool, 'px4/arm', self._on_arm, callback_group=ReentrantCallbackGroup())
        node.create_timer(TICK, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def objection(self) -> str:
        """Why arming would be refused now, or nothing."""
        return self._interlock.objection() or self._px4.objection() or self.gate.objection(time.monotonic())

    def shut_down(self) -> None:
        start = time.monotonic()
        self.gate.stop(start)
        while (now := time.monotonic()) - start < LAST_STOP_TIME and self.gate.stopping(now):
            self.gate.watch(now)
            time.sleep(TICK)

    def _on_command(self, message: Float64MultiArray) -> None:
        # Before each command, since this one may be the second publisher's. With no commands, silence stops it.
        if self.gate.phase is not Phase.STOPPED and (fault := self._interlock.fault()):
            self.gate.stop(time.monotonic(), fault)
        self.gate.receive_command(time.monotonic(), message.data)

    def _on_status(self, status: Status) -> None:
        self.gate.receive_status(time.monotonic(), status)

    def _on_tick(self) -> None:
        self.gate.watch(time.monotonic())
        for future in [future for future, condition in self._waiting.items() if condition()]:
            del self._waiting[future]
            future.set_result(None)
            self._node.executor.wake()
        if self._announced != (self.gate.phase, self.gate.fault):
            self._announced = (self.gate.phase, self.gate.fault)
            self._on_change()

    async def _on_arm(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        """The answer waits for PX4's own word, while the executor goes on."""
        failure = await (self._arm() if request.data else self._disarm())
        response.success = not failure
        response.message = failure or ('PX4 is armed' if request.data else 'PX4 is disarmed')
        return response

    async def _arm(self) -> str:
        gate = self.gate
        if gate.phase is Phase.STOPPED:
            if refusal := self.objection() or gate.arm(time.monotonic()):
                return refusal
            self._interlock.engage()
        await self._until(lambda: gate.armed or gate.phase is Phase.STOPPED)
        return '' if gate.armed else gate.fault or 'arming was cancelled'

    async def _disarm(self) -> str:
        start = time.monotonic()
        self.gate.disarm(start)
        await self._until(lambda: self.gate.confirms_disarmed() or time.monotonic() - start > STOP_TIME)
        return '' if self.gate.confirms_disarmed() else "PX4 has not confirmed that it disarmed: cut the motors' power"

    def _until(self, condition: Callable[[], bool]) -> Future:
        future = Future(executor=self._node.executor)
        self._waiting[future] = condition
        return future


def _refuse_simulated_time(changes: list[Parameter]) -> SetParametersResult:
    simulated = any(change.name == 'use_sim_time' and change.value for change in changes)
    return SetParametersResult(successful=not simulated, reason=NO_SIMULATED_TIME if simulated else '')
