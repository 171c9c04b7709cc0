"""controller_node: the estimate and a setpoint in, six thrusts out."""

import sys
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import QuaternionStamped, WrenchStamped
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

from ..control.controller import Controller
from ..control.law import Gains
from ..control.safety import Estimate
from ..control.vehicle import Vehicle
from ..simulation import shape
from ..simulation.imu import ImuModel
from ..simulation.rig import Scene
from . import drawing, parameters, running
from .interlock import Interlock
from .messages import quaternion, seconds, set_quaternion, set_vector, vector

TICK = 0.01  # s
DRAWING_PERIOD = 0.2  # s
WORLD_FRAME = 'odom'
# Shallow, because old estimates and old commands do harm in a loop.
ESTIMATES = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
COMMANDS = QoSProfile(depth=5)


class ControllerNode(Node):
    _started = False  # ROS also destroys a node whose parameters were refused

    def __init__(self) -> None:
        super().__init__('controller_node')
        vehicle = Vehicle(**parameters.declare(self, Vehicle))
        self._controller = Controller(vehicle, Gains(**parameters.declare(self, Gains)))
        # One parameter file serves this node and the rig.
        parameters.warn_of_unknown(self, [*ImuModel.declarations(), *Scene.declarations()])
        self._wrench = WrenchStamped()
        self._commanded = self._reported = self._drawn = 0.0  # when, on the steady clock
        self._was_armed = False
        self._ignored_setpoints = 0
        self._thrusts_out = self.create_publisher(Float64MultiArray, 'control/thrusts', COMMANDS)
        self._wrench_out = self.create_publisher(WrenchStamped, 'control/wrench', COMMANDS)
        self._markers_out = self.create_publisher(MarkerArray, 'control/markers', 1)
        self._outline = drawing.marker(WORLD_FRAME, 'setpoint', Marker.LINE_LIST, (0.004, 0.0, 0.0), (1.0, 0.55, 0.1))
        self._outline.points = drawing.points(end for segment in shape.airframe(vehicle) for end in segment)
        self._diagnostics_out = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        estimates = self.create_subscription(Imu, 'imu/data', self._on_estimate, ESTIMATES)
        self._interlock = Interlock(self, [estimates.topic_name, self._thrusts_out.topic_name])
        self.create_subscription(QuaternionStamped, 'attitude_setpoint', self._on_setpoint, COMMANDS)
        self.create_service(SetBool, 'control/arm', self._on_arm)
        # On the steady clock, so that a paused /clock cannot hold the watchdog.
        self.create_timer(TICK, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._started = True
        # rclpy's first log call inspects every loaded module, which must not stall the loop as the motors start.
        self.get_logger().info('disarmed, until the service control/arm is called')

    def destroy_node(self) -> None:
        if self._started:
            self._controller.disarm()
            self._command()
            self._thrusts_out.wait_for_all_acked(Duration(nanoseconds=500_000_000))
        super().destroy_node()

    def _on_estimate(self, message: Imu) -> None:
        estimate = Estimate(
            seconds(message.header.stamp),
            quaternion(message.orientation),
            vector(message.angular_velocity),
            vector(message.linear_acceleration),
            valid=bool(message.orientation_covariance[0] >= 0.0),
        )
        self._wrench.header.frame_id = message.header.frame_id
        self._controller.receive(time.monotonic(), estimate)
        self._command()

    def _on_setpoint(self, message: QuaternionStamped) -> None:
        if reason := self._controller.aim(quaternion(message.quaternion)):
            self._ignored_setpoints += 1
            self.get_logger().warning(f'a setpoint is ignored, because {reason}', throttle_duration_sec=1.0)

    def _on_arm(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if request.data:
            self._interlock.engage()
            refusal = self._interlock.objection() or self._controller.arm(time.monotonic())
            response.success, response.message = not refusal, refusal or 'armed'
        else:
            self._controller.disarm()
            response.success, response.message = True, 'disarmed'
        self._command()
        return response

    def _on_tick(self) -> None:
        now = time.monotonic()
        self._controller.watch(now)
        if self._controller.armed and (fault := self._interlock.fault()):
            self._controller.disarm(fault)
        if now - self._commanded > 1.5 * TICK or self._controller.armed != self._was_armed:
            self._command()
        if now - self._reported > 1.0:
            self._report()
        if now - self._drawn > DRAWING_PERIOD:
            self._drawn = now
            self._draw_setpoint()

    def _draw_setpoint(self) -> None:
        if (setpoint := self._controller.setpoint) and self._markers_out.get_subscription_count():
            set_quaternion(self._outline.pose.orientation, setpoint)
            self._markers_out.publish(MarkerArray(markers=[self._outline]))

    def _command(self) -> None:
        command = self._controller.command
        self._thrusts_out.publish(Float64MultiArray(data=command.thrusts))
        self._commanded = time.monotonic()
        if self._wrench_out.get_subscription_count():
            self._wrench.header.stamp = self.get_clock().now().to_msg()
            set_vector(self._wrench.wrench.force, command.force)
            set_vector(self._wrench.wrench.torque, command.moment)
            self._wrench_out.publish(self._wrench)
        if self._controller.armed != self._was_armed:
            self._announce()

    def _announce(self) -> None:
        self._was_armed = self._controller.armed
        if self._controller.fault:
            self.get_logger().error(f'disarmed: {self._controller.fault}')
        else:
            self.get_logger().info('armed' if self._was_armed else 'disarmed')
        self._report()

    def _report(self) -> None:
        self._reported = time.monotonic()
        controller = self._controller
        objection = '' if controller.armed else self._interlock.objection() or controller.objection(self._reported)
        values = {
            'armed': str(controller.armed).lower(),
            'saturated': str(controller.command.saturated).lower(),
            'fault': controller.fault,
            'objection': objection,
            'ignored_setpoints': str(self._ignored_setpoints),
        }
        status = DiagnosticStatus(name=f'{self.get_fully_qualified_name()}: state', hardware_id='hexrotor')
        status.level, status.message = _summary(controller, objection)
        status.values = [KeyValue(key=key, value=value) for key, value in values.items()]
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics_out.publish(report)


def _summary(controller: Controller, objection: str) -> tuple[bytes, str]:
    if controller.fault:
        return DiagnosticStatus.ERROR, f'disarmed: {controller.fault}'
    if objection:
        return DiagnosticStatus.WARN, f'disarmed, and not ready: {objection}'
    if controller.command.saturated:
        return DiagnosticStatus.WARN, 'armed, and the rotors are saturated'
    return DiagnosticStatus.OK, 'armed' if controller.armed else 'disarmed, and ready to arm'


def main() -> int:
    return running.run(ControllerNode, fast=True)


if __name__ == '__main__':
    sys.exit(main())
