"""The robust fit of raw = gain · R(t − delay)ᵀ · earth + bias, where the earth's field is (cos ψ, sin ψ, −down).

The heading ψ is found anew in each window, because that of R drifts. The gain may be held to a subspace, for a motion
that does not show all of it.
"""

import dataclasses

import numpy as np

from .least_squares import NormalEquations
from .motion import Motion
from .samples import rotate

MAX_DELAY = 0.5  # s
# The parameters. The last two are the gyro's bias and scale error about the vertical.
GAIN, BIAS, DOWN, DELAY, DRIFT, TURN_SCALE = slice(0, 9), slice(9, 12), 12, 13, 14, 15
COUNT = 16
# Their standard deviations beforehand, in units of the horizontal field. The wide ones only keep the steps finite.
_PRIOR = np.array([10.0] * 9 + [1e3] * 3 + [3.0, 0.2, 0.02, 0.03])
_ITERATIONS = 30
_NUDGE = 2e-3  # s, by which the delay's derivative is taken


@dataclasses.dataclass(frozen=True)
class Fit:
    x: np.ndarray
    covariance: np.ndarray
    folds: list[tuple[np.ndarray, np.ndarray]]  # which windows were held out, and the parameters without them
    residual: float  # RMS by way of the median, in the raw field's unit
    outliers: float  # the share of samples that had no say

    @property
    def gain(self) -> np.ndarray:
        return self.x[GAIN].reshape(3, 3)

    @property
    def horizontal(self) -> float:
        """The strength of the horizontal field."""
        return float(np.cbrt(abs(np.linalg.det(self.gain))))

    def deviations(self, directions: np.ndarray) -> np.ndarray:
        """The covariance of the corrected field, where the true one has these directions, over its strength squared."""
        length = np.hypot(1, self.x[DOWN])
        by_gain = np.einsum('ij,pk->pijk', np.eye(3), directions * length).reshape(-1, 3, 9)
        by_bias = np.broadcast_to(np.eye(3), (len(directions), 3, 3))
        sensitivity = np.linalg.inv(self.gain) @ np.concatenate([by_gain, by_bias], axis=2) / length
        return sensitivity @ self.covariance[:DOWN, :DOWN] @ sensitivity.transpose(0, 2, 1)


def robust_weights(errors: np.ndarray) -> np.ndarray:
    """Tukey's biweight: a sample beyond four times the median error has no say."""
    return np.clip(1 - (errors / (4 * np.median(errors) + 1e-300)) ** 2, 0, None) ** 2


def fit_field(motion: Motion, start: np.ndarray, weights: np.ndarray, gains: np.ndarray) -> Fit:
    """Gauss-Newton from the parameters `start`. The gain moves only by combinations of the matrices in `gains`."""
    unit = np.ones(COUNT)
    unit[:DOWN] = np.cbrt(abs(np.linalg.det(start[GAIN].reshape(3, 3))))
    motion = dataclasses.replace(motion, field=motion.field / unit[0])
    free = np.zeros((COUNT, len(gains) + COUNT - 9))
    free[GAIN, : len(gains)], free[9:, len(gains) :] = gains.reshape(-1, 9).T, np.eye(COUNT - 9)
    x, heading_errors = start / unit, np.column_stack([motion.age(), motion.turned()])
    expected = np.where(np.arange(COUNT) < DOWN, x, 0.0)
    for _ in range(_ITERATIONS):
        residuals, jacobian = _linearise(x, motion, weights, heading_errors)
        gain = x[GAIN].reshape(3, 3)  # the weights come from the corrected field, so that soft iron has no say in them
        errors = np.linalg.norm(residuals @ np.linalg.inv(gain).T, axis=1) * np.cbrt(abs(np.linalg.det(gain)))
        weights, rms = robust_weights(errors), 1.13 * np.median(errors) + 1e-6
        jacobian = jacobian @ free
        # A window that fits worse than usual has a disturbance, whose samples err together: it counts for much less.
        variances = motion.window_sums(weights * errors**2) / (motion.window_sums(weights) + 1e-9)
        variance = np.maximum(variances, rms**2)[motion.window]
        weighted = jacobian.transpose(0, 2, 1) * (weights * 3 * rms**2 / variance**2)[:, None, None]
        equations = NormalEquations(
            motion.window_sums(weighted @ jacobian),
            motion.window_sums(rotate(weighted, residuals)),
            free.T @ (free / _PRIOR[:, None] ** 2),
            free.T @ ((x - expected) / _PRIOR**2),
        )
        last, step = x, free @ equations.step()
        x = x + step / max(1.0, 2 * abs(step[GAIN]).max(), 20 * abs(step[DELAY]))
        x[DELAY] = np.clip(x[DELAY], -MAX_DELAY, MAX_DELAY)
        if abs(x - last).max() < 2e-4:
            break
    return Fit(
        x=x * unit,
        covariance=free @ equations.covariance(1.0) @ free.T * np.outer(unit, unit),
        folds=[(held_out, (last + free @ step) * unit) for held_out, step in equations.folds()],
        residual=float(rms * unit[0]),
        outliers=float(np.mean(weights == 0)),
    )


def _linearise(
    x: np.ndarray, motion: Motion, weights: np.ndarray, heading_errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The residuals and their Jacobian, with each window's heading eliminated.

    They are in the raw field's space, where the noise is. Elsewhere the fit would gain by shrinking the field.
    """
    gain, attitude = x[GAIN].reshape(3, 3), motion.attitude(x[DELAY])
    unbiased = motion.field - x[BIAS]
    drift = np.exp(1j * heading_errors @ x[DRIFT:])
    seen = rotate(attitude, unbiased @ np.linalg.inv(gain).T)[:, :2] @ [1, 1j] / drift
    north = np.exp(1j * np.angle(motion.window_sums(seen / (abs(seen) + 1) * (weights + 1e-6))))[motion.window] * drift
    earth = np.column_stack([north.real, north.imag, np.full(len(north), -x[DOWN])])

    def in_body(vectors: np.ndarray, matrices: np.ndarray = attitude) -> np.ndarray:
        return np.einsum('nij,ni->nj', matrices, vectors)

    body = in_body(earth)
    by_heading = in_body(np.cross([0.0, 0.0, 1.0], earth)) @ gain.T
    columns = np.zeros((len(body), 3, COUNT + 1))
    columns[:, :, GAIN] = np.einsum('ij,nk->nijk', np.eye(3), body).reshape(-1, 3, 9)
    columns[:, :, BIAS] = np.eye(3)
    columns[:, :, DOWN] = -attitude[:, 2] @ gain.T
    earlier, later = (in_body(earth, motion.attitude(x[DELAY] + nudge)) for nudge in (_NUDGE, -_NUDGE))
    columns[:, :, DELAY] = (earlier - later) @ gain.T / (2 * _NUDGE)
    columns[:, :, DRIFT:COUNT] = by_heading[:, :, None] * heading_errors[:, None, :]
    columns[:, :, COUNT] = body @ gain.T - unbiased
    weighted = by_heading * (weights + 1e-9)[:, None]
    along = motion.window_sums(np.einsum('ni,nij->nj', weighted, columns))
    along /= motion.window_sums(np.sum(weighted * by_heading, axis=1))[:, None]
    columns -= by_heading[:, :, None] * along[motion.window, None, :]
    return columns[:, :, COUNT], columns[:, :, :COUNT]
