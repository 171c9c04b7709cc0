"""What every reader gives, and how streams at other rates find their rows in it."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .reading import Note

LONGEST_STEP = 10.0  # s; a longer step between two samples is a jump of the clock
_LONGEST_GAP = 0.5  # s across which to interpolate
_MOST_ROWS_LATE = 100


class Reference(NamedTuple):
    """An attitude to compare with, from the IMU's frame to ENU."""

    rows: np.ndarray  # where each sample falls among the IMU's rows, with fractions
    quaternion: np.ndarray


@dataclasses.dataclass(frozen=True)
class Recording:
    """One row per IMU sample, in ROS conventions. A NaN row in `mag` or `velocity` means no new sample."""

    t: np.ndarray  # s
    gyro: np.ndarray  # rad/s
    accel: np.ndarray  # m/s²
    mag: np.ndarray  # T, unless the log does not state its unit
    velocity: np.ndarray | None = None  # m/s, ENU
    recorder: Reference | None = None  # the recorder's own estimate
    truth: Reference | None = None
    format: str = ''
    sources: dict[str, str] = dataclasses.field(default_factory=dict)  # the log's names for the above
    frame: str = 'imu_link'
    true_north: bool = True  # whether `velocity` is a GPS's, and not yet in the filter's world frame
    declination: float | None = None  # rad, east positive, if the recorder stored it
    gyro_converted: bool = False  # whether the log stated the gyro's unit, so that rad/s is certain
    notes: list[Note] = dataclasses.field(default_factory=list)
    is_odometry: bool = False  # whether `velocity` is in an odometry frame, whose axes may point anywhere
    velocity_variance: np.ndarray | None = None  # m²/s² on each axis, in the rows of `velocity`; NaN if not stated
    receipt: np.ndarray | None = None  # s; when the recorder received each sample, if the log says
    vehicle: str = ''  # the motion_model that suits the vehicle, if the log names one
    assumed: dict[str, str] = dataclasses.field(default_factory=dict)  # the units of sources that state none
    gyro_scaled: bool = False  # whether the log's own numbers were in another unit than rad/s
    rejected: frozenset[str] = frozenset()  # the sensors of which the recorder itself marked samples as bad

    @property
    def has_field(self) -> bool:
        return bool(complete(self.mag).any())

    def period(self) -> float:
        """The usual time between samples, or NaN if the time never advances."""
        return usual_step(self.t)

    def elapsed(self, longest_step: float = LONGEST_STEP) -> np.ndarray:
        """Seconds since the first sample. A jump of the clock counts as one usual step."""
        with np.errstate(invalid='ignore'):
            steps = np.diff(self.t)
        steps[~((steps >= 0) & (steps <= longest_step))] = min(np.nan_to_num(self.period()), longest_step)
        return np.concatenate([[0.0], np.cumsum(steps)])

    def stamps(self) -> np.ndarray:
        """The times as ROS stamps in ns. They start from 0 if most lie outside what a stamp can hold."""
        fits = (self.t >= 0) & (self.t < 2**31)
        t = np.where(fits, self.t, 0.0) if fits.mean() > 0.999 else self.elapsed()
        whole = np.floor(t)
        return whole.astype(np.int64) * 10**9 + np.round((t - whole) * 1e9).astype(np.int64)


def complete(values: np.ndarray) -> np.ndarray:
    """Which rows are finite throughout."""
    return np.asarray(np.isfinite(values).all(axis=1))


def usual_step(t: np.ndarray) -> float:
    with np.errstate(invalid='ignore'):
        steps = np.diff(t)
    forward = steps[(steps > 0) & np.isfinite(steps)]
    return float(np.median(forward)) if len(forward) else float('nan')


def sampling_step(t: np.ndarray) -> float:
    """The usual step; or, for stamps that come in bursts, the mean one."""
    with np.errstate(invalid='ignore'):
        steps = np.diff(t[:100_000])
    steps, usual = steps[np.isfinite(steps) & (steps >= 0)], usual_step(t)
    mean = float(np.minimum(steps, np.percentile(steps, 99)).mean()) if len(steps) > 200 else usual
    return mean if mean > 3 * usual else usual


def advances(t: np.ndarray) -> bool:
    """Whether these times can serve as a clock: most of their steps go forward."""
    return len(t) < 2 or bool(np.mean(t[1:] > t[:-1]) >= 0.5)


def insist_on_samples(count: int) -> None:
    if count == 0:
        raise InputError('the log holds no IMU samples: record the gyro and the accelerometer')


def time_order(t: np.ndarray) -> np.ndarray | None:
    """The order of rows that a recorder wrote a little out of turn. None if there is nothing of the kind to mend.

    Such rows fall back into the holes that they left. Those after a clock that jumped back would crowd the others.
    """
    if not np.any(t[1:] < t[:-1]) or not np.isfinite(t).all():
        return None
    order = np.argsort(t, kind='stable')
    shift = abs(order - np.arange(len(t)))
    steps = np.diff(t[order])
    around = (shift[1:] > 0) | (shift[:-1] > 0)
    return order if shift.max() <= _MOST_ROWS_LATE and steps[around].mean() > 0.75 * np.median(steps) else None


def place(imu_times: np.ndarray, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Put each sample in the row of the first IMU sample at or after it. The newest in a row stays.

    Columns after the vector's three, such as its variance, go along.
    """
    placed = np.full((len(imu_times), values.shape[1]), np.nan)
    rows = np.searchsorted(_ascending(imu_times), times)
    kept = (rows < len(imu_times)) & complete(values[:, :3])
    placed[rows[kept]] = values[kept]
    return placed


def velocity_and_variance(placed: np.ndarray | None) -> tuple[np.ndarray | None, np.ndarray | None]:
    """From three columns or four. A variance that is not positive is one that was not filled in."""
    if placed is None or placed.shape[1] == 3:
        return placed, None
    stated = (placed[:, 3] > 0) & np.isfinite(placed[:, 3])
    return placed[:, :3].copy(), np.where(stated, placed[:, 3], np.nan) if stated.any() else None


def interpolate(imu_times: np.ndarray, times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """An accelerometer that has times of its own, at those of the gyro. It is NaN in its gaps and beyond its ends."""
    kept = complete(values) & np.isfinite(times)
    if not kept.any():
        return np.full((len(imu_times), 3), np.nan)
    times = _ascending(times[kept])
    resampled = np.column_stack([np.interp(imu_times, times, column) for column in values[kept].T])
    margin = np.nan_to_num(usual_step(times))
    after = np.searchsorted(times, imu_times)
    since, until = imu_times - np.append(-np.inf, times)[after], np.append(times, np.inf)[after] - imu_times
    resampled[(np.minimum(since, until) > margin) & (since + until > max(_LONGEST_GAP, 5 * margin))] = np.nan
    return resampled


def reference(imu_times: np.ndarray, times: np.ndarray, quaternion: np.ndarray) -> Reference | None:
    """The samples that are rotations and fall within the IMU's time, or None if there are none."""
    with np.errstate(all='ignore'):
        length = np.linalg.norm(quaternion, axis=1)
    kept = abs(length - 1) < 0.1
    if not kept.any():
        return None
    rows = np.interp(times, _ascending(imu_times), np.arange(len(imu_times)), left=np.nan, right=np.nan)
    kept &= np.isfinite(rows)
    return Reference(rows[kept], quaternion[kept] / length[kept, None]) if kept.any() else None


def _ascending(t: np.ndarray) -> np.ndarray:
    """`t`, made fit for a search. The median keeps one wild stamp from hiding all that follow it."""
    if np.all(t[1:] >= t[:-1]):
        return t
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(np.where(np.isfinite(t), t, 0), 2, mode='edge'), 5)
    return np.maximum.accumulate(np.median(windows, axis=1))
