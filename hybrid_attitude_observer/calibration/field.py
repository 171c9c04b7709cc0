"""Calibrate a magnetometer as far as a log's motion allows: hard iron, soft iron, axes and delay.

An ellipsoid fit sees only the field's strength, so it needs the whole sphere and cannot tell the axes. Here the
attitude is known from the gyro and the accelerometer, and the field must turn as that says. docs/calibration.md has
the model.
"""

import dataclasses
import math

import numpy as np

from . import coverage
from .models import MIN_SWING, Model, full_model, lesser_models
from .motion import Motion, select_motion
from .refusal import CIRCLES, TUMBLE, Refusal
from .samples import Samples, rotate
from .validation import MAX_HEADING_UNCERTAINTY, MAX_RESIDUAL, Validation, is_precise, validate

_DEAD_AXIS = ('the field does not vary along all three axes', 'check the magnetometer')


@dataclasses.dataclass(frozen=True)
class FieldCalibration:
    """field = axes · matrix · (raw − bias), as the settings mag_axes, mag_matrix and mag_bias_* apply it."""

    bias: np.ndarray  # zero, and
    matrix: np.ndarray  # the identity, unless the verdict is to correct the iron. Its determinant is 1.
    axes: np.ndarray
    delay: float | None  # s, of the field behind the gyro, if the motion shows it
    model: Model  # what was fitted
    validation: Validation
    refusal: Refusal | None  # why the iron is unknown, if only the delay was found

    def apply(self, raw: np.ndarray) -> np.ndarray:
        return (raw - self.bias) @ (self.axes @ self.matrix).T

    def strength(self) -> float:
        return float(np.median(np.linalg.norm(self.apply(self.model.raw), axis=1)))

    def dip(self) -> float:
        """In rad, and positive when the field points down."""
        world = rotate(self.model.motion.attitude(self.delay or 0.0), self.apply(self.model.raw))
        return float(np.median(np.arctan2(-world[:, 2], np.hypot(world[:, 0], world[:, 1]))))

    def residuals(self) -> tuple[float, float]:
        """How far the recorded and the corrected field are from standing still in the world, as shares."""
        motion, raw = self.model.motion, self.model.raw
        before, after = motion.scatter(raw @ self.axes.T, 0.0), motion.scatter(self.apply(raw), self.delay or 0.0)
        return before / self.strength(), after / self.strength()

    def coverage(self) -> float:
        """The share of directions from which the sensor saw the field."""
        return float(np.mean(coverage.covered(self.apply(self.model.raw))))


def calibrate_field(samples: Samples, quaternion: np.ndarray, axes: np.ndarray | None = None) -> FieldCalibration:
    """`quaternion` is the sensor's attitude, estimated without the field, and NaN where there is none.

    `axes` are assumed where the motion does not show them. Raises a Refusal if it shows nothing.
    """
    motion = select_motion(samples, quaternion)
    if not np.ptp(motion.field, axis=0).all() and motion.steadiest_axis()[1] >= MIN_SWING:
        raise Refusal(*_DEAD_AXIS)
    try:
        with np.errstate(all='ignore'):
            tried = [
                (model, validate(model)) for model in _models(motion, samples, np.eye(3) if axes is None else axes)
            ]
    except np.linalg.LinAlgError:
        raise Refusal(*_DEAD_AXIS) from None
    usable = [pair for pair in tried if pair[1].verdict != 'unknown']
    model, validation = min(usable or tried, key=lambda pair: pair[1].expected_error)
    refusal = None if usable else _refusal([model for model, _ in tried])
    if refusal and not validation.delay_helps:
        raise refusal
    corrects = validation.verdict in ('precise', 'rough')
    bias, correction = model.correction(model.fit.x) if corrects else (np.zeros(3), model.axes)
    return FieldCalibration(bias, model.axes.T @ correction, model.axes, validation.delay, model, validation, refusal)


def name_axes(axes: np.ndarray) -> str:
    """A signed permutation as the setting mag_axes spells it."""
    return ','.join('-' * bool(row.sum() < 0) + 'xyz'[int(np.argmax(abs(row)))] for row in axes)


def _models(motion: Motion, samples: Samples, axes: np.ndarray) -> list[Model]:
    full = full_model(motion, axes)
    if full and is_precise(full):
        return [full]
    return [*([full] if full else []), *lesser_models(motion, samples, axes)]


def _refusal(tried: list[Model]) -> Refusal:
    simplest = tried[-1]
    turned, level = simplest.motion.heading_range(), simplest.motion.up()[1] < MIN_SWING
    if level and turned < math.pi:
        return Refusal(f'the heading changed by only {math.degrees(turned):.0f}°', CIRCLES)
    if any(map(is_precise, tried)) or all(x.residual() > MAX_RESIDUAL or x.fit.outliers > 0.1 for x in tried):
        return Refusal(
            'the field changed in ways that the rotation does not explain',
            'record a few metres from steel and magnets, with the motors off',
        )
    uncertainty, limit = np.degrees([min(simplest.uncertainty, math.pi), MAX_HEADING_UNCERTAINTY])
    doubt = f' (heading uncertain by {uncertainty:.0f}°, limit {limit:.0f}°)' if uncertainty > limit else ''
    return Refusal(f'too little rotation{doubt}', CIRCLES if level else TUMBLE)
