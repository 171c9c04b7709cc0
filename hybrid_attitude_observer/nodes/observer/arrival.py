"""When each IMU sample arrived. That tells a jump in the stamps from a gap, and stands in for missing stamps."""

import math
import time

from rclpy.node import Node

_LONGEST_WAIT = 10.0  # s in the queue; more means that the system clock was set meanwhile
_BACKLOG = 0.1  # s in the queue, after which /clock no longer says when a sample came


class Arrivals:
    def __init__(self, node: Node) -> None:
        self.latest = time.monotonic()
        self._clock = node.get_clock()

    def note(self, received: int) -> float:
        """The time of a sample that the middleware received then, in nanoseconds on the system clock or 0."""
        self.latest = time.monotonic()
        waited = (time.time_ns() - received) * 1e-9
        if not 0.0 < waited < _LONGEST_WAIT:
            waited = 0.0
        if not self._clock.ros_time_is_active:
            return self.latest - waited  # on the steady clock, since the system's may jump with the stamps
        return self._clock.now().nanoseconds * 1e-9 if waited < _BACKLOG else math.nan
