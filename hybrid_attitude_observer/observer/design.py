"""From references and constants to modes that meet the theorem's conditions. It runs once, with NumPy."""

import functools
import math
import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..so3 import Mat, Vec
from .modes import Modes

VARIANTS = ('hybrid', 'published', 'smooth')
# λ₂/λ₁ in the hybrid variant. At 1 the gap closes, and towards 0 the turn about u₁ is never corrected.
LOWEST_RATIO, HIGHEST_RATIO = 0.25, 0.7
GAP_SHARE = 0.5  # the default δ: more would delay the jumps, and less would let noise cause them
_ROUNDING = 1e-9


def as_vec(values: ArrayLike) -> Vec:
    x, y, z = np.asarray(values, float).tolist()
    return (x, y, z)


def as_mat(values: ArrayLike) -> Mat:
    first, second, third = np.asarray(values, float)
    return (as_vec(first), as_vec(second), as_vec(third))


def principal_axes(references: np.ndarray, weights: np.ndarray) -> tuple[Vec, np.ndarray]:
    """The eigenvalues of K, falling, and its eigenvectors as rows (theory.md, eq. 1)."""
    _, roots, axes = np.linalg.svd(np.sqrt(weights)[:, None] * references)
    values = np.append(roots**2, 0.0)[:3]
    if values[1] < 1e-12 * values[0]:
        raise InputError(
            'the references are all parallel, so no observer can find the turn about them: '
            'give two that are not, with weights of like size'
        )
    for axis in axes[:2]:  # the signs choose the path taken, so fix them
        axis *= np.sign(axis[np.argmax(np.abs(axis))])
    axes[2] = np.cross(axes[0], axes[1])
    return as_vec(values), axes


def repaired_weights(eigenvalues: Vec) -> Vec:
    """Drop λ₃, keep λ₂ clear of λ₁ and of zero, and keep the sum (theory.md, "The repair")."""
    ratio = min(max(eigenvalues[1] / eigenvalues[0], LOWEST_RATIO), HIGHEST_RATIO)
    first = sum(eigenvalues) / (1.0 + ratio)
    return (first, first * ratio, 0.0)


def critical_points(modes: Modes, mode: int) -> Iterator[np.ndarray]:
    """Each estimated triad at which this mode's innovation vanishes, when the measured one is the identity.

    Ψ is c − tr(AᵀE), so with A = U Σ Vᵀ they are U D Vᵀ for the four rotations D = diag(±1, ±1, ±1).
    Where two singular values are equal, a circle of critical points joins two of those: it is sampled.
    """
    a = np.diag(modes.weights)
    if mode > 1:
        row = 3 - mode
        a[row] = (0.0, 0.0, -modes.beta * modes.weights[row])
    u, sigma, vt = np.linalg.svd(a)
    for sign_1, sign_2 in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        signs = np.array([sign_1, sign_2, sign_1 * sign_2 * np.sign(np.linalg.det(u @ vt))])
        yield u * signs @ vt
        for i, j in ((0, 1), (0, 2), (1, 2)):
            if abs(signs[i] * sigma[i] + signs[j] * sigma[j]) < _ROUNDING * sigma[0]:
                for angle in np.radians(np.arange(1, 360)):
                    turn = np.eye(3)
                    turn[i, i] = turn[j, j] = math.cos(angle)
                    turn[i, j], turn[j, i] = -math.sin(angle), math.sin(angle)
                    yield u * signs @ turn @ vt


@functools.lru_cache(maxsize=64)
def hysteresis_bound(weights: Vec, alpha: float, beta: float) -> float:
    """The least that a jump gains at any undesired critical point. δ must be below it (theory.md, eq. 10)."""
    modes, identity = Modes(weights, alpha, beta, math.inf), as_mat(np.eye(3))
    gains = []
    for mode in (1, 2, 3):
        for point in critical_points(modes, mode):
            if mode > 1 or np.trace(point) < 3.0 - _ROUNDING:
                errors = modes.errors(identity, as_mat(point))
                gains.append(errors[mode - 1] - min(errors))
    return min(gains) if min(gains) > _ROUNDING * weights[1] else 0.0


def design_modes(eigenvalues: Vec, variant: str, alpha: float, beta: float, delta: float | None) -> Modes:
    """Refuse constants that break a condition of the theorem, and choose δ if it is None."""
    if variant not in VARIANTS:
        raise InputError(f'variant is {variant!r}, but must be one of {", ".join(VARIANTS)}')
    if not 1.0 < alpha < 2.0:
        raise InputError(f'alpha is {alpha:g}, but the theorem needs 1 < alpha < 2')
    if not 0.0 < abs(beta) < alpha - 1.0:
        raise InputError(f'beta is {beta:g}, but the theorem needs 0 < |beta| < alpha - 1 = {alpha - 1:g}')
    if variant == 'smooth':
        return Modes(eigenvalues, alpha, beta, math.inf)
    weights = repaired_weights(eigenvalues) if variant == 'hybrid' else eigenvalues
    bound = hysteresis_bound(weights, alpha, beta)
    if bound == 0.0:
        if variant == 'hybrid':
            raise InputError('alpha and beta are so near their limits that no gap is left: try 1.9 and 0.6')
        warnings.warn(
            "the published observer's gap is not positive for these references, so it has a stuck point: "
            "use variant='hybrid'",
            stacklevel=3,
        )
        bound = weights[1] * min(2.0 - alpha, alpha - abs(beta) - 1.0)  # as the paper prints it
    if delta is None:
        delta = GAP_SHARE * bound
    if not 0.0 < delta < bound * (1.0 - _ROUNDING):
        raise InputError(f'delta is {delta:g}, but the theorem needs 0 < delta < {bound:.4g}, the gap')
    return Modes(weights, alpha, beta, delta)
