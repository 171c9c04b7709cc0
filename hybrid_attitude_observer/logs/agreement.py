"""Whether a gyro agrees with the other sensors, judged on a sample of windows and with no filter.

Within a window the gyro alone turns every reading into the frame of the window's start. If the gyro is right, the
magnetic field is then constant, and so is the mean specific force, which is gravity. What is left over is the
misfit, roughly an angle in rad.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..so3 import GRAVITY
from .recording import Recording, complete

DEGREE = math.radians(1)

_WINDOW = 12.0  # s: long beside a manoeuvre, and too short for a gyro to drift far
_MOST_STEPS = 1200  # in a window; faster samples are averaged
_MOST_WINDOWS = 12
_LONGEST_STEP = 0.5  # s; a turn may hide in a longer one
_GREATEST_BIAS = 0.1  # rad/s, about what data sheets allow
_GAIN_ERROR = 1.05  # of an accelerometer
_MOST_ACCELERATION = 0.2  # g, as a mean over half a window: a change of velocity of 12 m/s
_HEAVE = 0.04  # g, over quarters of a second; more than noise, or a car on a road
_SPIN = 2.5  # rad/s
CLEARLY = 1.5  # times as good a fit


class Misfit(NamedTuple):
    """The median over the windows."""

    gravity: float
    field: float  # NaN without enough samples


class Windows(NamedTuple):
    """Arrays of windows × steps, or of windows × steps × 3."""

    dt: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray  # in g
    mag: np.ndarray
    share: float  # of the log that moves as these do

    def tolerance(self) -> float:
        """The misfit of gravity that true motion can explain. A shorter window averages less of it out."""
        return _MOST_ACCELERATION * math.sqrt(max(_WINDOW / self.dt[0].sum(), 1))

    def turn(self) -> float:
        """The furthest that the gyro turns in a window, beyond its bias, in its own unit times seconds."""
        return float(_length(np.cumsum(_less_bias(self.gyro) * self.dt[..., None], axis=1)).max())

    def misfit(self, factor: float) -> Misfit:
        """With the gyro times `factor` as rad/s. A steady rate may be a bias or a turn, so the better fit counts."""
        rates = self.gyro * factor
        gravity, field = np.fmin(self._misfits(rates), self._misfits(_less_bias(rates)))
        known = field[np.isfinite(field)]
        return Misfit(float(np.median(gravity)), float(np.median(known)) if len(known) else math.nan)

    def _misfits(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        attitude = _integrate(rates * self.dt[..., None])
        force, field = (np.einsum('wsij,wsj->wsi', attitude, values) for values in (self.accel, self.mag))
        early, late = (half.mean(axis=1) for half in np.array_split(force, 2, axis=1))
        load = _length(self.accel).mean(axis=1)
        banked = np.sqrt(np.maximum(load**2 - _GAIN_ERROR**2, 0))  # a load above 1 g shows a level acceleration
        change = np.maximum(_length(early - late) / 2 - banked, 0)
        shortfall = np.maximum(np.minimum(load, 1) - _length(early + late) / 2, 0)
        return np.hypot(change, shortfall), _scatter(field)


def gyro_factor(sample: Windows) -> float | None:
    """1 if the other sensors show the gyro to be in rad/s, DEGREE if in deg/s, and None if they do not tell.

    A sensor vouches for a unit if that explains its readings better than no turn at all. Gravity can also refute
    rad/s. That it hardly moves refutes nothing: in flight it follows the thrust, whatever the attitude.
    """
    radians, degrees, still = (sample.misfit(factor) for factor in (1.0, DEGREE, 0.0))
    if radians.gravity > max(sample.tolerance(), 2 * degrees.gravity):
        return DEGREE
    for as_radians, as_degrees, unturned in zip(radians, degrees, still, strict=True):
        if CLEARLY * as_radians < min(as_degrees, unturned) and unturned > DEGREE:
            return 1.0
        if CLEARLY * as_degrees < min(as_radians, unturned) and unturned > DEGREE:
            return DEGREE
    return 1.0 if radians.gravity < _MOST_ACCELERATION and _is_carried(sample) else None


def _is_carried(sample: Windows) -> bool:
    """Whether the body is walked or flown about. It then turns by degrees, which as radians would scatter gravity.

    That holds unless the gyro shows a fast spin about up, which averages any misfit away.
    """
    load = _length(sample.accel)
    spin = abs(np.sum(sample.gyro * sample.accel, axis=2)) / np.maximum(load, 1e-9)
    smoothed = _merge(load[..., None], max(round(0.25 / sample.dt.mean()), 1))
    return bool(np.median(smoothed.std(axis=1)) > _HEAVE and np.median(spin) < _SPIN)


def better_axes(sample: Windows) -> str | None:
    """The one order and signs of the gyro's axes, such as 'y,x,-z', under which it agrees with gravity."""
    some = slice(None, None, -(-len(sample.dt) // 4))
    few = Windows(sample.dt[some], sample.gyro[some], sample.accel[some], sample.mag[some], sample.share)
    fits = []
    for order, signs in itertools.product(itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)):
        name = ','.join('-'[: sign < 0] + 'xyz'[axis] for axis, sign in zip(order, signs, strict=True))
        fits.append((few._replace(gyro=few.gyro[..., order] * signs).misfit(1.0).gravity, name))
    (best, name), (second, _) = sorted(fits)[:2]
    return name if best < min(second, sample.tolerance()) / 2 else None


@np.errstate(all='ignore')
def windows(log: Recording, accel_factor: float = 1.0) -> Windows | None:
    """Windows from all over the part of the log that moves, or None if it has no unbroken second."""
    steps = np.diff(log.t, prepend=np.nan)
    starts, width = _unbroken(steps)
    if not width:
        return None
    glance = starts[:, None] + np.arange(0, width, max(width // 100, 1))
    spread = np.nan_to_num(log.gyro[glance], posinf=0, neginf=0).std(axis=1).sum(axis=1)
    moving = np.flatnonzero(~(spread < np.percentile(spread, 90) / 5))
    chosen = moving[:: -(-len(moving) // _MOST_WINDOWS)]
    rows = starts[chosen, None] + np.arange(width)
    gyro, accel = log.gyro[rows], log.accel[rows] * (accel_factor / GRAVITY)
    turned, felt = (abs(gyro) < 1e6).all(axis=2), (abs(accel) < 1e3).all(axis=2)
    kept = (turned.mean(axis=1) > 0.9) & (felt.mean(axis=1) > 0.1)
    if not kept.any():
        return None
    merged = -(-rows.shape[1] // _MOST_STEPS)
    dt = steps[rows[kept], None]
    increments, dt = _merge(_held(gyro[kept], turned[kept]) * dt, merged), _merge(dt, merged)
    accel, mag = _merge(_held(accel[kept], felt[kept]), merged), _merge(log.mag[rows[kept]], merged)
    return Windows(dt[..., 0] * merged, np.nan_to_num(increments / dt), accel, mag, len(moving) / len(spread))


def _unbroken(steps: np.ndarray) -> tuple[np.ndarray, int]:
    """The first rows of up to 500 windows that hold no gap, and their length, which is 0 if there are none."""
    sound = (steps >= 0) & (steps < _LONGEST_STEP)
    breaks = np.append(np.flatnonzero(~sound), len(steps))
    longest = np.argmax(np.diff(breaks))
    run = steps[breaks[longest] + 1 : breaks[longest + 1]]
    if len(run) < 8 or run.sum() < 1:
        return breaks[:0], 0
    width = min(round(_WINDOW / run.mean()), len(run))
    starts = np.arange(breaks[longest] % width + 1, len(steps) - width + 1, max(width // 2, 1))
    starts = np.union1d(starts, [breaks[longest] + 1, breaks[longest + 1] - width])
    starts = starts[breaks[np.searchsorted(breaks, starts)] >= starts + width]
    return starts[:: -(-len(starts) // 500)], width


def _held(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """With the latest known sample, or else the first, in place of each unknown one."""
    latest = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), known.argmax(axis=1)[:, None]), axis=1)
    return np.take_along_axis(values, latest[..., None], axis=1)


def _merge(values: np.ndarray, count: int) -> np.ndarray:
    """The mean of the finite ones among each `count` steps."""
    groups = values[:, : values.shape[1] // count * count].reshape(len(values), -1, count, values.shape[2])
    known = np.isfinite(groups)
    return np.where(known, groups, 0).sum(axis=2) / known.sum(axis=2)


def _less_bias(rates: np.ndarray) -> np.ndarray:
    """Of the windows' usual mean rate, as much as a bias could explain is taken away."""
    return rates - np.clip(np.median(rates.mean(axis=1), axis=0), -_GREATEST_BIAS, _GREATEST_BIAS)


def _integrate(increments: np.ndarray) -> np.ndarray:
    """The rotation matrices from each step's body frame to that of its window's start."""
    attitude = Rotation.from_rotvec(increments.reshape(-1, 3)).as_matrix().reshape(*increments.shape, 3)
    for step in range(1, attitude.shape[1]):
        attitude[:, step] = attitude[:, step - 1] @ attitude[:, step]
    return attitude


@np.errstate(all='ignore')
def _scatter(vectors: np.ndarray) -> np.ndarray:
    """How far the directions in each window lie from their mean, as an RMS."""
    directions = vectors / _length(vectors)[..., None]
    count = complete(directions.reshape(-1, 3)).reshape(directions.shape[:2]).sum(axis=1)
    mean = np.nan_to_num(directions, posinf=0, neginf=0).sum(axis=1) / count[:, None]
    return np.where(count >= 4, np.sqrt(np.maximum(1 - _length(mean) ** 2, 0)), np.nan)


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1)
