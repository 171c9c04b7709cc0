"""A log's samples as the fits take them, and the gyro's integration over a stretch of them."""

import dataclasses
import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..logs.recording import Recording
from ..settings.filter import Settings
from ..so3 import GRAVITY

_LONGEST_STEP = 0.25  # s; the gyro may miss a turn in a longer one
_LONGEST_HOLE = 8  # rows without a value, as a slower sensor leaves them, that are interpolated
_GREATEST_RATE = 100.0  # rad/s, and
_GREATEST_FORCE = 35 * GRAVITY  # m/s²: beyond any sensor's range


@dataclasses.dataclass(frozen=True)
class Samples:
    """One row for each IMU sample, in the sensor's own frame. NaN means no value."""

    t: np.ndarray  # s
    gyro: np.ndarray  # rad/s
    accel: np.ndarray  # m/s²
    mag: np.ndarray  # as recorded

    def steps(self) -> np.ndarray:
        """The time since the sample before. It is NaN where the gyro cannot be integrated across that time."""
        with np.errstate(all='ignore'):
            steps = np.diff(self.t, prepend=np.nan)
        return np.where((steps >= 0) & (steps < _LONGEST_STEP) & np.isfinite(self.gyro[:, 0]), steps, np.nan)


def from_log(log: Recording, settings: Settings) -> Samples:
    """With the settings' units, time step, and calibration of the gyro and the accelerometer applied."""
    t = np.arange(len(log.t)) * settings.constant_dt if settings.constant_dt else log.t
    gyro, accel = in_si_units(log, settings)
    accel = _filled(accel, _GREATEST_FORCE, np.asarray(accel.any(axis=1))) - accel_bias(settings)
    return Samples(
        t,
        _filled(gyro, _GREATEST_RATE, True) @ np.reshape(settings.gyro_matrix, (3, 3)).T,
        accel @ np.reshape(settings.accel_matrix, (3, 3)).T,
        log.mag,
    )


def in_si_units(log: Recording, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The gyro and the accelerometer. An accelerometer in a converter's counts is scaled to read about g."""
    with np.errstate(all='ignore'):
        factor = accel_factor(log, settings) or GRAVITY / _usual_length(log.accel)
        return log.gyro * (math.radians(1) if settings.gyro_unit == 'deg/s' else 1), log.accel * factor


def accel_factor(log: Recording, settings: Settings) -> float | None:
    """From the accelerometer's unit to m/s², or None if it is in no known unit."""
    if settings.accel_unit != 'auto':
        return GRAVITY if settings.accel_unit == 'g' else 1.0
    length = _usual_length(log.accel)
    return None if length > 6 * GRAVITY else GRAVITY if 0.5 < length < 3 else 1.0


def accel_bias(settings: Settings) -> np.ndarray:
    return np.array([settings.accel_bias_x, settings.accel_bias_y, settings.accel_bias_z])


def _usual_length(vectors: np.ndarray) -> float:
    usable = vectors[(abs(vectors) < 1e30).all(axis=1) & vectors.any(axis=1)]
    return float(np.median(np.linalg.norm(usable, axis=1))) if len(usable) else 0.0


def _filled(values: np.ndarray, greatest: float, usable: np.ndarray | bool) -> np.ndarray:
    """Short holes are interpolated, and the rows of longer ones are NaN."""
    known = np.flatnonzero((abs(values) < greatest).all(axis=1) & usable)
    if len(known) in (0, len(values)):
        return values if len(known) else np.full_like(values, np.nan)
    rows = np.arange(len(values))
    filled = np.column_stack([np.interp(rows, known, column, np.nan, np.nan) for column in values[known].T])
    hole = np.diff(known, prepend=known[0], append=known[-1])[np.searchsorted(known, rows)] - 1
    filled[(hole > _LONGEST_HOLE) & ~np.isin(rows, known)] = np.nan
    return filled


def runs(usable: np.ndarray) -> list[slice]:
    """The stretches in which `usable` holds throughout."""
    edges = np.flatnonzero(np.diff(usable, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def spread(count: int, most: int) -> np.ndarray:
    """At most `most` of `count` indices, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def integrate(turns: np.ndarray) -> np.ndarray:
    """The attitude after each of these rotation vectors, as matrices. A prefix scan spares a loop over the rows."""
    attitude = Rotation.from_rotvec(turns).as_matrix()
    span = 1
    while span < len(attitude):
        attitude[span:] = attitude[:-span] @ attitude[span:]
        span *= 2
    return attitude


def rotate(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum('nij,nj->ni', matrices, vectors)
