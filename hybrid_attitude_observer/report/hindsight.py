"""How far the live estimate was from the smoothed one, which had the whole log to go by."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..estimator.filter import Estimate
from .angles import uncertainty

_START = 5.0  # s, in which the live estimate is still converging
_NO_HEADING = math.radians(60)  # as a standard deviation


def differences(live: Estimate, smoothed: Estimate) -> np.ndarray:
    """In tilt and in heading, in rad. They are NaN where either estimate is not valid."""
    known, result = live.valid & smoothed.valid, np.full((len(live.valid), 2), np.nan)
    if known.any():
        error = Rotation.from_quat(live.quaternion[known]) * Rotation.from_quat(smoothed.quaternion[known]).inv()
        x, y, z, w = error.as_quat().T
        result[known] = np.column_stack([2 * np.arctan2(np.hypot(x, y), np.hypot(z, w)), np.angle((w + 1j * z) ** 2)])
    return result


def in_words(t: np.ndarray, live: Estimate, smoothed: Estimate) -> str:
    """How wrong the live estimate was, and where. It is empty if the two have no valid sample in common."""
    errors = np.degrees(abs(differences(live, smoothed)))
    known = np.isfinite(errors[:, 0])
    if not known.any():
        return ''
    first, last = t[known][[0, -1]]
    start = min(_START, (last - first) / 2)
    settled = known & (t >= first + start)
    has_north = np.median(uncertainty(smoothed)[known, 1]) < _NO_HEADING
    parts = ('tilt', 'heading') if has_north else ('tilt',)
    sizes = [_size(name, t[settled], errors[settled, column]) for column, name in enumerate(parts)]
    text = f'Judged by the smoothed estimate, the live one was off {", and ".join(sizes)}.'
    if (early := known & ~settled).any():
        worst = ' and '.join(f'{errors[early, column].max():.1f}° in {name}' for column, name in enumerate(parts))
        text += f' That leaves out the first {start:.2g} s, in which it was off by up to {worst}.'
    if not has_north:
        text += ' With north unknown, the heading cannot be judged.'
    return f'{text} An error that both share, such as a wrong calibration, does not show here.'


def _size(name: str, t: np.ndarray, errors: np.ndarray) -> str:
    worst = np.argmax(errors)
    return f'by {np.sqrt(np.mean(errors**2)):.2f}° RMS in {name} (at most {errors[worst]:.1f}°, at {t[worst]:.1f} s)'
