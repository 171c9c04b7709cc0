"""The safety rules that concern the processes around a node that drives motors."""

import os
from collections.abc import Sequence

from rclpy.node import Node


class Interlock:
    """`topics` are those on which a second publisher can only be a simulation, a replay, or a node started twice."""

    def __init__(self, node: Node, topics: Sequence[str]) -> None:
        self._node = node
        self._topics = topics
        self._parent = os.getppid()

    def objection(self) -> str:
        """Why the motors must not be armed now, or nothing."""
        for name in self._topics:
            if self._node.count_publishers(name) > 1:
                return f'{name} has a second publisher: stop it (DDS remembers a killed one for about 20 s)'
        return ''

    def engage(self) -> None:
        """Call on arming, so that a node that was detached on purpose can still be armed."""
        self._parent = os.getppid()

    def fault(self) -> str:
        """Why armed motors must stop now, or nothing."""
        if os.getppid() != self._parent:  # `ros2 launch` and `ros2 run` do not pass SIGTERM on to their nodes
            return 'the program that started this node has ended and left it running: end the node too'
        return self.objection()
