"""The demo's own nodes: they listen to the others, and one of them gives the rig its orders."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, QuaternionStamped, Vector3Stamped
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray, UInt8
from std_srvs.srv import SetBool, Trigger

from .. import so3
from ..control import angles
from ..control.vehicle import NO_THRUST
from ..nodes.messages import LATCHED, OUTPUT, quaternion, seconds, set_quaternion, vector
from ..simulation.loop import Snapshot
from ..so3 import Quat, Vec


class Monitor(Node):
    """Keeps the latest of what the observer says."""

    def __init__(self) -> None:
        super().__init__('demo')
        self.attitude: Quat | None = None  # None while there is no valid estimate
        self.last_valid: Quat | None = None
        self.complaint = ''  # from the latest diagnostics
        self.stamp = 0.0
        self.estimates = 0
        self.mode = 1
        self.gyro_bias = so3.ZERO
        self._diagnostics: dict[str, dict[str, str]] = {}
        self._listen(Imu, 'imu/data', self._on_estimate)
        self._listen(UInt8, 'imu/mode', self._on_mode, LATCHED)
        self._listen(Vector3Stamped, 'imu/gyro_bias', self._on_bias)
        self._listen(DiagnosticArray, '/diagnostics', self._on_diagnostics)

    def status(self, node: str) -> dict[str, str]:
        """The values in a node's latest diagnostics. They are empty until it has been heard."""
        return self._diagnostics.get(node, {})

    def _listen(self, kind: type, topic: str, callback: Callable[[Any], None], qos: Any = OUTPUT) -> None:
        self.create_subscription(kind, topic, callback, qos)

    def _on_estimate(self, message: Imu) -> None:
        valid = message.orientation_covariance[0] >= 0.0
        self.attitude = quaternion(message.orientation) if valid else None
        self.last_valid = self.attitude or self.last_valid
        self.stamp = seconds(message.header.stamp)
        self.estimates += 1

    def _on_mode(self, message: UInt8) -> None:
        self.mode = message.data

    def _on_bias(self, message: Vector3Stamped) -> None:
        self.gyro_bias = vector(message.vector)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            node = status.name.partition(':')[0].rpartition('/')[2]
            self._diagnostics[node] = {item.key: item.value for item in status.values}
            self.complaint = '' if status.level == DiagnosticStatus.OK else status.message


class RigOperator(Monitor):
    """Also records the rig, with each estimate beside the truth and the bias of the same stamp."""

    def __init__(self) -> None:
        super().__init__()
        self.latest: Snapshot | None = None
        self.run: list[Snapshot] = []  # since the estimate was last put wrong
        self._thrusts = NO_THRUST
        self._start = 0.0
        self._truths: deque[tuple[float, Quat]] = deque()
        self._biases: deque[tuple[float, Vec]] = deque()
        self._unpaired: deque[Snapshot] = deque()
        self._listen(PoseStamped, 'rig/truth', self._on_truth)
        self._listen(Float64MultiArray, 'control/thrusts', self._on_thrusts)
        self._setpoints = self.create_publisher(QuaternionStamped, 'attitude_setpoint', 5)
        self._arm = self.create_client(SetBool, 'control/arm')
        self._push = self.create_client(Trigger, 'rig/push')
        self._reset = self.create_client(Trigger, 'observer_node/reset')

    def connected(self) -> bool:
        clients = (self._arm, self._push, self._reset)
        return all(client.service_is_ready() for client in clients) and self._setpoints.get_subscription_count() > 0

    def arm(self, armed: bool = True) -> Future:
        return self._arm.call_async(SetBool.Request(data=armed))

    def put_wrong(self) -> Future:
        """Reset the observer to its initial attitude. The run begins anew with the first estimate that shows it."""
        self.run.clear()
        return self._reset.call_async(Trigger.Request())

    def push(self) -> Future:
        return self._push.call_async(Trigger.Request())

    def aim(self, attitude: Quat) -> None:
        message = QuaternionStamped()
        set_quaternion(message.quaternion, attitude)
        self._setpoints.publish(message)

    def _on_thrusts(self, message: Float64MultiArray) -> None:
        self._thrusts = tuple(message.data)

    def _on_truth(self, message: PoseStamped) -> None:
        self._truths.append((seconds(message.header.stamp), quaternion(message.pose.orientation)))
        self._pair()

    def _on_bias(self, message: Vector3Stamped) -> None:
        self._biases.append((seconds(message.header.stamp), vector(message.vector)))
        self._pair()

    def _on_estimate(self, message: Imu) -> None:
        super()._on_estimate(message)
        if self.attitude:
            self._unpaired.append(Snapshot(self.stamp, so3.IDENTITY, self.attitude, self.mode, so3.ZERO, self._thrusts))
            self._pair()

    def _pair(self) -> None:
        while self._unpaired:
            for queue in (self._truths, self._biases):
                while queue and queue[0][0] < self._unpaired[0].t:
                    queue.popleft()
            if not (self._truths and self._biases):
                return
            self._record(self._unpaired.popleft()._replace(truth=self._truths[0][1], gyro_bias=self._biases[0][1]))

    def _record(self, snapshot: Snapshot) -> None:
        self.latest = snapshot
        if not self.run:
            if angles.distance(snapshot.truth, snapshot.estimate) < math.pi / 2.0:
                return
            self._start = snapshot.t
        self.run.append(snapshot._replace(t=snapshot.t - self._start))
