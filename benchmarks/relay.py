"""The peer of the node: it has the same subscriptions, and only republishes each Imu."""

import contextlib

import rclpy
from geometry_msgs.msg import TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField

if __name__ == '__main__':
    rclpy.init()
    node = rclpy.create_node('relay')
    sensor = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(MagneticField, 'imu/mag', lambda _: None, sensor)
    node.create_subscription(TwistStamped, 'velocity', lambda _: None, sensor)
    node.create_subscription(Imu, 'imu/data_raw', node.create_publisher(Imu, 'imu/data', 200).publish, sensor)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
