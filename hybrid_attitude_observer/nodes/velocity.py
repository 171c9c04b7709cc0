"""The message types that can carry a velocity, as a vector in the world frame and its variance."""

import importlib
import math
from collections.abc import Callable
from typing import Any

from .. import so3
from .messages import quaternion, set_vector, vector

Reading = tuple[so3.Vec, float]  # m/s; and (m/s)² on each axis, or 0 if it is unknown


def reader(velocity_type: str) -> tuple[type, Callable[[Any], Reading]]:
    """The message type of this setting, and how to read it."""
    package, name, read = {
        'twist': ('geometry_msgs', 'TwistStamped', _twist),
        'twist_with_covariance': ('geometry_msgs', 'TwistWithCovarianceStamped', _twist_with_covariance),
        'odometry': ('nav_msgs', 'Odometry', _odometry),
    }[velocity_type]
    return getattr(importlib.import_module(f'{package}.msg'), name), read


def write(message: Any, velocity: so3.Vec, variance: float) -> None:
    """Into a message of any of these types. A new Odometry's pose is the identity."""
    if hasattr(message.twist, 'covariance'):
        message.twist.covariance[0:15:7] = variance
        set_vector(message.twist.twist.linear, velocity)
    else:
        set_vector(message.twist.linear, velocity)


def _twist(message: Any) -> Reading:
    return vector(message.twist.linear), 0.0


def _twist_with_covariance(message: Any) -> Reading:
    variances = message.twist.covariance[0:15:7].tolist()
    stated = all(0.0 <= variance < math.inf for variance in variances)
    return vector(message.twist.twist.linear), sum(variances) / 3.0 if stated else 0.0


def _odometry(message: Any) -> Reading:
    """Odometry's twist is in its child frame, so its own pose takes it to the world."""
    pose = quaternion(message.pose.pose.orientation)
    if not 0.5 < sum(part * part for part in pose) < 2.0:
        return so3.MISSING, 0.0
    velocity, variance = _twist_with_covariance(message)
    return so3.rotate(so3.normalise(pose), velocity), variance
