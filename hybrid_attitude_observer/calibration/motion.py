"""The field samples that a calibration can learn from, in windows, with the sensor's attitude at any delay."""

import dataclasses
import math

import numpy as np
from scipy.spatial.transform import Rotation

from .coverage import level_axes
from .refusal import CIRCLES, Refusal
from .samples import Samples, rotate, runs, spread

# A window ends once it has lasted this long and turned this far, or else at its longest. The gyro's heading
# hardly drifts within it. A short log gets shorter ones.
_WINDOW = 4.0  # s
_WINDOW_TURN = math.radians(90)
_LONGEST_WINDOW = 20.0
_PER_WINDOW = 40  # samples; more would only repeat them
_MAX_WINDOWS = 200
_MIN_WINDOWS = 5
_MIN_TURN = math.radians(5)  # RMS within a window; less is rest, which would outvote the motion
_TICK = 0.5  # s between the attitudes by which the turn is measured, so that vibration is none


@dataclasses.dataclass(frozen=True)
class Motion:
    """The heading is unknown, but holds within a window."""

    field: np.ndarray
    rows: np.ndarray  # of the log
    window: np.ndarray  # for each sample: 0, 1, 2 and so on
    clock: np.ndarray  # s, for each row of the log, without its breaks
    track: np.ndarray  # the attitude in each row of the log, as quaternions
    levelling: np.ndarray  # for each window, the rotation from the track's world to one whose z is up

    def attitude(self, delay: float = 0.0) -> np.ndarray:
        """As matrices, `delay` seconds before each sample."""
        time = self.clock[self.rows] - delay
        after = np.clip(np.searchsorted(self.clock, time), 1, len(self.clock) - 1)
        share = np.clip((time - self.clock[after - 1]) / (self.clock[after] - self.clock[after - 1] + 1e-12), 0, 1)
        first, second = self.track[after - 1], self.track[after]
        blend = first * (1 - share)[:, None] + second * np.copysign(share, np.sum(first * second, axis=1))[:, None]
        return self.levelling[self.window] @ Rotation.from_quat(blend).as_matrix()

    def age(self) -> np.ndarray:
        """The time since the middle of the window."""
        return self.centred(self.clock[self.rows])

    def turned(self) -> np.ndarray:
        """The angle about the vertical since the middle of the window."""
        attitude = self.attitude()
        steps = Rotation.from_matrix(attitude[1:] @ attitude[:-1].transpose(0, 2, 1)).as_rotvec()[:, 2]
        return self.centred(np.cumsum(np.append(0.0, steps)))

    def window_sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.window, prepend=-1)))

    def centred(self, values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The values less the mean of their window."""
        weights = np.ones(len(values)) if weights is None else weights + 1e-9
        weights = weights.reshape(-1, *[1] * (values.ndim - 1))
        return values - (self.window_sums(values * weights) / self.window_sums(weights))[self.window]

    def scatter(self, field: np.ndarray, delay: float) -> float:
        """How far this field is from standing still in the world: an RMS, by way of the median."""
        return 1.13 * float(np.median(np.linalg.norm(self.centred(rotate(self.attitude(delay), field)), axis=1)))

    def up(self) -> tuple[np.ndarray, float]:
        """The mean direction of up in the sensor's frame, and the RMS tilt from it."""
        mean = self.attitude()[:, 2].mean(axis=0)
        length = float(np.linalg.norm(mean))
        return mean / length, math.acos(min(length, 1))

    def heading_range(self) -> float:
        ahead = self.attitude() @ level_axes(self.up()[0])[0]
        return float(np.ptp(np.unwrap(np.arctan2(ahead[:, 1], ahead[:, 0]))))

    def steadiest_axis(self) -> tuple[np.ndarray, float]:
        """The direction in the sensor that moved least in the world, and the RMS angle by which it did."""
        _, steadiness, axes = np.linalg.svd(self.attitude().mean(axis=0))
        return axes[0], math.acos(min(steadiness[0], 1))


def new_field_rows(mag: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero((abs(mag) < 1e30).all(axis=1) & mag.any(axis=1))
    return rows[1:][(mag[rows[1:]] != mag[rows[:-1]]).any(axis=1)]  # a repeated value is an old sample


def select_motion(samples: Samples, quaternion: np.ndarray) -> Motion:
    """`quaternion` is the sensor's attitude, estimated without the field, and NaN where there is none."""
    fresh = new_field_rows(samples.mag)
    if not len(fresh):
        raise Refusal('the log has no magnetic field that changes', 'record the magnetometer too, or name its topic')
    steps, known = samples.steps(), np.isfinite(quaternion).all(axis=1)
    joined = np.isfinite(steps) & known & np.roll(known, 1)
    clock = np.cumsum(np.where(joined, steps, 0.0))
    track = np.where(known[:, None], quaternion, [0.0, 0.0, 0.0, 1.0])
    windows = [rows for run in runs(joined) for rows in _split(fresh, run, clock, track)]
    moving = [rows for rows in windows if _turn(track[rows]) > _MIN_TURN]
    if len(moving) < _MIN_WINDOWS:
        raise Refusal('the sensor hardly turned, or too briefly, while the field was recorded', CIRCLES)
    chosen = [moving[index] for index in spread(len(moving), _MAX_WINDOWS)]
    rows = np.concatenate(chosen)
    window = np.repeat(np.arange(len(chosen)), [len(rows) for rows in chosen])
    return Motion(samples.mag[rows], rows, window, clock, track, np.tile(np.eye(3), (len(chosen), 1, 1)))


def _split(fresh: np.ndarray, run: slice, clock: np.ndarray, track: np.ndarray) -> list[np.ndarray]:
    """The rows of new field samples within one unbroken run, in windows."""
    rows = fresh[np.searchsorted(fresh, run.start) : np.searchsorted(fresh, run.stop)]
    if len(rows) < 4:
        return []
    time = clock[rows]
    ticks = rows[np.flatnonzero(np.diff(time // _TICK, prepend=-1))]
    cosines = np.minimum(abs(np.sum(track[ticks[1:]] * track[ticks[:-1]], axis=1)), 1)
    turned = np.interp(time, clock[ticks], np.append(0.0, np.cumsum(2 * np.arccos(cosines))))
    shortest, longest = (np.clip(clock[-1] / 12, 1, most) for most in (_WINDOW, _LONGEST_WINDOW))
    windows, start = [], 0
    while start < len(rows) - 3:
        turned_at = time[min(int(np.searchsorted(turned, turned[start] + _WINDOW_TURN)), len(rows) - 1)]
        end = np.clip(turned_at, time[start] + shortest, time[start] + longest)
        stop = max(int(np.searchsorted(time, end)), start + 4)
        if time[stop - 1] - time[start] <= _LONGEST_WINDOW:
            windows.append(rows[start:stop][spread(stop - start, _PER_WINDOW)])
        start = stop
    return windows


def _turn(quaternion: np.ndarray) -> float:
    """The RMS angle from the mean attitude, for small angles."""
    alike = np.linalg.eigvalsh(quaternion.T @ quaternion / len(quaternion))[-1]
    return 2 * math.sqrt(max(1 - alike, 0))
