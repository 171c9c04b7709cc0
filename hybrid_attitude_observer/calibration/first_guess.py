"""Starts for the field's fit. R · (M raw − c) stands still within a window, and that is linear in M and c."""

import itertools

import numpy as np

from .fit import BIAS, COUNT, DOWN, GAIN, robust_weights
from .motion import Motion
from .refusal import TUMBLE, Refusal
from .samples import rotate

_ROUNDS = 12  # of reweighting
_CLEARLY = 1.5  # times the residual, by which one choice of axes must beat another
# The 24 ways to lay the axes along the gyro's. Each stands for its opposite too, which turns in just the same way.
_AXES = [
    np.diag([x, y, 1.0])[list(order)] for order in itertools.permutations(range(3)) for x in (1, -1) for y in (1, -1)
]


def any_gain(motion: Motion) -> tuple[np.ndarray, np.ndarray]:
    """The parameters and the samples' weights, for a motion about two axes or more."""
    field, centre, scale, weights = _normalised(motion)
    extended = np.column_stack([field, -np.ones(len(field))])
    design = np.einsum('nij,nk->nijk', motion.attitude(), extended).reshape(-1, 3, 12)
    for _ in range(_ROUNDS):
        moving = motion.centred(design, weights)
        solution = _stillest(moving, field, weights)
        weights = robust_weights(np.linalg.norm(moving @ solution, axis=1))
    inverse, offset = np.split(solution.reshape(3, 4), [3], axis=1)
    gain = np.linalg.inv(inverse) * scale
    return _parameters(gain, (gain @ offset).ravel() + centre, design @ solution), weights


def offset_only(motion: Motion) -> tuple[np.ndarray, np.ndarray]:
    """The same for a field that has the gyro's axes, and little soft iron."""
    field, centre, scale, weights = _normalised(motion)
    attitude = motion.attitude()
    offset, errors = _offset(motion, attitude, field, weights, _ROUNDS)
    world = rotate(attitude, field - offset)
    return _parameters(np.eye(3) * scale, offset * scale + centre, world), robust_weights(errors)


def likeliest_axes(motion: Motion, given: np.ndarray) -> np.ndarray:
    """The given axes, unless the motion clearly shows others. Level turns alone show only a mirror image."""
    field, _, _, weights = _normalised(motion)
    attitude = motion.attitude()
    own, *others = (np.median(_offset(motion, attitude, field @ x.T, weights, 2)[1]) for x in [given, *_AXES])
    best, second = np.argsort(others)[:2]
    if own < _CLEARLY * others[best]:
        return given
    if others[second] < _CLEARLY * others[best]:
        raise Refusal(
            "the magnetometer's axes are not the gyro's, and this motion does not show which they are",
            f'give them with --set mag_axes=…, or {TUMBLE}',
        )
    return _AXES[best]


def _normalised(motion: Motion) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
    """Clipping bounds the pull of a wild sample until the weights remove it."""
    centre = np.median(motion.field, axis=0)
    scale = float(np.median(np.linalg.norm(motion.field - centre, axis=1)))
    field = np.clip((motion.field - centre) / scale, -20, 20)
    return field, centre, scale, robust_weights(np.linalg.norm(field, axis=1))


def _offset(
    motion: Motion, attitude: np.ndarray, field: np.ndarray, weights: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray]:
    """The offset, and each sample's error. Along an axis that never turned, the offset stays near zero."""
    world = rotate(attitude, field)
    for _ in range(rounds):
        design, moving = motion.centred(attitude, weights), motion.centred(world, weights)
        weighted = (design * weights[:, None, None]).reshape(-1, 3)
        information = weighted.T @ design.reshape(-1, 3)
        offset = np.linalg.solve(information + 1e-4 * np.trace(information) * np.eye(3), weighted.T @ moving.ravel())
        errors = np.linalg.norm(moving - design @ offset, axis=1)
        weights = robust_weights(errors)
    return offset, errors


def _stillest(moving: np.ndarray, field: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The M and c whose field moves least in the world, for how much it varies in the body."""
    cost = (moving * weights[:, None, None]).reshape(-1, 12).T @ moving.reshape(-1, 12)
    variation = np.kron(np.eye(3), np.pad(np.cov(field.T, aweights=weights), (0, 1)))
    values, vectors = np.linalg.eig(np.linalg.solve(cost + 1e-12 * np.trace(cost) * np.eye(12), variation))
    return vectors[:, np.argmax(values.real)].real


def _parameters(gain: np.ndarray, bias: np.ndarray, world: np.ndarray) -> np.ndarray:
    horizontal = np.median(np.hypot(world[:, 0], world[:, 1]))
    x = np.zeros(COUNT)
    x[GAIN], x[BIAS], x[DOWN] = gain.ravel() * horizontal, bias, -np.median(world[:, 2]) / horizontal
    return x
