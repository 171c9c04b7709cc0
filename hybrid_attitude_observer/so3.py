"""Vectors, matrices and rotations as tuples of floats, which mypyc compiles to plain C structs."""

import math
from typing import Final

Vec = tuple[float, float, float]
Mat = tuple[Vec, Vec, Vec]  # rows
Quat = tuple[float, float, float, float]  # x, y, z, w

# These are not Final, because mypyc miscompiles some reads of a Final tuple. Each read is then a look-up,
# so the code that runs for every sample spells its constants out.
ZERO: Vec = (0.0, 0.0, 0.0)
EAST: Vec = (1.0, 0.0, 0.0)
NORTH: Vec = (0.0, 1.0, 0.0)
UP: Vec = (0.0, 0.0, 1.0)
MISSING: Vec = (math.nan, math.nan, math.nan)
IDENTITY: Quat = (0.0, 0.0, 0.0, 1.0)
GRAVITY: Final = 9.81  # m/s²


def clamp(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def add(a: Vec, b: Vec) -> Vec:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def sub(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec, k: float) -> Vec:
    return (a[0] * k, a[1] * k, a[2] * k)


def add_scaled(a: Vec, b: Vec, k: float) -> Vec:
    """a + k b."""
    return (a[0] + b[0] * k, a[1] + b[1] * k, a[2] + b[2] * k)


def blend(a: Vec, b: Vec, share: float) -> Vec:
    """Go `share` of the way from a to b."""
    return add_scaled(a, sub(b, a), share)


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec, b: Vec) -> Vec:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def norm(a: Vec) -> float:
    return math.sqrt(dot(a, a))


def unit(a: Vec) -> Vec:
    """The direction of a. The zero vector stays zero."""
    length = norm(a)
    return scale(a, 1.0 / length) if length > 0.0 else a


def limit(a: Vec, length: float) -> Vec:
    """a, shortened to `length` if it is longer."""
    return scale(a, length / norm(a)) if dot(a, a) > length * length else a


def reject(a: Vec, axis: Vec) -> Vec:
    """The part of a that is normal to the unit vector `axis`."""
    return add_scaled(a, axis, -dot(a, axis))


def normal_to(axis: Vec) -> Vec:
    """Some unit vector that is normal to the unit vector `axis`."""
    return unit(reject(EAST if abs(axis[0]) < 0.9 else NORTH, axis))


def angle_between(a: Vec, b: Vec) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


def apply(m: Mat, a: Vec) -> Vec:
    """m a."""
    return (dot(m[0], a), dot(m[1], a), dot(m[2], a))


def apply_transposed(m: Mat, a: Vec) -> Vec:
    """mᵀ a."""
    return add_scaled(add_scaled(scale(m[0], a[0]), m[1], a[1]), m[2], a[2])


def add_outer(m: Mat, a: Vec, b: Vec) -> Mat:
    """m + a bᵀ."""
    return (add_scaled(m[0], b, a[0]), add_scaled(m[1], b, a[1]), add_scaled(m[2], b, a[2]))


def multiply(p: Quat, q: Quat) -> Quat:
    """The rotation q, then the rotation p."""
    return (
        p[3] * q[0] + p[0] * q[3] + p[1] * q[2] - p[2] * q[1],
        p[3] * q[1] - p[0] * q[2] + p[1] * q[3] + p[2] * q[0],
        p[3] * q[2] + p[0] * q[1] - p[1] * q[0] + p[2] * q[3],
        p[3] * q[3] - p[0] * q[0] - p[1] * q[1] - p[2] * q[2],
    )


def inverse(q: Quat) -> Quat:
    return (-q[0], -q[1], -q[2], q[3])


def normalise(q: Quat) -> Quat:
    k = 1.0 / math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3])
    return (q[0] * k, q[1] * k, q[2] * k, q[3] * k)


def rotate(q: Quat, a: Vec) -> Vec:
    """a + 2 w (v × a) + 2 v × (v × a), spelt out because compiled code checks each call's result."""
    x, y, z, w = q
    tx, ty, tz = 2.0 * (y * a[2] - z * a[1]), 2.0 * (z * a[0] - x * a[2]), 2.0 * (x * a[1] - y * a[0])
    return (a[0] + w * tx + y * tz - z * ty, a[1] + w * ty + z * tx - x * tz, a[2] + w * tz + x * ty - y * tx)


def unrotate(q: Quat, a: Vec) -> Vec:
    return rotate((q[0], q[1], q[2], -q[3]), a)


def exp(turn: Vec) -> Quat:
    """The rotation by |turn| radians about `turn`."""
    squared = dot(turn, turn)
    if squared < 1e-3:  # the series is exact to rounding here, and spares a root, a sine and a cosine
        k = 0.5 + squared * (-1.0 / 48.0 + squared * (1.0 / 3840.0))
        w = 1.0 + squared * (-0.125 + squared * (1.0 / 384.0 - squared * (1.0 / 46080.0)))
    else:
        angle = math.sqrt(squared)
        k = math.sin(0.5 * angle) / angle
        w = math.cos(0.5 * angle)
    return (turn[0] * k, turn[1] * k, turn[2] * k, w)


def log(q: Quat) -> Vec:
    """The shortest turn whose `exp` is the rotation q."""
    axis = (q[0], q[1], q[2])
    return scale(unit(axis), math.copysign(2.0 * math.atan2(norm(axis), abs(q[3])), q[3]))


def align(a: Vec, b: Vec) -> Quat:
    """The shortest rotation that takes the unit vector a to the unit vector b."""
    axis = cross(a, b)
    w = 1.0 + dot(a, b)
    if w < 1e-12:  # a half turn, about any normal
        axis = normal_to(a)
        w = 0.0
    return normalise((axis[0], axis[1], axis[2], w))


def to_matrix(q: Quat) -> Mat:
    """The rotation matrix. Its rows are the world's axes as the body sees them."""
    x, y, z, w = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)),
        (2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)),
        (2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


def from_matrix(m: Mat) -> Quat:
    """The quaternion of a rotation matrix, worked out from a large component so that none is lost."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = m
    if xx + yy + zz > 0.0:
        return normalise((zy - yz, xz - zx, yx - xy, 1.0 + xx + yy + zz))
    if xx >= yy and xx >= zz:
        return normalise((1.0 + xx - yy - zz, xy + yx, xz + zx, zy - yz))
    if yy >= zz:
        return normalise((xy + yx, 1.0 - xx + yy - zz, yz + zy, xz - zx))
    return normalise((xz + zx, yz + zy, 1.0 - xx - yy + zz, yx - xy))


def to_rpy(q: Quat) -> Vec:
    """Roll, pitch and yaw about fixed axes (REP 103)."""
    east, north, up = to_matrix(q)
    return (math.atan2(up[1], up[2]), math.asin(clamp(-up[0], -1.0, 1.0)), math.atan2(north[0], east[0]))


def from_rpy(rpy: Vec) -> Quat:
    return multiply(exp(scale(UP, rpy[2])), multiply(exp(scale(NORTH, rpy[1])), exp(scale(EAST, rpy[0]))))
