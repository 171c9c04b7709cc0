"""Start px4_bridge_node, or say how to get the messages that it needs."""

import sys

from rclpy.node import Node

from ...errors import InputError
from .. import running

NO_MESSAGES = """px4_bridge_node needs the px4_msgs that match your firmware. For PX4 1.15, in a colcon workspace:
  git clone --branch release/1.15 https://github.com/PX4/px4_msgs.git src/px4_msgs
  colcon build --packages-select px4_msgs && source install/setup.bash"""


def _create() -> Node:
    try:
        from .node import BridgeNode
    except ImportError as error:
        if str(error.name).partition('.')[0] != 'px4_msgs':
            raise
        raise InputError(f'{error}. {NO_MESSAGES}') from error
    return BridgeNode()


def main() -> int:
    return running.run(_create, fast=True)


if __name__ == '__main__':
    sys.exit(main())
