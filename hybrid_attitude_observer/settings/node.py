"""The settings of the observer's node, and the step from flat ROS parameters to settings."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

from .. import so3
from ..errors import InputError
from .declaration import Declared, setting, unknown_parameters
from .filter import REPLACED, Settings, foreign_gains


@dataclasses.dataclass(frozen=True)
class NodeSettings(Declared):
    """What concerns topics and frames, and not the estimate."""

    fixed_frame: str = setting('odom', "The world's frame in TF.")
    child_frame: str = setting('', "The body's frame, after `mounting_rpy`; empty takes the IMU's frame.")
    publish_tf: bool = setting(True, 'Publish `fixed_frame` → the body on `/tf`.')
    reverse_tf: bool = setting(False, 'Publish the inverse, the body → `fixed_frame`.')
    remove_gravity_vector: bool = setting(False, 'Subtract gravity from the acceleration on `imu/data`.')
    publish_debug_topics: bool = setting(False, 'Publish `imu/rpy/filtered`, `imu/rpy/raw` and `imu/steady_state`.')
    velocity_type: str = setting(
        'twist', 'The type on `velocity`: TwistStamped or Odometry.', choices=('twist', 'odometry')
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fixed_frame in ('', self.child_frame):
            raise InputError('fixed_frame needs a name, and one other than that of child_frame')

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
    return (
        Settings.from_mapping({**values, 'directions': directions}),
        NodeSettings(**{name: parameters[name] for name in node if name in parameters}),
        warnings,
    )
