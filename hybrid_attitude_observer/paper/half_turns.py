"""How long each variant takes to come back from a half turn, about every axis."""

import numpy as np
from scipy.spatial.transform import Rotation

from . import example

CONVERGED = 30.0  # degrees
GIVE_UP = 60.0  # s
GAIN_RISE = 5.0
_RIM = 96
# The label of each contender, its variant and its gain_rise.
CONTENDERS = {
    'smooth': ('smooth', 0.0),
    'published': ('published', 0.0),
    'hybrid': ('hybrid', 0.0),
    f'hybrid, gain_rise={GAIN_RISE:g}': ('hybrid', GAIN_RISE),
}


def axes(count: int) -> np.ndarray:
    """In the eigenvectors' frame: those three, a Fibonacci spiral over the half sphere about u₃, and its rim."""
    height = np.append((np.arange(count) + 0.5) / count, np.zeros(_RIM))
    angle = np.append(np.arange(count) * np.pi * (3 - np.sqrt(5)), (np.arange(_RIM) + 0.5) * 2 * np.pi / _RIM)
    radius = np.sqrt(1 - height**2)
    return np.vstack([np.eye(3), np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])])


def times(contender: str, half_turn_axes: np.ndarray) -> np.ndarray:
    """Seconds until the error is first under 30°, at rest, with k_R = 1 and no bias estimate."""
    variant, gain_rise = CONTENDERS[contender]
    return np.array([_time(variant, gain_rise, axis @ example.AXES) for axis in half_turn_axes])


def _time(variant: str, gain_rise: float, axis: np.ndarray) -> float:
    observer = example.observer(variant, attitude=Rotation.from_rotvec(np.pi * axis), k_i=0.0, gain_rise=gain_rise)
    for step in range(round(GIVE_UP / example.STEP)):
        observer.update(example.STEP if step else 0.0, (0.0, 0.0, 0.0), example.REFERENCES)
        if abs(observer.quaternion[3]) > np.cos(np.radians(CONVERGED / 2)):
            return step * example.STEP
    return GIVE_UP
