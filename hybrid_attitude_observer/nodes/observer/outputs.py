"""What the observer publishes for each sample. It builds no message that nobody subscribes to."""

import math
import time
from collections.abc import Callable

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool, Header, UInt8

from ... import so3
from ...estimator.pipeline import Pipeline
from ...settings.filter import Settings
from ...settings.node import NodeSettings
from .. import qos, wire
from ..messages import LATCHED, OUTPUT, set_vector
from ..transforms import RotationBroadcaster
from .frames import Frames
from .markers import Picture

NO_ESTIMATE = (-1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_AUDIENCE_PERIOD = 0.02  # s between looks at which topics have a subscriber


class Outputs:
    def __init__(self, node: Node, settings: Settings, node_settings: NodeSettings, frames: Frames) -> None:
        self.picture = Picture(node, node_settings.fixed_frame)
        self._settings = node_settings
        self._frames = frames
        self._gyro_covariance, self._accel_covariance = _Converter(), _Converter()
        self.mount(settings)

        self._imu = qos.advertise(node, Imu, 'imu/data')
        self._mode = node.create_publisher(UInt8, 'imu/mode', LATCHED)
        self._last_mode = 1
        self._mode.publish(UInt8(data=1))
        vectors: dict[str, Callable[[Pipeline], so3.Vec]] = {
            'imu/innovation': Pipeline.innovation,
            'imu/gyro_bias': Pipeline.gyro_bias,
        }
        self._steady = None
        if node_settings.publish_debug_topics:
            vectors['imu/rpy/filtered'] = lambda pipeline: so3.to_rpy(pipeline.attitude)
            vectors['imu/rpy/raw'] = lambda pipeline: so3.to_rpy(pipeline.measured_attitude())
            self._steady = node.create_publisher(Bool, 'imu/steady_state', OUTPUT)
        self._vectors = [(node.create_publisher(Vector3Stamped, topic, OUTPUT), f) for topic, f in vectors.items()]
        self._vector = Vector3Stamped()
        self._tf = RotationBroadcaster(node) if node_settings.publish_tf else None
        self._audience_due = 0.0
        self._count_audience()

    def mount(self, settings: Settings) -> None:
        self._gyro_covariance.mount(settings.mounting())
        self._accel_covariance.mount(settings.mounting())

    def publish(self, raw: wire.RawImu, pipeline: Pipeline) -> None:
        intake = pipeline.intake
        self._gyro_covariance.take(raw.gyro_covariance, intake.gyro_factor)
        self._accel_covariance.take(raw.accel_covariance, intake.accel_scale.factor)
        if not pipeline.stepped:
            return
        valid = pipeline.valid and self._frames.imu_known
        self._publish_imu(raw, pipeline, valid)
        if (mode := pipeline.mode()) != self._last_mode:
            self._last_mode = mode
            self._mode.publish(UInt8(data=mode))
        if (now := time.monotonic()) >= self._audience_due:
            self._audience_due = now + _AUDIENCE_PERIOD
            self._count_audience()
        for publisher, read in self._heard_vectors:
            self._publish_vector(publisher, raw, read(pipeline))
        if self._heard_steady:
            self._heard_steady.publish(Bool(data=pipeline.profile.at_rest))
        if valid:
            if self._heard_tf and self._frames.may_broadcast():
                stamp = Time(sec=raw.sec, nanosec=raw.nanosec)
                self._heard_tf.send(stamp, *self._settings.transform(self._frames.output, pipeline.attitude))
            self.picture.follow(now, raw, pipeline)

    def _count_audience(self) -> None:
        self._heard_vectors = [each for each in self._vectors if each[0].get_subscription_count()]
        self._heard_steady = self._steady if self._steady and self._steady.get_subscription_count() else None
        self._heard_tf = self._tf if self._tf and self._tf.heard() else None

    def _publish_imu(self, raw: wire.RawImu, pipeline: Pipeline, valid: bool) -> None:
        tilt, heading = pipeline.variances()
        covariance = (tilt, 0.0, 0.0, 0.0, tilt, 0.0, 0.0, 0.0, heading) if valid else NO_ESTIMATE
        imu = wire.RawImu(
            raw.sec,
            raw.nanosec,
            self._frames.output.encode(),
            pipeline.rate(),
            self._gyro_covariance.result,
            pipeline.acceleration(self._settings.remove_gravity_vector),
            self._accel_covariance.result,
        )
        self._imu.publish(wire.write_imu(imu, pipeline.attitude, covariance))

    def _publish_vector(self, publisher: Publisher, raw: wire.RawImu, value: so3.Vec) -> None:
        header: Header = self._vector.header
        header.stamp.sec, header.stamp.nanosec, header.frame_id = raw.sec, raw.nanosec, self._frames.output
        set_vector(self._vector.vector, value)
        publisher.publish(self._vector)


class _Converter:
    """Takes a sensor's covariance to the body frame and SI units. It seldom changes, so the last is kept."""

    def __init__(self) -> None:
        self.result: wire.Covariance = NO_ESTIMATE
        self.mount(np.eye(3))

    def mount(self, mounting: np.ndarray) -> None:
        self._mounting = mounting
        self._given: tuple[wire.Covariance, float] = ((), 0.0)

    def take(self, covariance: wire.Covariance, factor: float) -> None:
        if covariance[0] == -1.0 or (covariance, factor) == self._given:  # -1: the message lacks this sensor
            return
        self._given = (covariance, factor)
        if covariance[0] >= 0.0 and math.hypot(*covariance) < 1e100:
            m = self._mounting * (factor or 1.0)
            self.result = tuple((m @ np.reshape(covariance, (3, 3)) @ m.T).ravel().tolist())
        else:
            self.result = (0.0,) * 9  # unknown
