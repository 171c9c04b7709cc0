"""Which directions a log covers, and the words for one that it lacks."""

import math

import numpy as np

_PATCHES = 50  # of the sphere, each about 30° across
_SECTORS = 12  # of the circle of headings


def _golden_spiral(count: int) -> np.ndarray:
    height = 1 - (2 * np.arange(count) + 1) / count
    angle = np.arange(count) * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


PATCHES = _golden_spiral(_PATCHES)  # their centres


def covered(vectors: np.ndarray) -> np.ndarray:
    """Which of the even patches of the sphere hold one of these directions."""
    return np.bincount(np.argmax(vectors @ PATCHES.T, axis=1), minlength=_PATCHES) > 0


def level_axes(up: np.ndarray) -> np.ndarray:
    """Two directions at right angles to `up` and to each other, as rows."""
    return np.linalg.svd(up[None])[2][1:]


def heading_coverage(field: np.ndarray, up: np.ndarray) -> float:
    """The share of the circle around `up` from which the sensor saw the field."""
    angles = np.angle(field @ level_axes(up).T @ [1, 1j])
    counts = np.histogram(angles, _SECTORS, (-math.pi, math.pi))[0]
    return float(np.mean(counts > 0.05 * counts.mean()))


def nearest_axis(direction: np.ndarray) -> str:
    """Such as '-x'."""
    axis = int(np.argmax(abs(direction)))
    return '-+'[int(direction[axis] > 0)] + 'xyz'[axis]
