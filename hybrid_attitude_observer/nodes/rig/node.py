"""rig_node: the simulated hexrotor. Thrusts in, IMU samples and the true attitude out."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from ...control.law import Gains
from ...control.motor_map import MotorMap
from ...control.vehicle import Vehicle
from ...settings.declaration import Declared, setting
from ...simulation.imu import ImuModel, Sample
from ...simulation.rig import PERIOD, Rig, Scene
from .. import parameters, running
from ..messages import OUTPUT, set_quaternion, set_vector, to_stamp
from ..transforms import RotationBroadcaster
from .markers import RigMarkers
from .px4_link import SimulatorLink

WORLD_FRAME = 'odom'
IMU_FRAME = 'imu_link'  # the observer's estimate goes to this frame
TRUE_FRAME = 'rig_truth'
DISPLAY_EVERY = 5  # samples
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass(frozen=True)
class Connection(Declared):
    px4_port: int = setting(
        0, "Stand behind PX4's simulator link on this TCP port, usually 4560. 0 uses ROS topics.", low=0, high=65535
    )


class RigNode(Node):
    """Each tick is one step, and stamps count steps. So a stall pauses the rig, and does not topple it."""

    def __init__(self) -> None:
        super().__init__('rig_node')
        vehicle = Vehicle(**parameters.declare(self, Vehicle))
        model = ImuModel(**parameters.declare(self, ImuModel))
        self._rig = Rig(vehicle, model, Scene(**parameters.declare(self, Scene)))
        port = Connection(**parameters.declare(self, Connection)).px4_port
        wiring = parameters.declare(self, MotorMap)
        self._px4 = SimulatorLink(port, MotorMap(**wiring)) if port else None
        self._was_connected = False
        parameters.warn_of_unknown(self, Gains.declarations())  # one file serves the controller too
        self._epoch = self.get_clock().now().nanoseconds * 1e-9
        self._imu, self._mag, self._truth = Imu(), MagneticField(), PoseStamped()
        self._describe_sensors(model)
        self._markers = RigMarkers(vehicle, WORLD_FRAME)
        if self._px4:
            self.get_logger().info(f'waiting for PX4 on TCP port {port}')
        else:
            self._imu_out = self.create_publisher(Imu, 'imu/data_raw', OUTPUT)
            self._mag_out = self.create_publisher(MagneticField, 'imu/mag', OUTPUT)
            self.create_subscription(Float64MultiArray, 'control/thrusts', self._on_thrusts, NEWEST)
        self._truth_out = self.create_publisher(PoseStamped, 'rig/truth', OUTPUT)
        self._markers_out = self.create_publisher(MarkerArray, 'rig/markers', 1)
        self._tf = RotationBroadcaster(self)
        self._offer('rig/push', self._rig.push)
        self._offer('rig/upset_gyro', self._rig.upset_gyro)
        self.create_timer(PERIOD, self._on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _describe_sensors(self, model: ImuModel) -> None:
        self._imu.header.frame_id = self._mag.header.frame_id = IMU_FRAME
        self._truth.header.frame_id = WORLD_FRAME
        self._imu.orientation_covariance[0] = -1.0
        self._imu.angular_velocity_covariance[::4] = model.gyro_noise**2
        self._imu.linear_acceleration_covariance[::4] = model.accel_noise**2
        self._mag.magnetic_field_covariance[::4] = model.mag_noise**2

    def _offer(self, service: str, action: Callable[[], None]) -> None:
        def respond(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            action()
            response.success = True
            return response

        self.create_service(Trigger, service, respond)

    def _on_thrusts(self, message: Float64MultiArray) -> None:
        if not self._rig.command(message.data):
            text = 'a command on control/thrusts is ignored: send six finite numbers, in newtons'
            self.get_logger().warning(text, throttle_duration_sec=1.0)

    def _on_tick(self) -> None:
        if self._px4:
            self._follow(self._px4)
        sample = self._rig.step()
        stamp = to_stamp(self._epoch + sample.t)
        if self._px4:
            self._px4.send(self._epoch + sample.t, sample)
        else:
            self._publish_sensors(stamp, sample)
        attitude = self._rig.body.attitude
        self._truth.header.stamp = stamp
        set_quaternion(self._truth.pose.orientation, attitude)
        self._truth_out.publish(self._truth)
        if round(sample.t / PERIOD) % DISPLAY_EVERY == 0:
            if self._tf.heard():
                self._tf.send(stamp, WORLD_FRAME, TRUE_FRAME, attitude)
            if self._markers_out.get_subscription_count():
                self._markers_out.publish(self._markers.draw(stamp, attitude, self._rig.thrusts))

    def _follow(self, px4: SimulatorLink) -> None:
        px4.receive()
        self._rig.command(px4.thrusts)
        if px4.connected != self._was_connected:
            self._was_connected = px4.connected
            self.get_logger().info('PX4 has connected' if px4.connected else 'PX4 has gone, so the rotors stop')

    def _publish_sensors(self, stamp: Time, sample: Sample) -> None:
        self._imu.header.stamp = self._mag.header.stamp = stamp
        set_vector(self._mag.magnetic_field, sample.mag)
        set_vector(self._imu.angular_velocity, sample.gyro)
        set_vector(self._imu.linear_acceleration, sample.accel)
        self._mag_out.publish(self._mag)
        self._imu_out.publish(self._imu)


def main() -> int:
    return running.run(RigNode, fast=True)


if __name__ == '__main__':
    sys.exit(main())
