"""Publish one rotation on /tf, with whatever TF support is installed."""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from ..core.so3 import Quat
from .messages import set_quaternion


class RotationBroadcaster:
    def __init__(self, node: Node) -> None:
        self._transform = TransformStamped()
        self._send = _sender(node)

    def send(self, stamp: Time, parent: str, child: str, rotation: Quat) -> None:
        if self._send is None:
            return
        transform = self._transform
        transform.header.stamp = stamp
        transform.header.frame_id = parent
        transform.child_frame_id = child
        set_quaternion(transform.transform.rotation, rotation)
        self._send(transform)


def _sender(node: Node) -> Callable[[TransformStamped], None] | None:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        node.get_logger().warning(
            'tf2_msgs is not installed, so there is no /tf: source a ROS distribution, '
            'or install a C++ compiler and run "make demo" again'
        )
        return None
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:
        publisher = node.create_publisher(TFMessage, '/tf', 100)
        return lambda transform: publisher.publish(TFMessage(transforms=[transform]))
    return TransformBroadcaster(node).sendTransform
