"""The motor gate's words, as PX4's messages."""

from collections.abc import Callable

from px4_msgs.msg import ActuatorMotors, OffboardControlMode, VehicleCommand, VehicleStatus
from rclpy.node import Node

from ...control.motor_gate import Request, Status
from ...control.motor_map import MOTORS_OFF, Controls
from .topics import LINK, mismatch, topic

CUSTOM_MODE, OFFBOARD_MODE = 1.0, 6.0
FORCE = 21196.0  # MAVLink's key to disarming a vehicle that takes itself to be flying
REQUESTS = {
    Request.OFFBOARD: (VehicleCommand.VEHICLE_CMD_DO_SET_MODE, CUSTOM_MODE, OFFBOARD_MODE),
    Request.ARM: (VehicleCommand.VEHICLE_CMD_COMPONENT_ARM_DISARM, 1.0, 0.0),
    Request.DISARM: (VehicleCommand.VEHICLE_CMD_COMPONENT_ARM_DISARM, 0.0, FORCE),
}
ONBOARD_COMPUTER = 191  # MAVLink's component number


class Px4:
    """Every timestamp stays 0, which PX4 replaces with the time of arrival.

    A stamp of ours would pass through PX4's time sync, whose error can exceed the heartbeat's timeout.
    """

    def __init__(self, node: Node, on_status: Callable[[Status], None]) -> None:
        self._node = node
        self._on_status = on_status
        self._system = self._component = 0  # which means any, until a status names them
        self._motors, self._heartbeat = ActuatorMotors(), OffboardControlMode(direct_actuator=True)
        self._status_in = node.create_subscription(VehicleStatus, topic('out', VehicleStatus), self._receive, LINK)
        self._outputs = [
            node.create_publisher(kind, topic('in', kind), LINK)
            for kind in (ActuatorMotors, OffboardControlMode, VehicleCommand)
        ]
        self._motors_out, self._heartbeat_out, self._requests_out = self._outputs

    @property
    def exclusive_topics(self) -> list[str]:
        """A second publisher on one of these is a second vehicle, or a heartbeat that would outlive ours."""
        return [end.topic_name for end in (self._status_in, self._motors_out, self._heartbeat_out)]

    def objection(self) -> str:
        """Why the link is not fit to arm over, or nothing."""
        if reason := mismatch(self._node, self._status_in.topic_name):
            return reason
        for output in self._outputs:
            if not output.get_subscription_count():
                return f'PX4 does not listen on {output.topic_name}: check the agent, and the version of px4_msgs'
        return ''

    def drive(self, controls: Controls) -> None:
        self._send_motors(controls)
        self._heartbeat_out.publish(self._heartbeat)

    def cut(self) -> None:
        self._send_motors(MOTORS_OFF)

    def request(self, request: Request) -> None:
        message = VehicleCommand(from_external=True, source_component=ONBOARD_COMPUTER)
        message.command, message.param1, message.param2 = REQUESTS[request]
        message.source_system = message.target_system = self._system
        message.target_component = self._component
        self._requests_out.publish(message)

    def _send_motors(self, controls: Controls) -> None:
        self._motors.control[:] = controls
        self._motors_out.publish(self._motors)

    def _receive(self, message: VehicleStatus) -> None:
        self._system, self._component = message.system_id, message.component_id
        armed = message.arming_state == VehicleStatus.ARMING_STATE_ARMED
        self._on_status(Status(armed, offboard=message.nav_state == VehicleStatus.NAVIGATION_STATE_OFFBOARD))
