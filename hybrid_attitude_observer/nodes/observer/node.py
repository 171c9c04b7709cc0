"""`observer_node`: raw IMU and magnetic field in, attitude out."""

import dataclasses
import math
import sys
from collections.abc import Mapping
from functools import partial
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from ... import __version__, so3
from ...errors import InputError
from ...estimator.filter import build_pipeline, retune
from ...native import compilation
from ...settings.declaration import nearest
from ...settings.filter import REPLACED, Direction, Settings, foreign_gains
from ...settings.node import NodeSettings, from_parameters, mounted
from .. import parameters, qos, velocity, wire
from ..messages import vector
from ..running import run
from .arrival import Arrivals
from .frames import Frames
from .health import Health
from .outputs import Outputs

COMPLEMENTARY_DEFAULTS = {'world_frame': 'nwu', 'use_mag': False, 'publish_tf': False}


class ObserverNode(Node):
    def __init__(self, name: str, defaults: Mapping[str, Any]) -> None:
        super().__init__(name, allow_undeclared_parameters=True)  # so that `_on_parameters` words the refusal
        self.get_logger().info(f'hybrid_attitude_observer {__version__} ({compilation.describe()})')
        self._settings, node_settings = self._read_parameters(defaults)
        self._pipeline = build_pipeline(self._settings)
        self._velocity = so3.MISSING  # it waits here for the next IMU sample
        self._arrivals = Arrivals(self)
        self._frames = Frames(self, self._settings, node_settings, self._apply_settings)
        self._outputs = Outputs(self, self._settings, node_settings, self._frames)

        if self._settings.use_mag:
            qos.subscribe(self, MagneticField, 'imu/mag', self._on_mag, raw=True)
        velocity_type, self._read_velocity = velocity.reader(node_settings.velocity_type)
        qos.subscribe(self, velocity_type, 'velocity', self._on_velocity)
        for index, direction in enumerate(self._settings.directions):
            qos.subscribe(self, Vector3Stamped, f'directions/{direction}', partial(self._on_direction, index))
        # Last, because rclpy serves in this order, and what waits for an IMU sample should come first.
        imu = qos.subscribe(self, Imu, 'imu/data_raw', self._on_imu, raw=True)
        self._health = Health(
            self, imu.topic_name, lambda: self._pipeline, self._arrivals, self._frames, self._outputs.picture
        )
        self.create_service(Trigger, '~/reset', self._on_reset)
        self.add_on_set_parameters_callback(self._on_parameters)
        for warning in parameters.unused_qos_overrides(self):
            self.get_logger().warning(warning)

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
        return settings.for_odometry() if node_settings.velocity_type == 'odometry' else settings, node_settings

    def _on_imu(self, data: bytes, received: int = 0) -> None:
        if (imu := wire.read_imu(data)) is None:
            self._arrivals.note(received, math.nan)
            self._health.count_undecodable('imu/data_raw')
            return
        # A driver may send the two sensors in separate messages, and marks the absent one with -1. One that marks
        # both means only that it does not know their covariances.
        no_gyro, no_accel = imu.gyro_covariance[0] == -1.0, imu.accel_covariance[0] == -1.0
        has_gyro, has_accel = no_accel or not no_gyro, no_gyro or not no_accel
        if imu.frame != self._frames.imu_id and (has_gyro or self._frames.imu_id is None):
            self._frames.name_imu(imu.frame)
        pipeline, stamp = self._pipeline, imu.sec + imu.nanosec * 1e-9
        pipeline.intake.clock.receipt = self._arrivals.note(received, stamp)
        gyro, accel = imu.gyro if has_gyro else so3.MISSING, imu.accel if has_accel else so3.MISSING
        pipeline.step(stamp, gyro, accel, so3.MISSING, self._velocity)
        self._velocity = so3.MISSING
        self._outputs.publish(imu, pipeline)

    def _on_mag(self, data: bytes) -> None:
        if (mag := wire.read_field(data)) is None:
            self._health.count_undecodable('imu/mag')
            return
        if mag.frame != self._frames.field_id:
            self._frames.name_field(mag.frame)
        if self._frames.field_known:
            self._pipeline.see_field(mag.stamp, mag.field)

    def _on_velocity(self, message: Any) -> None:
        self._velocity, self._pipeline.velocity_variance = self._read_velocity(message)

    def _on_direction(self, index: int, message: Vector3Stamped) -> None:
        self._pipeline.see_direction(index, vector(message.vector))

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._apply_settings(restart=True)
        response.success = True
        response.message = 'the filter starts afresh from the next sample'
        return response

    def _on_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        values = {change.name: change.value for change in changes}
        if foreign := foreign_gains(values):
            return SetParametersResult(successful=False, reason=foreign)
        for name in values:
            if not self.has_parameter(name):
                hint = nearest(name, self.get_parameters_by_prefix(''))
                return SetParametersResult(successful=False, reason=f'there is no parameter {name}{hint}')
        try:
            ours = {name: values[name] for name in values.keys() & Settings.declarations().keys()}
            self._settings = dataclasses.replace(self._settings, **ours)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._apply_settings(restart=False)
        return SetParametersResult(successful=True)

    def _apply_settings(self, restart: bool) -> None:
        settings = mounted(self._settings, self._frames.imu_rotation, self._frames.field_rotation)
        self._outputs.mount(settings)
        if restart:
            self._pipeline, self._velocity = build_pipeline(settings), so3.MISSING
        else:
            retune(self._pipeline, settings)


def main() -> int:
    return run(lambda: ObserverNode('observer_node', {}), fast=True)


def main_complementary() -> int:
    """The same node, with the defaults of imu_complementary_filter."""
    return run(lambda: ObserverNode('complementary_filter_node', COMPLEMENTARY_DEFAULTS), fast=True)


if __name__ == '__main__':
    sys.exit(main())
