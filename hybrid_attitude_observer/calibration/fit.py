"""The robust fit of raw = gain · Rᵀ · earth + bias, where the earth's field has unit strength.

Its dip is the same throughout. Its heading is found anew in each window, because that of R drifts.
"""

import dataclasses
import itertools

import numpy as np
from scipy.optimize import least_squares

from ..errors import InputError
from .motion import Motion

_ROUNDS = 6  # of reweighting
_MAX_DELAY = 0.25  # s
_PROBES = np.array([p for p in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(p)])
_PROBES /= np.linalg.norm(_PROBES, axis=1, keepdims=True)
# The parameters: the gain by rows, the bias, the dip, the delay and the drift of the heading.
_GAIN, _BIAS, _DIP, _DELAY, _DRIFT = slice(0, 9), slice(9, 12), 12, 13, 14


@dataclasses.dataclass(frozen=True)
class Fit:
    gain: np.ndarray
    bias: np.ndarray
    dip: float
    delay: float
    residual: float  # as a share of the field's strength, like the uncertainty
    uncertainty: float
    weakest_direction: np.ndarray  # of the field in the body frame
    outliers: float


def fit_field(motion: Motion) -> Fit:
    centre = np.median(motion.field, axis=0)
    scale = np.median(np.linalg.norm(motion.field - centre, axis=1))
    try:
        with np.errstate(all='ignore'):
            # Clipping bounds the pull of a wild sample until the weights remove it.
            fit = _refine(dataclasses.replace(motion, field=np.clip((motion.field - centre) / scale, -20, 20)))
    except (np.linalg.LinAlgError, ValueError):
        raise InputError('the field does not vary along all three axes: check the magnetometer') from None
    return dataclasses.replace(fit, gain=fit.gain * scale, bias=fit.bias * scale + centre)


def _refine(motion: Motion) -> Fit:
    x, weights = _first_guess(motion)
    limits = np.append(np.full(_DELAY, np.inf), [_MAX_DELAY, np.inf])
    for _ in range(_ROUNDS):
        solution = least_squares(_weighted, x, bounds=(-limits, limits), args=(motion, weights), max_nfev=15)
        x = solution.x
        errors = np.linalg.norm(_residuals(x, motion, weights), axis=1)
        weights = _weights(errors)
    gain = x[_GAIN].reshape(3, 3)
    spread = _spread_of_probes(gain, _jackknife(solution.jac, solution.fun, motion))
    # A negative cosine only turns every window's heading by a half turn.
    dip = float(np.arctan2(np.sin(x[_DIP]), abs(np.cos(x[_DIP]))))
    return Fit(
        gain=gain,
        bias=x[_BIAS],
        dip=dip,
        delay=float(x[_DELAY]),
        residual=float(1.13 * np.median(errors) / np.cbrt(abs(np.linalg.det(gain)))),
        uncertainty=float(2 * spread.max()),
        weakest_direction=_PROBES[np.argmax(spread)] * (-1 if dip < 0 else 1),
        outliers=float(np.mean(weights == 0)),
    )


def _first_guess(motion: Motion) -> tuple[np.ndarray, np.ndarray]:
    """R · (M raw − c) stands still within a window. That is linear in M and c, so it needs no start."""
    count = len(motion.field)
    extended = np.column_stack([motion.field, -np.ones(count)])
    design = np.einsum('nij,nk->nijk', motion.attitude, extended).reshape(count, 3, 12)
    weights = _weights(np.linalg.norm(motion.field, axis=1))
    for _ in range(2 * _ROUNDS):
        totals = motion.window_sums(weights)[:, None, None] + 1e-9
        means = motion.window_sums(design * weights[:, None, None]) / totals
        moving = design - means[motion.window]
        solution = _stillest(moving, motion.field, weights)
        weights = _weights(np.linalg.norm(moving @ solution, axis=1))
    world = design @ solution
    strength = np.median(np.linalg.norm(world, axis=1))
    inverse, offset = np.split(solution.reshape(3, 4), [3], axis=1)
    gain = np.linalg.inv(inverse)
    dip = np.arcsin(np.clip(-np.median(world[:, 2]) / strength, -1, 1))
    return np.concatenate([(gain * strength).ravel(), (gain @ offset).ravel(), [dip, 0.0, 0.0]]), weights


def _stillest(moving: np.ndarray, field: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The M and c whose field moves least in the world, for how much it varies in the body."""
    cost = np.einsum('n,nij,nik->jk', weights, moving, moving)
    variation = np.kron(np.eye(3), np.pad(np.cov(field.T, aweights=weights), (0, 1)))
    values, vectors = np.linalg.eig(np.linalg.solve(cost + 1e-12 * np.trace(cost) * np.eye(12), variation))
    return vectors[:, np.argmax(values.real)].real


def _weights(errors: np.ndarray) -> np.ndarray:
    """Tukey's biweight: a sample beyond four times the median error has no say."""
    return np.clip(1 - (errors / (4 * np.median(errors) + 1e-9)) ** 2, 0, None) ** 2


def _residuals(x: np.ndarray, motion: Motion, weights: np.ndarray) -> np.ndarray:
    """In the raw field's space, where the noise is. Elsewhere the fit would gain by shrinking the field."""
    gain, attitude = x[_GAIN].reshape(3, 3), motion.attitude_before(x[_DELAY], x[_DRIFT])
    unbiased = motion.field - x[_BIAS]
    world = np.einsum('nij,nj->ni', attitude, unbiased @ np.linalg.inv(gain).T)
    sums = motion.window_sums(world * (weights[:, None] + 1e-6))
    heading = np.arctan2(sums[:, 1], sums[:, 0])[motion.window]
    level, down = abs(np.cos(x[_DIP])), np.sin(x[_DIP])
    earth = np.column_stack([level * np.cos(heading), level * np.sin(heading), np.full(len(heading), -down)])
    return np.einsum('nij,ni->nj', attitude, earth) @ gain.T - unbiased


def _weighted(x: np.ndarray, motion: Motion, weights: np.ndarray) -> np.ndarray:
    return (_residuals(x, motion, weights) * np.sqrt(weights)[:, None]).ravel()


def _jackknife(jacobian: np.ndarray, residuals: np.ndarray, motion: Motion) -> np.ndarray:
    """The parameters' covariance, from leaving out one window at a time. Errors within a window are alike."""
    rows = jacobian.reshape(len(motion.field), 3, -1)
    information = motion.window_sums(np.einsum('nij,nik->njk', rows, rows))
    pull = motion.window_sums(np.einsum('nij,ni->nj', rows, residuals.reshape(-1, 3)))
    total = information.sum(axis=0) + 1e-9 * np.eye(rows.shape[2])
    shifts = np.linalg.solve(total - information, pull[:, :, None])[:, :, 0]
    # A few windows may agree by chance, so what white noise alone would cause is added.
    return shifts.T @ shifts + np.mean(residuals**2) * np.linalg.inv(total)


def _spread_of_probes(gain: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The standard deviation of the corrected field, for fields from all around."""
    by_gain = np.einsum('ij,pk->pijk', np.eye(3), _PROBES).reshape(-1, 3, 9)
    sensitivity = np.linalg.inv(gain) @ np.concatenate([by_gain, np.tile(np.eye(3), (len(_PROBES), 1, 1))], axis=2)
    return np.sqrt(np.einsum('pij,jk,pik->p', sensitivity, covariance[:_DIP, :_DIP], sensitivity))
