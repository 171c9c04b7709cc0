"""The message types that are read: where their numbers lie, and what those are in ROS's conventions.

The standard types have not changed since ROS 1, and each is a header and then a block of doubles. PX4's do change,
so their fields are found by name where the bag defines them. Their fixed layouts serve bags that do not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..autopilot import FRD_TO_FLU, GAUSS, NO_SAMPLE, ned_to_enu, to_ros_attitude

Quantities = dict[str, np.ndarray]  # a velocity has its variance as a fourth column


class Layout(NamedTuple):
    holds: str
    body: str  # for struct; x skips a byte
    convert: Callable[[np.ndarray], Quantities]
    strings: int = 1  # before the body: the frame, and in some types a child frame
    fields: str = ''  # PX4's names for the same numbers, after its timestamp


def _imu(values: np.ndarray) -> Quantities:
    """A covariance that starts with -1 marks a quantity that the message lacks."""
    values[values[:, 4] == -1, :4] = np.nan
    return {
        'attitude': values[:, :4],
        'gyro': values[:, 5:8],
        'no gyro': values[:, 8] == -1,
        'accel': values[:, 9:12],
        'no accel': values[:, 12] == -1,
    }


def _with_variance(velocity: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The mean over the axes, which no rotation changes."""
    return np.column_stack([velocity, np.where((variances >= 0).all(axis=1), variances.mean(axis=1), np.nan)])


def _turned(quaternion: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """NaN where the quaternion is no rotation."""
    good = abs(np.linalg.norm(quaternion, axis=1, keepdims=True) - 1) < 0.1
    return np.where(good, Rotation.from_quat(np.where(good, quaternion, 1)).apply(np.array(vectors)), np.nan)


def _odometry(values: np.ndarray) -> Quantities:
    """The twist is in the child frame, which the pose turns into the world. If always zero, it is not filled in."""
    velocity = _turned(values[:, :4], values[:, 4:7]) * (1 if values[:, 4:7].any() else np.nan)
    return {'attitude': values[:, :4], 'velocity': _with_variance(velocity, values[:, 7:])}


def _px4_imu(values: np.ndarray) -> Quantities:
    accel = np.where(values[:, 3:4] == NO_SAMPLE, np.nan, values[:, 4:])
    return {'gyro': values[:, :3] * FRD_TO_FLU, 'accel': accel * FRD_TO_FLU}


def _px4_gps(values: np.ndarray) -> Quantities:
    good = (values[:, 4:5] >= 3) & (values[:, 5:6] != 0)
    return {'velocity': np.where(good, ned_to_enu(np.column_stack([values[:, :3], values[:, 3] ** 2])), np.nan)}


def _px4_odometry(values: np.ndarray) -> Quantities:
    """Frame 1 is NED, and 3 is the body. The heading of 2 is arbitrary, so it is not used."""
    pose_frame, q, frame, velocity = values[:, :1], values[:, [2, 3, 4, 1]], values[:, 5:6], values[:, 6:9]
    ned = np.where(frame == 1, velocity, np.where((frame == 3) & (pose_frame == 1), _turned(q, velocity), np.nan))
    return {'velocity': ned_to_enu(_with_variance(ned, values[:, 9:]))}


def _px4_position(values: np.ndarray) -> Quantities:
    return {'velocity': np.where(values[:, 3:].all(axis=1, keepdims=True), ned_to_enu(values[:, :3]), np.nan)}


_VARIANCES = '24x d 48x d 48x d'  # of a twist's linear part: past its angular part, and along the diagonal
_POSE = Layout('pose', '24x 4d', lambda values: {'attitude': values})
_GPS = Layout('gps', '', _px4_gps, fields='vel_n_m_s vel_e_m_s vel_d_m_s s_variance_m_s fix_type vel_ned_valid')
LAYOUTS = {
    'sensor_msgs/Imu': Layout('imu', '5d 64x 4d 64x 4d', _imu),
    'sensor_msgs/MagneticField': Layout('field', '3d', lambda values: {'field': values}),
    'geometry_msgs/Vector3Stamped': Layout('vector', '3d', lambda values: {'field': values}),
    'geometry_msgs/TwistStamped': Layout('twist', '3d', lambda values: {'velocity': values}),
    'geometry_msgs/TwistWithCovarianceStamped': Layout(
        'twist', f'3d {_VARIANCES}', lambda values: {'velocity': _with_variance(values[:, :3], values[:, 3:])}
    ),
    'geometry_msgs/PoseStamped': _POSE,
    'geometry_msgs/PoseWithCovarianceStamped': _POSE,
    'geometry_msgs/TransformStamped': _POSE._replace(strings=2),
    'nav_msgs/Odometry': Layout('odometry', f'24x 4d 288x 3d {_VARIANCES}', _odometry, strings=2),
    'px4_msgs/SensorCombined': Layout(
        'imu', 'Q 3f 4x i 3f', _px4_imu, fields='gyro_rad[3] accelerometer_timestamp_relative accelerometer_m_s2[3]'
    ),
    'px4_msgs/VehicleMagnetometer': Layout(
        'field', 'Q 12x 3f x', lambda values: {'field': values * FRD_TO_FLU * GAUSS}, fields='magnetometer_ga[3]'
    ),
    'px4_msgs/VehicleAttitude': Layout(
        'attitude', 'Q 8x 4f 17x', lambda values: {'attitude': to_ros_attitude(values[:, [1, 2, 3, 0]])}, fields='q[4]'
    ),
    'px4_msgs/VehicleOdometry': Layout(
        'odometry',
        'Q 8x B15x 4f B3x 3f 36x 3f 2x',
        _px4_odometry,
        fields='pose_frame q[4] velocity_frame velocity[3] velocity_variance[3]',
    ),
    'px4_msgs/VehicleLocalPosition': Layout('odometry', '', _px4_position, fields='vx vy vz v_xy_valid v_z_valid'),
    'px4_msgs/SensorGps': _GPS,
    'px4_msgs/VehicleGpsPosition': _GPS,
}
