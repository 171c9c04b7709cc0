"""The names and the QoS of PX4's topics."""

import re

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

# PX4 is best effort both ways. Volatile, because the sample that PX4 keeps for latecomers may be of any age.
LINK = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)


def topic(direction: str, kind: type) -> str:
    """Such as fmu/out/vehicle_status_v1. It is relative, so a bridge in a simulation's namespace finds no vehicle."""
    name = re.sub(r'(?<!^)(?=[A-Z])', '_', kind.__name__).lower()
    version = getattr(kind, 'MESSAGE_VERSION', 0)
    return f'fmu/{direction}/{name}' + (f'_v{version}' if version else '')


def mismatch(node: Node, name: str) -> str:
    """Say so if PX4 publishes the topic of that full name only in another version."""
    if node.count_publishers(name):
        return ''
    for other, _ in node.get_topic_names_and_types():
        if _unversioned(other) == _unversioned(name) and node.count_publishers(other):
            return f'PX4 publishes {other}, but px4_msgs is for {name}: build the px4_msgs that match the firmware'
    return ''


def _unversioned(name: str) -> str:
    return re.sub(r'_v\d+$', '', name)
