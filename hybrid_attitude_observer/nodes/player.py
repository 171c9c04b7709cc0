"""Publish a Recording as imu/data_raw, imu/mag and velocity, at its own pace and with its own stamps."""

import collections
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock as ClockMessage
from sensor_msgs.msg import Imu, MagneticField

from ..logs import Recording
from ..logs.recording import complete
from ..settings.node import NodeSettings
from ..so3 import clamp
from . import velocity, wire
from .messages import SENSOR_INPUT, set_vector

_SETTLING = 0.5  # s; a subscriber may learn of a publisher later than the publisher learns of it
_LONGEST_PAUSE = 1.0  # s of the log; a longer gap is shortened to this, and the stamps still show it
_BURST = 20  # samples at once. After a stall the log goes on later, and floods nobody's queue
_LEAD = SENSOR_INPUT.depth // 2  # samples by which the log may run ahead of the filter that answers it
_ANSWER_PATIENCE = 10.0  # s
# A subscriber that asks for it also gets the samples that were sent before it was discovered.
_SAMPLES = QoSProfile(depth=2 * _LEAD, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Stream(NamedTuple):
    """A sensor that has a sample in some rows only."""

    publisher: Any
    message: Any
    write: Callable[[int], None]  # a row into the message
    present: np.ndarray


class Player(Node):
    """Spin it until `done`. It starts once it has a subscriber, or else after `patience` seconds.

    If a filter publishes imu/data, the log waits whenever that falls behind, so a busy machine loses no sample.
    """

    def __init__(
        self,
        log: Recording,
        rate: float = 1.0,
        namespace: str = 'replay',
        *,
        clock: bool = False,
        fixed_frame: str = NodeSettings().fixed_frame,
        velocity_type: str = NodeSettings().velocity_type,
        patience: float = 10.0,
        on_end: Callable[[], object] = lambda: None,
        **node_options: Any,
    ) -> None:
        super().__init__('player', namespace=namespace, **node_options)
        self.sent = 0
        self.done = False
        self._log = log
        self._on_end = on_end
        self._stamps = log.stamps()
        pauses = np.minimum(np.diff(log.elapsed(longest_step=1e6), prepend=0.0), _LONGEST_PAUSE)
        self._due = np.cumsum(pauses) / rate
        self._unanswered: collections.deque[int] = collections.deque(maxlen=_LEAD)  # stamps
        self._waiting_since = math.inf
        self._imu, field, twist = Imu(), MagneticField(), velocity.reader(velocity_type)[0]()
        self._imu.header.frame_id = field.header.frame_id = log.frame
        twist.header.frame_id = fixed_frame
        self._imu.orientation_covariance[0] = -1.0
        self._imu_out = self.create_publisher(Imu, 'imu/data_raw', _SAMPLES)

        def write_field(row: int) -> None:
            set_vector(field.magnetic_field, log.mag[row].tolist())

        def write_velocity(row: int) -> None:
            variance = 0.0 if log.velocity_variance is None else np.nan_to_num(log.velocity_variance[row])
            velocity.write(twist, np.asarray(log.velocity)[row].tolist(), variance)

        self._slower = [
            _Stream(self.create_publisher(type(message), topic, _SAMPLES), message, write, complete(values))
            for topic, message, write, values in (
                ('imu/mag', field, write_field, log.mag),
                ('velocity', twist, write_velocity, log.velocity),
            )
            if values is not None and complete(values).any()
        ]
        self._clock_out = self.create_publisher(ClockMessage, '/clock', 10) if clock else None
        self._answers = self.create_subscription(Imu, 'imu/data', self._on_answer, SENSOR_INPUT, raw=True)
        self._start = time.monotonic() + patience
        self._heard = False
        period = clamp(self.duration / len(log.t), 0.001, 0.02)
        # The node's own clock may be the one that it has yet to publish.
        self._timer = self.create_timer(period, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def duration(self) -> float:
        """Of the replay, in seconds."""
        return float(self._due[-1])

    @property
    def topics(self) -> list[str]:
        publishers = (self._imu_out, *(stream.publisher for stream in self._slower), self._clock_out)
        return [publisher.topic_name for publisher in publishers if publisher is not None]

    def _tick(self) -> None:
        now = time.monotonic()
        if not (self.sent or self._heard) and self._imu_out.get_subscription_count():
            self._heard, self._start = True, now + _SETTLING
        if self.sent < len(self._due):
            self._send_due(now)
        elif now > self._start + self.duration + _SETTLING:  # leaving at once could lose the last samples
            self._finish()

    def _on_answer(self, data: bytes) -> None:
        self._waiting_since = math.inf
        if (imu := wire.read_imu(data)) and (stamp := imu.sec * 10**9 + imu.nanosec) in self._unanswered:
            while self._unanswered.popleft() != stamp:
                pass

    def _room(self, now: float) -> int:
        """How many samples may be sent now."""
        room = _LEAD - len(self._unanswered)
        if room >= _BURST or not self.count_publishers(self._answers.topic_name):
            return _BURST
        self._waiting_since = min(self._waiting_since, now)
        if now - self._waiting_since < _ANSWER_PATIENCE:
            return room
        self.get_logger().warning(f'no answer on {self._answers.topic_name}; playing on without it', once=True)
        return _BURST

    def _send_due(self, now: float) -> None:
        due = int(np.searchsorted(self._due, now - self._start, side='right'))
        if due > (allowed := self.sent + self._room(now)):
            due = allowed
            self._start = now - self._due[due]
        if due and not (self.sent or self._heard):
            self.get_logger().warning(f'nothing subscribes to {self.topics[0]} yet; playing all the same')
        for row in range(self.sent, due):
            self._send(row)
        self.sent = max(due, self.sent)

    def _send(self, row: int) -> None:
        sec, nanosec = divmod(int(self._stamps[row]), 10**9)
        stamp = self._imu.header.stamp = Time(sec=sec, nanosec=nanosec)
        if self._clock_out is not None:
            self._clock_out.publish(ClockMessage(clock=stamp))
        for stream in self._slower:
            if stream.present[row]:
                stream.message.header.stamp = stamp
                stream.write(row)
                stream.publisher.publish(stream.message)
        set_vector(self._imu.angular_velocity, self._log.gyro[row].tolist())
        set_vector(self._imu.linear_acceleration, self._log.accel[row].tolist())
        self._imu_out.publish(self._imu)
        self._unanswered.append(int(self._stamps[row]))

    def _finish(self) -> None:
        self._timer.cancel()
        for publisher in (self._imu_out, *(stream.publisher for stream in self._slower)):
            publisher.wait_for_all_acked(Duration(seconds=5))
        self.done = True
        self._on_end()
