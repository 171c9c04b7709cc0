"""Fit a magnetometer's hard iron, soft iron and axes from a recording.

An ellipsoid fit sees only the field's strength, so it needs the whole sphere and cannot tell the axes. Here the
attitude is known from the gyro and the accelerometer, and the field must turn as that says. That fixes all twelve
numbers from turns about two axes. docs/calibration.md has the model.
"""

import dataclasses
import itertools
import math

import numpy as np

from ..errors import InputError
from .fit import Fit, fit_field
from .motion import Motion, missing_motion, select_motion

# All as shares of the field's strength. 0.04 is 2 µT, or up to 6° of heading, in Europe.
MAX_UNCERTAINTY = 0.04
MAX_RESIDUAL = 0.1
MAX_DISTORTION = 3.0  # the ratio of the greatest gain to the least; soft iron seldom gives over 1.5

_PATCHES = 50  # of the sphere, each about 30° across
_TUMBLE = 'turn the vehicle slowly through a full circle about each of its three axes, away from steel'


@dataclasses.dataclass(frozen=True)
class Calibration:
    """field = axes · matrix · (raw − bias), as the settings mag_axes, mag_matrix and mag_bias_* apply it."""

    bias: np.ndarray
    matrix: np.ndarray  # of determinant 1, so that the field keeps its unit
    axes: np.ndarray
    strength: float
    dip: float  # rad, positive when the field points down
    delay: float  # s, of the field behind the gyro
    residual_before: float  # RMS, as a share of the strength; with the axes put right
    residual: float
    uncertainty: float  # of the corrected field in its least certain direction, as a share; about 95 %
    coverage: float  # the share of directions from which the sensor has seen the field
    outliers: float  # the share of samples that the fit left out

    def apply(self, raw: np.ndarray) -> np.ndarray:
        return (raw - self.bias) @ (self.axes @ self.matrix).T


def calibrate(t: np.ndarray, quaternion: np.ndarray, mag: np.ndarray) -> Calibration:
    """`quaternion` is the sensor's attitude, estimated without the field. NaN rows in either are left out.

    Raises an InputError that says what to record if the samples do not settle the fit.
    """
    motion = select_motion(t, quaternion, mag)
    if advice := missing_motion(motion):
        raise InputError(advice)
    fit = fit_field(motion)
    _refuse_if_poor(fit)
    return _describe(fit, motion)


def name_axes(axes: np.ndarray) -> str:
    """A signed permutation as the setting mag_axes spells it."""
    return ','.join('-' * bool(row.sum() < 0) + 'xyz'[int(np.argmax(abs(row)))] for row in axes)


def _refuse_if_poor(fit: Fit) -> None:
    if not fit.residual <= MAX_RESIDUAL or fit.outliers > 0.3:
        raise InputError(
            'no calibration makes the field turn as the gyro says, so the field itself changed: record away '
            "from steel and magnets, with the motors off, and check the gyro's unit"
        )
    if not fit.uncertainty <= MAX_UNCERTAINTY or np.linalg.cond(fit.gain) > MAX_DISTORTION:
        weakest = fit.weakest_direction
        axis = int(np.argmax(abs(weakest)))
        side = '-+'[int(weakest[axis] > 0)] + 'xyz'[axis]
        raise InputError(
            f'the motion leaves the fit uncertain by {min(fit.uncertainty, 1):.0%} of the field, and '
            f'{MAX_UNCERTAINTY:.0%} is the limit. It lacks most the poses in which the {side} axis points along '
            f'the field (north and steeply down, in the northern hemisphere): {_TUMBLE}'
        )


def _describe(fit: Fit, motion: Motion) -> Calibration:
    strength = float(np.cbrt(abs(np.linalg.det(fit.gain))))
    correction, dip = np.linalg.inv(fit.gain) * strength, fit.dip
    axes = _nearest_axes(correction)
    # The opposite field turns in just the same way. Axes that agree with the gyro's settle the sign; for any
    # others it is the one with which the field points down.
    if np.trace(axes) == -3 or (np.trace(axes) != 3 and dip < 0):
        correction, axes, dip = -correction, -axes, -dip
    field = (motion.field - fit.bias) @ correction.T
    return Calibration(
        bias=fit.bias,
        matrix=axes.T @ correction,
        axes=axes,
        strength=strength,
        dip=dip,
        delay=fit.delay,
        residual_before=motion.scatter(motion.field @ axes.T, fit.delay) / strength,
        residual=motion.scatter(field, fit.delay) / strength,
        uncertainty=fit.uncertainty,
        coverage=_coverage(field),
        outliers=fit.outliers,
    )


def _nearest_axes(correction: np.ndarray) -> np.ndarray:
    orders = (np.eye(3)[list(order)] for order in itertools.permutations(range(3)))
    best = max(orders, key=lambda order: np.sum(order * abs(correction)))
    return best * np.where(correction < 0, -1.0, 1.0)


def _coverage(field: np.ndarray) -> float:
    """The share of even patches of the sphere, laid along a golden spiral, that hold a sample."""
    height = 1 - (2 * np.arange(_PATCHES) + 1) / _PATCHES
    angle = np.arange(_PATCHES) * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    centres = np.array([radius * np.cos(angle), radius * np.sin(angle), height])
    return len(np.unique(np.argmax(field @ centres, axis=1))) / _PATCHES
