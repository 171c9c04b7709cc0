"""The unit in which an accelerometer shows gravity."""

import numpy as np

from ..so3 import GRAVITY
from .recording import complete

FACTORS = {'g': GRAVITY, 'mg': GRAVITY / 1000, 'm/s^2': 1.0}
_MOST_BLOCKS = 2000


@np.errstate(all='ignore')
def gravity_unit(accel: np.ndarray, step: float = 0.01) -> str | None:
    """By the first second of rest that reads about 1 g in some unit, or else by the usual size.

    `step` is the time between the rows.
    """
    known = complete(accel)
    if not known.any():
        return None
    width = int(np.clip(np.nan_to_num(known.mean() / step, nan=100), 8, 2000))
    accel = accel if known.all() else accel[known]
    width = min(width, len(accel))
    seconds = accel[: len(accel) // width * width].reshape(-1, width, 3)
    seconds = seconds[:: -(-len(seconds) // _MOST_BLOCKS)]
    steady, lengths = np.linalg.norm(seconds.mean(axis=1), axis=1), np.linalg.norm(seconds, axis=2)
    loads = np.outer(steady, list(FACTORS.values())) / GRAVITY
    at_rest = (np.linalg.norm(seconds.std(axis=1), axis=1) < 0.03 * steady)[:, None] & (abs(loads - 1) < 0.1)
    if at_rest.any():
        return list(FACTORS)[np.argwhere(at_rest)[0, 1]]
    size = np.median(np.abs(seconds).max(axis=2)) / GRAVITY
    unit = next((unit for unit, factor in FACTORS.items() if 0.4 < size * factor < 2.5), None)
    # With gravity removed, m/s² can be of the size of g. But that averages out, and its length varies.
    low, middle, high = np.percentile(lengths, [25, 50, 75])
    return None if unit == 'g' and np.percentile(steady, 75) < 0.5 * middle and high - low > 0.3 * middle else unit
