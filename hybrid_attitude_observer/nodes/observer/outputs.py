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
from visualization_msgs.msg import MarkerArray

from ... import so3
from ...estimator.pipeline import Pipeline
from ...settings.filter import Settings
from ...settings.node import NodeSettings
from .. import wire
from ..messages import LATCHED, OUTPUT, set_vector
from ..transforms import RotationBroadcaster
from .markers import ObserverMarkers

NO_ESTIMATE = (-1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
DISPLAY_PERIOD = 0.04  # s


class Outputs:
    def __init__(self, node: Node, settings: Settings, node_settings: NodeSettings) -> None:
        self.sensor_frame: bytes | None = None  # as the latest sample names it
        self.frame = ''
        self._settings = node_settings
        self._frame_bytes = b''
        self._gyro_covariance = _Converter(settings.mounting())
        self._accel_covariance = _Converter(settings.mounting())

        self._imu = node.create_publisher(Imu, 'imu/data', OUTPUT)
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
        self._markers = node.create_publisher(MarkerArray, 'imu/markers', 1)
        self._drawing = ObserverMarkers(node_settings.fixed_frame)
        self._next_display = 0.0

    def publish(self, raw: wire.RawImu, pipeline: Pipeline) -> None:
        if raw.frame != self.sensor_frame:
            self.sensor_frame = raw.frame
            self.frame = self._settings.frame(raw.frame.decode(errors='replace'))
            self._frame_bytes = self.frame.encode()
        self._publish_imu(raw, pipeline)
        if pipeline.mode() != self._last_mode:
            self._last_mode = pipeline.mode()
            self._mode.publish(UInt8(data=self._last_mode))
        for publisher, read in self._vectors:
            if publisher.get_subscription_count():
                self._publish_vector(publisher, raw, read(pipeline))
        if self._steady and self._steady.get_subscription_count():
            self._steady.publish(Bool(data=pipeline.profile.at_rest))
        if pipeline.valid:
            self._publish_pose(raw, pipeline)

    def _publish_imu(self, raw: wire.RawImu, pipeline: Pipeline) -> None:
        tilt, heading = pipeline.variances()
        covariance = (tilt, 0.0, 0.0, 0.0, tilt, 0.0, 0.0, 0.0, heading) if pipeline.valid else NO_ESTIMATE
        intake = pipeline.intake
        imu = wire.RawImu(
            raw.sec,
            raw.nanosec,
            self._frame_bytes,
            pipeline.rate(),
            self._gyro_covariance.convert(raw.gyro_covariance, intake.gyro_factor),
            pipeline.acceleration(self._settings.remove_gravity_vector),
            self._accel_covariance.convert(raw.accel_covariance, intake.accel_scale.factor),
        )
        self._imu.publish(wire.write_imu(imu, pipeline.attitude, covariance))

    def _publish_vector(self, publisher: Publisher, raw: wire.RawImu, value: so3.Vec) -> None:
        header: Header = self._vector.header
        header.stamp.sec, header.stamp.nanosec, header.frame_id = raw.sec, raw.nanosec, self.frame
        set_vector(self._vector.vector, value)
        publisher.publish(self._vector)

    def _publish_pose(self, raw: wire.RawImu, pipeline: Pipeline) -> None:
        if self._tf and self._tf.heard() and self.frame != self._settings.fixed_frame:
            stamp = Time(sec=raw.sec, nanosec=raw.nanosec)
            self._tf.send(stamp, *self._settings.transform(self.frame, pipeline.attitude))
        if (now := time.monotonic()) >= self._next_display:
            self._next_display = now + DISPLAY_PERIOD
            if self._markers.get_subscription_count():
                self._markers.publish(self._drawing.draw(Time(sec=raw.sec, nanosec=raw.nanosec), pipeline))

    def frame_findings(self) -> dict[str, str]:
        """What is wrong with the frames, by code."""
        found = {}
        if self.sensor_frame == b'' and not self._settings.child_frame:
            found['no_frame'] = f'the IMU has no frame_id, so {self.frame} is used: set it, or set child_frame'
        if self.frame == self._settings.fixed_frame:
            found['same_frame'] = f"the IMU's frame is also fixed_frame ({self.frame}): set child_frame"
        return found


class _Converter:
    """Takes a sensor's covariance to the body frame and SI units. It seldom changes, so the last is kept."""

    def __init__(self, mounting: np.ndarray) -> None:
        self._mounting = mounting
        self._given: tuple[wire.Covariance, float] = ((), 0.0)
        self._result: wire.Covariance = ()

    def convert(self, covariance: wire.Covariance, factor: float) -> wire.Covariance:
        if (covariance, factor) != self._given:
            self._given = (covariance, factor)
            if not math.hypot(*covariance) < 1e100:
                self._result = (0.0,) * 9  # unknown
            elif covariance[0] < 0.0:
                self._result = covariance
            else:
                m = self._mounting * (factor or 1.0)
                self._result = tuple((m @ np.reshape(covariance, (3, 3)) @ m.T).ravel().tolist())
        return self._result
