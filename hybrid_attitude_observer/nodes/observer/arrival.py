"""When each IMU sample arrived. That tells a jump in the stamps from a gap, and stands in for missing stamps."""

import math
import time

from rclpy.node import Node
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock

from ..messages import SENSOR_INPUT, seconds, to_stamp

_LONGEST_WAIT = 10.0  # s in the queue; more means that the system clock was set meanwhile
_BACKLOG = 0.1  # s in the queue, after which /clock no longer says when a sample came
_FAST_CLOCK = 250.0  # Hz
_COUNTED = 100  # ticks
_TRIAL = 0.5  # s for which the stamps must keep to /clock
_TOLERANCE = 0.1  # s


class Arrivals:
    def __init__(self, node: Node) -> None:
        self.latest = time.monotonic()
        self._simulated = _SimulatedTime(node) if node.get_parameter('use_sim_time').value else None

    def note(self, received: int, stamp: float) -> float:
        """The time of a sample that the middleware received then, in nanoseconds on the system clock or 0."""
        self.latest = time.monotonic()
        waited = (time.time_ns() - received) * 1e-9
        if not 0.0 < waited < _LONGEST_WAIT:
            waited = 0.0
        if self._simulated is None:
            return self.latest - waited  # on the steady clock, since the system's may jump with the stamps
        return self._simulated.now(stamp) if waited < _BACKLOG else self._simulated.skip(stamp)

    def update_clock(self) -> None:
        """Call before reading the node's clock, and about once a second."""
        if self._simulated is not None:
            self._simulated.update(silent=time.monotonic() - self.latest > 1.0)


class _SimulatedTime:
    """Merely receiving a simulator's fast /clock costs more than the IMU does.

    So once the stamps have kept to it for a while, they stand in for it, until they stall, jump or stop.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clock = node.get_clock()
        (subscription,) = (each for each in node.subscriptions if each.msg_type is Clock)  # rclpy's own
        self._set_clock, self._qos = subscription.callback, subscription.qos_profile
        self._subscription: Subscription | None = subscription
        self._counter = node.create_subscription(Clock, '/clock', self._count, SENSOR_INPUT)
        self._ticks, self._first_tick, self._fast = 0, 0.0, False
        self._stamp, self._agreed_since = math.nan, math.inf

    def now(self, stamp: float) -> float:
        regular = 0.0 < stamp - self._stamp < _TOLERANCE
        self._stamp = stamp
        if self._subscription is None:
            if not regular:
                self._listen()
            return stamp
        now = self._clock.now().nanoseconds * 1e-9
        agrees = regular and abs(now - stamp) < _TOLERANCE
        self._agreed_since = min(self._agreed_since, stamp) if agrees else math.inf
        if self._fast and stamp - self._agreed_since > _TRIAL:
            self._node.destroy_subscription(self._subscription)
            self._subscription, self._agreed_since = None, math.inf
        return now

    def skip(self, stamp: float) -> float:
        self._stamp = stamp
        return math.nan

    def update(self, silent: bool) -> None:
        if self._subscription is not None:
            return
        if 0.0 < self._stamp < 2**31 - 1:
            self._set_clock(Clock(clock=to_stamp(self._stamp)))
        if silent:
            self._listen()

    def _count(self, message: Clock) -> None:
        """rclpy's subscription keeps only the latest tick, so the rate is measured with a deeper one, once."""
        self._ticks += 1
        if self._ticks == 1:
            self._first_tick = seconds(message.clock)
        elif self._ticks == _COUNTED:
            self._fast = abs(seconds(message.clock) - self._first_tick) < _COUNTED / _FAST_CLOCK
            self._node.destroy_subscription(self._counter)

    def _listen(self) -> None:
        self._subscription = self._node.create_subscription(Clock, '/clock', self._set_clock, self._qos)
