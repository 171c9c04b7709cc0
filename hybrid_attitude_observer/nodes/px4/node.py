"""px4_bridge_node: PX4's sensors in and, only if asked for, the controller's thrusts out."""

from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...control.motor_gate import Phase
from ...control.motor_map import MotorMap
from ...settings.declaration import Declared, setting
from .. import parameters
from .motors import Motors
from .sensors import Sensors

REPORT_PERIOD = 1.0  # s


@dataclass(frozen=True)
class BridgeSettings(Declared):
    frame_id: str = setting('imu_link', "The frame of the IMU and the field: the vehicle's forward, left and up.")
    fixed_frame: str = setting('odom', 'The frame of the velocity: east, north and up.')
    motor_output: bool = setting(False, 'Send control/thrusts to the motors. For a tethered rig only.')


class BridgeNode(Node):
    _motors: Motors | None = None  # ROS also destroys a node whose parameters were refused

    def __init__(self) -> None:
        super().__init__('px4_bridge_node')
        settings = BridgeSettings(**parameters.declare(self, BridgeSettings))
        wiring = parameters.declare(self, MotorMap)
        parameters.warn_of_unknown(self)
        self._sensors = Sensors(self, settings.frame_id, settings.fixed_frame)
        self._trouble = ''  # of the sensors, as last logged
        if settings.motor_output:
            self._motors = Motors(self, MotorMap(**wiring), self._sensors.exclusive_topics, self._announce)
            self.get_logger().warning('motor output is on, which is for a tethered rig only; px4/arm arms PX4')
        self._diagnostics_out = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self.create_timer(REPORT_PERIOD, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def destroy_node(self) -> None:
        if self._motors:
            self._motors.shut_down()
        super().destroy_node()

    def _announce(self) -> None:
        if self._motors and self._motors.gate.fault:
            self.get_logger().error(f'stopped: {self._motors.gate.fault}')
        elif self._motors:
            self.get_logger().info(self._motors.gate.phase.value)
        self._report()

    def _report(self) -> None:
        report = DiagnosticArray(status=[self._sensor_status()])
        if self._motors:
            report.status.append(self._motor_status(self._motors))
        report.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics_out.publish(report)

    def _sensor_status(self) -> DiagnosticStatus:
        trouble = self._sensors.trouble()
        if trouble and trouble != self._trouble:
            self.get_logger().warning(trouble)
        elif self._trouble and not trouble:
            self.get_logger().info("PX4's IMU is arriving")
        self._trouble = trouble
        values = {name: str(arriving).lower() for name, arriving in self._sensors.arriving().items()}
        level = DiagnosticStatus.ERROR if trouble else DiagnosticStatus.OK
        return self._status('sensors', level, trouble or 'listening', values)

    def _motor_status(self, motors: Motors) -> DiagnosticStatus:
        phase, fault = motors.gate.phase, motors.gate.fault
        objection = motors.objection() if phase is Phase.STOPPED else ''
        values = {'phase': phase.name.lower(), 'fault': fault, 'objection': objection}
        if fault:
            return self._status('motors', DiagnosticStatus.ERROR, f'stopped: {fault}', values)
        if objection:
            return self._status('motors', DiagnosticStatus.WARN, f'stopped, and not ready: {objection}', values)
        return self._status('motors', DiagnosticStatus.OK, phase.value, values)

    def _status(self, part: str, level: bytes, message: str, values: dict[str, str]) -> DiagnosticStatus:
        pairs = [KeyValue(key=key, value=value) for key, value in values.items()]
        name = f'{self.get_fully_qualified_name()}: {part}'
        return DiagnosticStatus(name=name, hardware_id='px4', level=level, message=message, values=pairs)
