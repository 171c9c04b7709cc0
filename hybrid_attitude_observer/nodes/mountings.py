"""How frames are turned against each other, from TF."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from .. import so3
from ..errors import InputError
from .messages import SENSOR_INPUT, quaternion

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Mounting(NamedTuple):
    rotation: so3.Quat  # from the sensor's frame to the body's
    static: bool  # whether every joint between them came on /tf_static


class MountingListener:
    """Listens to /tf_static, and to /tf only on request, since that is often a robot's busiest topic."""

    def __init__(self, node: Node, ignored: set[str], on_static: Callable[[], None]) -> None:
        """Joints of the `ignored` frames are left out, so that no mounting leads through the world."""
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError('body_frame needs tf2_msgs: source a ROS distribution, or set mounting_rpy') from None
        self.static_parents: dict[str, str] = {}
        self._node, self._message_type = node, TFMessage
        self._ignored, self._on_static = ignored, on_static
        self._dynamic = None
        try:
            self._tree: _Tf2Tree | _PlainTree = _Tf2Tree()
        except ImportError:
            self._tree = _PlainTree()
        node.create_subscription(TFMessage, '/tf_static', self._take_static, _STATIC)

    def find(self, body: str, sensor: str) -> Mounting | None:
        return Mounting(so3.IDENTITY, True) if sensor == body else self._tree.find(body, sensor)

    def listen_to_tf(self, wanted: bool) -> None:
        if wanted and self._dynamic is None:
            self._dynamic = self._node.create_subscription(self._message_type, '/tf', self._take, SENSOR_INPUT)
        elif not wanted and self._dynamic is not None:
            self._node.destroy_subscription(self._dynamic)
            self._dynamic = None

    def _take_static(self, message: Any) -> None:
        for joint in self._usable(message):
            self._tree.add(joint, static=True)
            self.static_parents[joint.child_frame_id] = joint.header.frame_id
        self._on_static()

    def _take(self, message: Any) -> None:
        for joint in self._usable(message):
            self._tree.add(joint, static=False)

    def _usable(self, message: Any) -> list[Any]:
        joints = []
        for joint in message.transforms:
            joint.header.frame_id = parent = joint.header.frame_id.lstrip('/')
            joint.child_frame_id = child = joint.child_frame_id.lstrip('/')
            is_rotation = abs(math.hypot(*quaternion(joint.transform.rotation)) - 1.0) < 0.01
            if is_rotation and self._ignored.isdisjoint((parent, child)):
                joints.append(joint)
        return joints


class _Tf2Tree:
    def __init__(self) -> None:
        import tf2_ros

        self._buffer, self._failure = tf2_ros.Buffer(), tf2_ros.TransformException

    def add(self, joint: Any, static: bool) -> None:
        (self._buffer.set_transform_static if static else self._buffer.set_transform)(joint, 'unknown')

    def find(self, body: str, sensor: str) -> Mounting | None:
        try:
            found = self._buffer.lookup_transform(body, sensor, Time())
        except self._failure:
            return None
        stamp = found.header.stamp
        return Mounting(so3.normalise(quaternion(found.transform.rotation)), stamp.sec == stamp.nanosec == 0)


class _PlainTree:
    """The latest rotation of each joint, for the ROS wheels, which have no tf2_ros."""

    def __init__(self) -> None:
        self._joints: dict[str, tuple[str, Mounting]] = {}

    def add(self, joint: Any, static: bool) -> None:
        rotation = so3.normalise(quaternion(joint.transform.rotation))
        self._joints[joint.child_frame_id] = (joint.header.frame_id, Mounting(rotation, static))

    def find(self, body: str, sensor: str) -> Mounting | None:
        above_body = self._ancestors(body)
        for frame, of_sensor in self._ancestors(sensor).items():
            if of_body := above_body.get(frame):
                rotation = so3.multiply(so3.inverse(of_body.rotation), of_sensor.rotation)
                return Mounting(rotation, of_body.static and of_sensor.static)
        return None

    def _ancestors(self, frame: str) -> dict[str, Mounting]:
        """The frame itself and each one above it, the nearest first, with the frame's mounting on that one."""
        found, mounting = {}, Mounting(so3.IDENTITY, True)
        while frame not in found:
            found[frame] = mounting
            if frame in self._joints:
                frame, joint = self._joints[frame]
                mounting = Mounting(so3.multiply(joint.rotation, mounting.rotation), joint.static and mounting.static)
        return found
