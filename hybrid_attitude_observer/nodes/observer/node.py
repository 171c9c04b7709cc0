"""`observer_node`: raw IMU and field in, attitude out."""

import dataclasses
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped, Vector3Stamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from ... import __version__, so3
from ...errors import InputError
from ...estimator.filter import build_pipeline, retune
from ...native import compilation
from ...settings.filter import REPLACED, Direction, Settings, foreign_gains
from ...settings.node import NodeSettings, from_parameters
from .. import parameters, wire
from ..messages import SENSOR_INPUT, quaternion, vector
from ..running import run
from .health import Health
from .outputs import Outputs

COMPLEMENTARY_DEFAULTS = {'world_frame': 'nwu', 'use_mag': False, 'publish_tf': False}


class ObserverNode(Node):
    def __init__(self, name: str, defaults: Mapping[str, Any]) -> None:
        super().__init__(name)
        self.get_logger().info(f'hybrid_attitude_observer {__version__} ({compilation.describe()})')
        self._settings, node_settings = self._read_parameters(defaults)
        self._pipeline = build_pipeline(self._settings)
        self._outputs = Outputs(self, self._settings, node_settings)
        self._mag = self._velocity = so3.MISSING  # each waits here for the next IMU sample

        if self._settings.use_mag:
            self.create_subscription(MagneticField, 'imu/mag', self._on_mag, SENSOR_INPUT, raw=True)
        if node_settings.velocity_type == 'odometry':
            from nav_msgs.msg import Odometry

            self.create_subscription(Odometry, 'velocity', self._on_odometry, SENSOR_INPUT)
        else:
            self.create_subscription(TwistStamped, 'velocity', self._on_twist, SENSOR_INPUT)
        for index, direction in enumerate(self._settings.directions):
            callback = partial(self._on_direction, index)
            self.create_subscription(Vector3Stamped, f'directions/{direction}', callback, SENSOR_INPUT)
        # Last, because the executor serves in this order, and what waits for an IMU sample should come first.
        imu = self.create_subscription(Imu, 'imu/data_raw', self._on_imu, SENSOR_INPUT, raw=True)
        self.create_service(Trigger, '~/reset', self._on_reset)
        self.add_on_set_parameters_callback(self._on_parameters)
        self._health = Health(self, imu.topic_name, lambda: self._pipeline, self._outputs)

    def _read_parameters(self, defaults: Mapping[str, Any]) -> tuple[Settings, NodeSettings]:
        given = parameters.overrides(self)
        declared = parameters.declare(self, Settings, defaults) | parameters.declare(self, NodeSettings, defaults)
        settings, node_settings, warnings = from_parameters(given | declared)
        for direction in settings.directions:
            parameters.declare(self, Direction, prefix=f'directions.{direction}.')
        for name in REPLACED.keys() & given.keys():
            self.declare_parameter(name, given[name])
        if any(settings.mounting_rpy) and not node_settings.child_frame:
            warnings.append("mounting_rpy turns the output into the body's frame: name that frame in child_frame")
        for warning in [*warnings, *parameters.unread_files(self)]:
            self.get_logger().warning(warning)
        return settings, node_settings

    def _on_imu(self, data: bytes) -> None:
        imu = wire.read_imu(data)
        pipeline = self._pipeline
        pipeline.intake.clock.receipt = self._health.heard()
        pipeline.step(imu.sec + imu.nanosec * 1e-9, imu.gyro, imu.accel, self._mag, self._velocity)
        self._mag = self._velocity = so3.MISSING
        self._outputs.publish(imu, pipeline)

    def _on_mag(self, data: bytes) -> None:
        x, y, z = wire.read_field(data)
        if x == x or y == y or z == z:  # all NaN is how some drivers say "nothing new"
            self._mag = (x, y, z)

    def _on_twist(self, message: TwistStamped) -> None:
        self._velocity = vector(message.twist.linear)

    def _on_odometry(self, message: Any) -> None:
        """Odometry's twist is in its child frame, so its own pose takes it to the world."""
        pose = quaternion(message.pose.pose.orientation)
        if 0.5 < sum(part * part for part in pose) < 2.0:
            self._velocity = so3.rotate(so3.normalise(pose), vector(message.twist.twist.linear))

    def _on_direction(self, index: int, message: Vector3Stamped) -> None:
        self._pipeline.see_direction(index, vector(message.vector))

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._pipeline = build_pipeline(self._settings)
        self._mag = self._velocity = so3.MISSING
        response.success = True
        response.message = 'the filter starts afresh from the next sample'
        return response

    def _on_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        values = {change.name: change.value for change in changes}
        if foreign := foreign_gains(values):
            return SetParametersResult(successful=False, reason=foreign)
        try:
            ours = {name: values[name] for name in values.keys() & Settings.declarations().keys()}
            self._settings = dataclasses.replace(self._settings, **ours)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        retune(self._pipeline, self._settings)
        return SetParametersResult(successful=True)


def main() -> int:
    return run(lambda: ObserverNode('observer_node', {}))


def main_complementary() -> int:
    """The same node, with the defaults of imu_complementary_filter."""
    return run(lambda: ObserverNode('complementary_filter_node', COMPLEMENTARY_DEFAULTS))


if __name__ == '__main__':
    sys.exit(main())
