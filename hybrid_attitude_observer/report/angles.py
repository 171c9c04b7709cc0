"""An estimate in the terms that people read."""

import numpy as np

from ..estimator.filter import Estimate


def roll_pitch_yaw(quaternion: np.ndarray) -> np.ndarray:
    """`so3.to_rpy` over rows. SciPy's is slower, and warns when the nose points straight up."""
    x, y, z, w = quaternion.T
    roll = np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = np.arcsin(np.clip(2 * (w * y - x * z), -1, 1))
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return np.column_stack([roll, pitch, yaw])


def uncertainty(result: Estimate) -> np.ndarray:
    """One standard deviation of the tilt and of the heading, in rad."""
    return np.sqrt(result.variances)
