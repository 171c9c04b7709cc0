"""Publish one rotation on /tf, with whatever TF support is installed."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from ..so3 import Quat
from .messages import set_quaternion


class RotationBroadcaster:
    def __init__(self, node: Node) -> None:
        self._transform = TransformStamped()
        self._publisher = None
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            node.get_logger().warning(
                'tf2_msgs is not installed, so there is no /tf: source a ROS distribution, '
                'or install a C++ compiler and run "make demo" again'
            )
            return
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            self._publisher = publisher = node.create_publisher(TFMessage, '/tf', 100)
            message = TFMessage(transforms=[self._transform])
            self._send = lambda _transform: publisher.publish(message)
        else:
            broadcaster = TransformBroadcaster(node)
            self._publisher, self._send = broadcaster.pub_tf, broadcaster.sendTransform

    def heard(self) -> bool:
        """Whether anyone subscribes."""
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def send(self, stamp: Time, parent: str, child: str, rotation: Quat) -> None:
        if self._publisher is None:
            return
        transform = self._transform
        transform.header.stamp = stamp
        transform.header.frame_id = parent
        transform.child_frame_id = child
        set_quaternion(transform.transform.rotation, rotation)
        self._send(transform)
