"""PX4's IMU, magnetometer and velocity, republished as standard messages."""

import math
import time
from typing import Any

import px4_msgs.msg
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped
from px4_msgs.msg import SensorCombined, VehicleMagnetometer, VehicleOdometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField

from ... import so3
from ...control import angles
from ...so3 import Vec
from ..messages import OUTPUT, SENSOR_INPUT, set_vector
from .frames import GAUSS, flip_body, flip_world
from .topics import mismatch, topic

SILENCE = 1.0  # s


class Sensors:
    """PX4's stamps pass unchanged, with the jumps of its time sync: the observer deals with those."""

    def __init__(self, node: Node, body_frame: str, world_frame: str) -> None:
        self._node = node
        self._heard = dict.fromkeys(('imu', 'mag', 'velocity'), -math.inf)
        self._imu, self._mag, self._twist = Imu(), MagneticField(), TwistStamped()
        self._imu.header.frame_id = self._mag.header.frame_id = body_frame
        self._imu.orientation_covariance[0] = -1.0
        self._twist.header.frame_id = world_frame
        self._imu_out = node.create_publisher(Imu, 'imu/data_raw', OUTPUT)
        self._mag_out = node.create_publisher(MagneticField, 'imu/mag', OUTPUT)
        self._twist_out = node.create_publisher(TwistStamped, 'velocity', OUTPUT)
        self._velocity_invalid = False
        if flags := getattr(px4_msgs.msg, 'FailsafeFlags', None):  # the bridge can do without
            node.create_subscription(flags, topic('out', flags), self._on_flags, SENSOR_INPUT)
        inputs = {VehicleMagnetometer: self._on_mag, VehicleOdometry: self._on_odometry, SensorCombined: self._on_imu}
        self._inputs = {
            kind: node.create_subscription(kind, topic('out', kind), callback, SENSOR_INPUT).topic_name
            for kind, callback in inputs.items()
        }

    @property
    def exclusive_topics(self) -> list[str]:
        """Not imu/mag or velocity, for which the user may have a source that PX4 lacks."""
        return [*self._inputs.values(), self._imu_out.topic_name]

    def arriving(self) -> dict[str, bool]:
        return {name: time.monotonic() - heard < SILENCE for name, heard in self._heard.items()}

    def trouble(self) -> str:
        """A missing field or velocity is none, since stock firmware sends no field and a rig has no velocity."""
        for name in self._inputs.values():
            if reason := mismatch(self._node, name):
                return reason
        if self.arriving()['imu']:
            return ''
        return (
            f'nothing arrives on {self._inputs[SensorCombined]}: check that the Micro XRCE-DDS agent runs, '
            "that the ROS domain and the namespace are PX4's, and that px4_msgs matches the firmware"
        )

    def _on_imu(self, message: SensorCombined) -> None:
        has_accel = message.accelerometer_timestamp_relative != SensorCombined.RELATIVE_TIMESTAMP_INVALID
        self._imu.header.stamp = _stamp(message.timestamp)
        set_vector(self._imu.angular_velocity, flip_body(message.gyro_rad))
        set_vector(self._imu.linear_acceleration, flip_body(message.accelerometer_m_s2) if has_accel else so3.MISSING)
        self._imu_out.publish(self._imu)
        self._heard['imu'] = time.monotonic()

    def _on_mag(self, message: VehicleMagnetometer) -> None:
        self._mag.header.stamp = _stamp(message.timestamp_sample)
        set_vector(self._mag.magnetic_field, so3.scale(flip_body(message.magnetometer_ga), GAUSS))
        self._mag_out.publish(self._mag)
        self._heard['mag'] = time.monotonic()

    def _on_flags(self, message: Any) -> None:
        """With no GPS or vision PX4 still sends a velocity, which is only its IMU's drift."""
        self._velocity_invalid = message.local_velocity_invalid

    def _on_odometry(self, message: VehicleOdometry) -> None:
        if not self._velocity_invalid and (velocity := _velocity_enu(message)):
            self._twist.header.stamp = _stamp(message.timestamp_sample)
            set_vector(self._twist.twist.linear, velocity)
            self._twist_out.publish(self._twist)
            self._heard['velocity'] = time.monotonic()


def _stamp(microseconds: int) -> Time:
    sec, rest = divmod(microseconds, 10**6)
    return Time(sec=sec % 2**31, nanosec=1000 * rest)  # a time sync that has not settled can give any value


def _velocity_enu(message: VehicleOdometry) -> Vec | None:
    """None if PX4 does not know the velocity, or gives it in a frame of unknown heading."""
    vx, vy, vz = message.velocity.tolist()
    if not math.isfinite(vx + vy + vz):
        return None
    if message.velocity_frame == message.VELOCITY_FRAME_NED:
        return flip_world((vx, vy, vz))
    if message.velocity_frame == message.VELOCITY_FRAME_BODY_FRD and message.pose_frame == message.POSE_FRAME_NED:
        w, x, y, z = message.q.tolist()
        if attitude := angles.as_rotation((x, y, z, w)):
            return flip_world(so3.rotate(attitude, (vx, vy, vz)))
    return None
