"""The settings of the observer's node, and the step from flat ROS parameters to settings."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any
from warnings import catch_warnings, simplefilter

import numpy as np
from scipy.spatial.transform import Rotation

from .. import so3
from ..errors import InputError
from .declaration import Declared, setting, unknown_parameters
from .filter import REPLACED, Settings, foreign_gains


@dataclasses.dataclass(frozen=True)
class NodeSettings(Declared):
    """What concerns topics and frames, and not the estimate."""

    fixed_frame: str = setting('odom', "The world's frame in TF.")
    body_frame: str = setting('', "If set, the sensors' mountings come from TF, and the output is in this frame.")
    child_frame: str = setting('', "The name of the output's frame; empty takes `body_frame`, or else the IMU's frame.")
    publish_tf: bool = setting(True, 'Publish `fixed_frame` → the body on `/tf`.')
    reverse_tf: bool = setting(False, 'Publish the inverse, the body → `fixed_frame`.')
    remove_gravity_vector: bool = setting(False, 'Subtract gravity from the acceleration on `imu/data`.')
    publish_debug_topics: bool = setting(False, 'Publish `imu/rpy/filtered`, `imu/rpy/raw` and `imu/steady_state`.')
    velocity_type: str = setting(
        'twist',
        'The type on `velocity`: TwistStamped, TwistWithCovarianceStamped or Odometry.',
        choices=('twist', 'twist_with_covariance', 'odometry'),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fixed_frame in ('', self.child_frame, self.body_frame.lstrip('/')):
            raise InputError('fixed_frame needs a name, and one other than that of child_frame or body_frame')

    def frame(self, sensor_frame: str) -> str:
        """The frame of the output. TF allows no leading slash, which ROS 1 data often has."""
        return (self.child_frame or sensor_frame).lstrip('/') or 'imu_link'

    def transform(self, frame: str, attitude: so3.Quat) -> tuple[str, str, so3.Quat]:
        """The parent, the child and the rotation to publish on /tf."""
        if self.reverse_tf:
            return frame, self.fixed_frame, so3.inverse(attitude)
        return self.fixed_frame, frame, attitude


def from_parameters(parameters: Mapping[str, Any]) -> tuple[Settings, NodeSettings, list[str]]:
    """The settings that the node's flat parameters give, and a warning about those that have no effect."""
    ours, node = Settings.declarations(), NodeSettings.declarations()
    directions: dict[str, dict[str, Any]] = {}
    plain = []
    for name, value in parameters.items():
        if match := re.fullmatch(r'directions\.([^.]*)\.(.*)', name):
            directions.setdefault(match[1], {})[match[2]] = value
        else:
            plain.append(name)
    warnings = unknown_parameters(plain, [*ours, *node], REPLACED)
    if foreign := foreign_gains(parameters):
        warnings.append(foreign)
    values = {name: parameters[name] for name in ours if name in parameters}
    settings = Settings.from_mapping({**values, 'directions': directions})
    node_settings = NodeSettings(**{name: parameters[name] for name in node if name in parameters})
    if node_settings.body_frame and any(settings.mounting_rpy):
        raise InputError('body_frame takes the mounting from TF, and mounting_rpy gives it again: remove one of them')
    return settings, node_settings, warnings


def mounted(settings: Settings, imu: so3.Quat | None, magnetometer: so3.Quat | None) -> Settings:
    """The settings of sensors with these rotations to the body. None leaves a sensor's mounting as it is."""
    if imu is None:
        return settings
    mounting, matrix = Rotation.from_quat(imu), np.reshape(settings.mag_matrix, (3, 3))
    to_imu = (mounting.inv() * Rotation.from_quat(magnetometer or imu)).as_matrix()
    # `calibrate` fits the field to the gyro's axes, and what it has turned must not be turned again.
    already_turned = settings.mag_axes != Settings.mag_axes or np.trace(to_imu.T @ matrix) > np.trace(matrix)
    with catch_warnings():
        simplefilter('ignore')  # of gimbal lock, in which the angles are not unique, but still right
        rpy = mounting.as_euler('xyz')
    mag_matrix = matrix if already_turned else to_imu @ matrix
    return dataclasses.replace(settings, mounting_rpy=tuple(rpy), mag_matrix=tuple(mag_matrix.ravel()))
