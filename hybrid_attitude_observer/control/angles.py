"""Tilt and heading, and the angle between two attitudes."""

import math

from .. import so3
from ..so3 import Quat, Vec


def tilt(attitude: Quat) -> float:
    """The angle between the body's z axis and up."""
    x, y, z, w = attitude
    return 2.0 * math.atan2(math.hypot(x, y), math.hypot(z, w))


def turn_between(start: Quat, end: Quat) -> Vec:
    """The shortest turn from one attitude to the other, in the body frame."""
    return so3.log(so3.multiply(so3.inverse(start), end))


def distance(a: Quat, b: Quat) -> float:
    return so3.norm(turn_between(a, b))


def split(attitude: Quat) -> Vec:
    """A tilt about the world's x and y axes, and the heading that goes before it."""
    lean = so3.align(so3.UP, so3.rotate(attitude, so3.UP))
    about_x, about_y, _ = so3.log(lean)
    return (about_x, about_y, turn_between(lean, attitude)[2])


def join(angles: Vec) -> Quat:
    """The inverse of `split`."""
    return so3.multiply(so3.exp((angles[0], angles[1], 0.0)), so3.exp((0.0, 0.0, angles[2])))


def as_rotation(q: Quat) -> Quat | None:
    """The unit quaternion that q stands for, or None if it is further from one than rounding explains."""
    return so3.normalise(q) if abs(math.hypot(*q) - 1.0) < 0.05 else None
