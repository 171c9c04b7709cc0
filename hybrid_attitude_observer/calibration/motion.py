"""The part of a recording that a calibration can learn from, and what it lacks."""

import dataclasses
import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError

_WINDOW = 4.0  # s in which the gyro's heading hardly drifts; a short recording gets shorter ones
_PER_WINDOW = 40  # samples; more would only repeat them
_MAX_WINDOWS = 200
_MIN_WINDOWS = 5
_MIN_TURN = math.radians(5)  # RMS within a window; less is rest, which would outvote the motion
_MIN_SWING = math.radians(15)  # RMS, of every axis over the whole recording


@dataclasses.dataclass(frozen=True)
class Motion:
    """Field samples in windows. The heading is unknown, but holds within a window."""

    field: np.ndarray
    window: np.ndarray  # for each sample: 0, 1, 2 and so on
    age: np.ndarray  # s since the start of the window
    attitude: np.ndarray  # matrices
    rate: np.ndarray  # rad/s, in the body frame

    def attitude_before(self, delay: float, drift: float = 0.0) -> np.ndarray:
        """As it was `delay` seconds earlier, and without a drift of the heading, in rad/s."""
        steadied = Rotation.from_rotvec(np.outer(self.age, [0, 0, -drift])).as_matrix()
        return steadied @ self.attitude @ Rotation.from_rotvec(-delay * self.rate).as_matrix()

    def window_sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.window, prepend=-1)))

    def scatter(self, field: np.ndarray, delay: float) -> float:
        """How far this field is from standing still in the world: an RMS, by way of the median."""
        world = np.einsum('nij,nj->ni', self.attitude_before(delay), field)
        means = self.window_sums(world) / np.bincount(self.window)[:, None]
        return 1.13 * float(np.median(np.linalg.norm(world - means[self.window], axis=1)))


def select_motion(t: np.ndarray, quaternion: np.ndarray, mag: np.ndarray) -> Motion:
    windows = _windows(t, quaternion, mag)
    moving = [rows for rows in windows if _turn(quaternion[rows]) > _MIN_TURN]
    if len(moving) < _MIN_WINDOWS:
        raise InputError(
            'the sensor hardly turned, or too briefly, while the field was recorded: turn the '
            'vehicle slowly through a full circle about each of its three axes, for about a minute'
        )
    chosen = [moving[index] for index in _spread(len(moving), _MAX_WINDOWS)]
    rows = np.concatenate(chosen)
    before, now, after = (Rotation.from_quat(quaternion[rows + offset]) for offset in (-1, 0, 1))
    rate = (before.inv() * after).as_rotvec() / (t[rows + 1] - t[rows - 1])[:, None]
    window = np.repeat(np.arange(len(chosen)), [len(rows) for rows in chosen])
    age = np.concatenate([t[rows] - t[rows[0]] for rows in chosen])
    return Motion(mag[rows], window, age, now.as_matrix(), rate)


def _windows(t: np.ndarray, quaternion: np.ndarray, mag: np.ndarray) -> list[np.ndarray]:
    """The rows of new field samples, in runs that no gap in the attitude interrupts."""
    rows = np.flatnonzero(np.isfinite(mag).all(axis=1) & mag.any(axis=1))
    rows = rows[1:][(mag[rows[1:]] != mag[rows[:-1]]).any(axis=1)]  # a repeated value is an old sample
    if not len(rows):
        raise InputError('the log has no magnetic field that changes: record the magnetometer, or name it')
    steps = np.diff(t, prepend=np.nan)
    joined = (steps > 0) & (steps < 0.25) & np.isfinite(quaternion + np.roll(quaternion, 1, axis=0)).all(axis=1)
    rows = rows[joined[rows] & np.roll(joined, -1)[rows]]
    elapsed = np.cumsum(np.where(joined, steps, 0))
    keys = np.cumsum(~joined)[rows] + np.floor(elapsed[rows] / np.clip(elapsed[-1] / 12, 1, _WINDOW))
    runs = np.split(rows, np.flatnonzero(np.diff(keys)) + 1)
    return [run[_spread(len(run), _PER_WINDOW)] for run in runs if len(run) >= 4]


def _spread(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _turn(quaternion: np.ndarray) -> float:
    """The RMS angle from the mean attitude, for small angles."""
    alike = np.linalg.eigvalsh(quaternion.T @ quaternion / len(quaternion))[-1]
    return 2 * math.sqrt(max(1 - alike, 0))


def missing_motion(motion: Motion) -> str:
    """Advice, if some axis of the sensor always pointed the same way: an offset along it cannot be seen."""
    _, steadiness, axes = np.linalg.svd(motion.attitude.mean(axis=0))
    swing = math.acos(min(steadiness[0], 1))
    if swing >= _MIN_SWING:
        return ''
    steady = 'xyz'[int(np.argmax(abs(axes[0])))]
    first, second = (axis for axis in 'xyz' if axis != steady)
    return (
        f"the sensor's {steady} axis kept its direction to within {math.degrees(swing):.0f}° RMS, so turns "
        f'about {first} and {second} are missing: also roll the vehicle through a full circle about each of those'
    )
