"""Between ROS messages and the tuples and seconds that the rest of the package uses."""

from typing import Any

from builtin_interfaces.msg import Time
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..so3 import Quat, Vec

# A best-effort subscription hears every publisher. The depth rides out a stall, and bounds the lag after one.
SENSOR_INPUT = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
# A reliable publisher serves every subscriber.
OUTPUT = QoSProfile(depth=200)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def seconds(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


def to_stamp(t: float) -> Time:
    sec, nanosec = divmod(round(t * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def vector(message: Any) -> Vec:
    return (message.x, message.y, message.z)


def quaternion(message: Any) -> Quat:
    return (message.x, message.y, message.z, message.w)


def set_vector(message: Any, value: Vec) -> None:
    message.x, message.y, message.z = value


def set_quaternion(message: Any, value: Quat) -> None:
    message.x, message.y, message.z, message.w = value
