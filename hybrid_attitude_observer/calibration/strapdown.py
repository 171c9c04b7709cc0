"""What the gyro's and the accelerometer's errors do to dead reckoning over a few seconds.

A sensor that is turned by hand stays within arm's reach. Integrated with wrong scales or biases, gravity leaks into
its velocity. No pause at rest is needed to see that.
"""

import dataclasses

import numpy as np

from ..so3 import GRAVITY
from .samples import integrate, rotate

# The parameters. All are zero for perfect sensors.
GYRO = slice(0, 9)  # its matrix less the identity, by rows
ACCEL_MATRIX = slice(9, 15)  # the same, but symmetric, because the accelerometer defines the frame: xx yy zz xy xz yz
ACCEL_BIAS = slice(15, 18)
GYRO_BIAS = slice(18, 21)  # these two are fitted only so that they do not disturb the rest
ACCEL_DELAY = 21
COUNT = 22

_SYMMETRIC = np.eye(6)[[0, 3, 4, 3, 1, 5, 4, 5, 2]]  # from six numbers to nine
_KNOT = 0.1  # s between the velocities that are compared
_LEVER_ARM_RIDGE = 1.0  # 1/s²; the gyro's noise at rest is no turn, and an arm is not metres long


@dataclasses.dataclass(frozen=True)
class Window:
    steps: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray


def gyro_matrix(x: np.ndarray) -> np.ndarray:
    return np.eye(3) + x[GYRO].reshape(3, 3)


def accel_matrix(x: np.ndarray) -> np.ndarray:
    return np.eye(3) + (_SYMMETRIC @ x[ACCEL_MATRIX]).reshape(3, 3)


def mean_up(window: Window) -> np.ndarray:
    """The mean direction of up in the sensor's frame. It is shorter than 1 if the sensor tilted."""
    attitude = integrate(window.gyro * window.steps[:, None])
    up = rotate(attitude, window.accel).mean(axis=0)
    return up @ attitude.mean(axis=0) / np.linalg.norm(up)


def linearise(window: Window, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The velocity that no start, direction of gravity or lever arm explains, in m/s, and its Jacobian."""
    elapsed = np.cumsum(window.steps)
    starts = np.flatnonzero(np.diff(elapsed // _KNOT, prepend=-1))
    ends = np.append(starts[1:], len(elapsed)) - 1
    attitude, gains = _velocity_gains(window, x, starts)
    time, velocity = elapsed[ends], np.cumsum(gains, axis=0)

    up = np.polyfit(time, velocity[:, :, 0], 1)[0]
    up /= np.linalg.norm(up)
    velocity[:, :, 0] -= GRAVITY * np.outer(time, up)
    by_start = np.broadcast_to(np.eye(3), (len(time), 3, 3))
    by_tilt = time[:, None, None] * np.linalg.svd(up[None])[2][1:].T
    by_lever_arm = attitude[ends] @ np.cross(np.eye(3), window.gyro[ends, None])
    unknown = np.concatenate([by_start, by_tilt, by_lever_arm], axis=2).reshape(-1, 8)
    columns = velocity.reshape(len(unknown), -1)
    ridge = np.diag([1e-9] * 5 + [_LEVER_ARM_RIDGE] * 3)
    columns = columns - unknown @ np.linalg.solve(unknown.T @ unknown + ridge, unknown.T @ columns)
    return columns[:, 0], columns[:, 1:]


def _velocity_gains(window: Window, x: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The attitudes, and the velocity gained from each start to the next, with its derivatives as further columns."""
    dt = window.steps[:, None]
    rate = window.gyro @ gyro_matrix(x).T - x[GYRO_BIAS]
    unbiased = window.accel - x[ACCEL_BIAS]
    force = unbiased @ accel_matrix(x).T
    force = force - x[ACCEL_DELAY] * np.cross(rate, force)
    attitude = integrate(rate * dt)
    weighted = attitude * dt[:, :, None]

    def sums(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts)

    def by_matrix(vectors: np.ndarray) -> np.ndarray:
        return sums(weighted[:, :, :, None] * vectors[:, None, None, :]).reshape(-1, 3, 9)

    gain = sums(rotate(weighted, force))
    turns = np.zeros((len(starts), 3, COUNT))
    turns[:, :, GYRO], turns[:, :, GYRO_BIAS] = by_matrix(window.gyro), -sums(weighted)
    jacobian = np.cross(np.cumsum(turns, axis=0) - turns / 2, gain[:, :, None], axis=1)
    jacobian[:, :, ACCEL_MATRIX] = by_matrix(unbiased) @ _SYMMETRIC
    jacobian[:, :, ACCEL_BIAS] = -sums(weighted) @ accel_matrix(x)
    jacobian[:, :, ACCEL_DELAY] = -sums(rotate(weighted, np.cross(rate, force)))
    return attitude, np.concatenate([gain[:, :, None], jacobian], axis=2)
