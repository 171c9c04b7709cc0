"""Whether a fit of the field is worth applying, judged on parts of the log that it was not fitted to."""

import dataclasses
import math

import numpy as np

from .fit import DELAY, DRIFT, MAX_DELAY
from .models import Model
from .samples import rotate

# A precise fit. Uncertainties are two standard deviations. 4% of the field is 2 µT, or up to 6° of heading, in Europe.
MAX_UNCERTAINTY = 0.04
MAX_HEADING_UNCERTAINTY = math.radians(6)
MAX_RESIDUAL = 0.1  # of the field's strength
_MIN_HEADINGS = {'all': 0.0, 'horizontal': 0.75, 'none': 0.5}  # of the circle, by the soft iron that is fitted
# A rough fit is better than none only if the error that it removes is far greater than its own.
_ROUGH_UNCERTAINTY = math.radians(25)
_ROUGH_RESIDUAL = 0.25
_ROUGH_HEADINGS = 1 / 3
_FAR_GREATER = 4.0
# Any fit
_MAX_OUTLIERS = 0.35
_MAX_DISTORTION = 3.0  # the ratio of the greatest gain to the least; soft iron seldom gives over 1.5
_DELAY_UNCERTAINTY = 0.02  # s

_WILD = math.radians(30)  # no sample counts for more in the heading's scatter
_STEADY = math.radians(6)  # more scatter is left where the field varies from place to place, and that can mimic iron
_STEADIER = 0.97  # the most of the scatter that a correction may leave,
_CLEARLY_STEADIER = 0.75  # and that if the fit or the place is in doubt


@dataclasses.dataclass(frozen=True)
class Validation:
    """The scatter is the RMS angle between the magnetic heading and the gyro's, within held-out windows."""

    verdict: str  # on the iron: 'precise' or 'rough' to correct it, 'absent' if it needs none, or 'unknown'
    scatter_before: float  # rad, with the axes and the delay put right
    scatter: float
    expected_error: float  # rad: the scatter and the fit's own uncertainty together
    delay: float | None
    delay_helps: bool


def is_precise(model: Model) -> bool:
    limit = MAX_UNCERTAINTY if model.soft_iron == 'all' else MAX_HEADING_UNCERTAINTY
    return _is_within(model, MAX_RESIDUAL, _MIN_HEADINGS[model.soft_iron]) and model.uncertainty <= limit


def validate(model: Model) -> Validation:
    fit = model.fit
    delay, delay_uncertainty = float(fit.x[DELAY]), 2 * math.sqrt(fit.covariance[DELAY, DELAY])
    timed = delay_uncertainty < max(_DELAY_UNCERTAINTY, abs(delay) / 2) and abs(delay) < MAX_DELAY
    timed = timed and _is_within(model, _ROUGH_RESIDUAL, 0.0)
    recorded, before, after = _held_out_scatter(model, timed)
    verdict = 'unknown'
    if is_precise(model) and after < _STEADY:
        verdict = 'precise' if after < _STEADIER * before else 'absent'
    elif after < _CLEARLY_STEADIER * before and (is_precise(model) or _is_far_better_than_none(model)):
        verdict = 'rough'
    expected = float(np.nan_to_num(math.hypot(after, model.heading_uncertainty() / 2), nan=math.inf))
    helps = timed and abs(delay) > delay_uncertainty and before < _STEADIER * recorded
    return Validation(verdict, before, after, expected, delay if timed else None, helps)


def _is_within(model: Model, residual: float, headings: float) -> bool:
    fit = model.fit
    sane = fit.outliers <= _MAX_OUTLIERS and np.linalg.cond(fit.gain) <= _MAX_DISTORTION
    return bool(sane and model.residual() <= residual and model.headings() >= headings)


def _is_far_better_than_none(model: Model) -> bool:
    bias, correction = model.correction(model.fit.x)
    change = np.linalg.norm((model.raw - bias) @ correction.T - model.raw @ model.axes.T, axis=1)
    limit = min(_ROUGH_UNCERTAINTY, float(np.median(change)) / model.fit.horizontal / _FAR_GREATER)
    return _is_within(model, _ROUGH_RESIDUAL, _ROUGH_HEADINGS) and model.heading_uncertainty() <= limit


def _held_out_scatter(model: Model, timed: bool) -> list[float]:
    """Of the field as recorded, with the delay corrected, and with the iron corrected too."""
    motion, recorded = model.motion, model.raw @ model.axes.T
    gyro_errors, undelayed = np.column_stack([motion.age(), motion.turned()]), motion.attitude()
    errors = np.zeros((3, len(recorded)))
    for held_out, x in model.fit.folds:
        bias, correction = model.correction(x)
        delayed, rows = motion.attitude(x[DELAY] * timed), held_out[motion.window]
        cases = ((undelayed, recorded), (delayed, recorded), (delayed, (model.raw - bias) @ correction.T))
        for kept, case in zip(errors, cases, strict=True):
            north = np.exp(1j * (np.angle(rotate(*case)[:, :2] @ [1, 1j]) - gyro_errors @ x[DRIFT:]))
            kept[rows] = np.angle(north * motion.window_sums(north)[motion.window].conj())[rows]
    return np.sqrt(np.mean(np.minimum(abs(errors), _WILD) ** 2, axis=1)).tolist()
