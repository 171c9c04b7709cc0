"""Fit the gyro's scale and misalignment, and the accelerometer's bias and scale, to a log that was turned by hand."""

import dataclasses
import math

import numpy as np

from . import strapdown
from .least_squares import NormalEquations
from .refusal import TUMBLE, Refusal
from .samples import Samples, runs, spread
from .strapdown import ACCEL_BIAS, ACCEL_MATRIX, GYRO, Window

# One standard deviation of each parameter, before the fit: what the data sheets of consumer sensors allow.
_PRIOR = np.concatenate([(0.015 + 0.015 * np.eye(3)).ravel(), np.repeat([0.03, 0.015, 0.5, 0.05], 3), [0.01]])
# A parameter counts as determined if the log brings its standard deviation down to this.
_LIMIT = np.maximum(_PRIOR / 2, 0.01)
# A smaller scale also shrinks the hand's true motion, which misleads a loose fit of the accelerometer. So that is
# held to a stricter limit, unless the error that it removes is far greater than what it leaves.
_STRICT_LIMIT = np.maximum(_PRIOR / 10, 0.005)
_FAR_GREATER = 3.0
_IMPLAUSIBLE = 5.0  # times the prior
_SIGNIFICANT = 3.0  # standard errors

_WINDOW = 8.0  # s; a log of under a minute gets shorter ones
_SHORTEST_WINDOW = 3.0
_MIN_WINDOWS = 5
_MAX_WINDOWS = 60
_LEAST_RATE = 15.0  # Hz
_CORRELATION_TIME = 0.3  # s, of a hand's velocity
_STILL = 0.01  # m/s; no window counts for more than one with this residual
_TRAVELLING = 0.25  # m/s RMS on each axis; a hand that only turns something is slower
_MIN_TILT = math.radians(20)  # RMS; with less, a vehicle's own acceleration would pass for the sensors' errors
_ITERATIONS = 12

_PARAMETERS = {'gyro': np.r_[GYRO], 'accel': np.r_[ACCEL_MATRIX, ACCEL_BIAS]}
_SCALES = {'gyro': [0, 4, 8], 'accel': [9, 10, 11]}
# Those that only a turn about x, y or z shows; and those that only pointing that axis up and down shows.
_BY_AXIS = {'gyro': np.arange(9).reshape(3, 3).T, 'accel': np.array([[9, 15], [10, 16], [11, 17]])}


@dataclasses.dataclass(frozen=True)
class InertialCalibration:
    """corrected = matrix · (raw − bias). The gyro's bias is zero here: it wanders, so the filter learns it."""

    matrix: np.ndarray
    bias: np.ndarray
    scale_uncertainty: float  # two standard deviations, of the least certain number that was fitted
    bias_uncertainty: float
    missing_axes: str  # those that the motion does not determine in full; what it does not determine is left alone
    residual_before: float  # m/s RMS, of the dead-reckoned velocity in held-out windows
    residual: float
    improves: bool  # if not, the matrix is the identity and the bias is zero


@dataclasses.dataclass(frozen=True)
class InertialFit:
    """Both sensors' parameters, which can only be fitted together."""

    x: np.ndarray
    equations: NormalEquations
    residuals: list[tuple[np.ndarray, np.ndarray]]  # of each window, with the Jacobian

    def calibration(self, sensor: str) -> InertialCalibration:
        """Of 'gyro' or 'accel'. Raises a Refusal if the motion determines none of its scales."""
        sigma = np.sqrt(np.diag(self.equations.covariance(0.25)))
        own = np.isin(np.arange(strapdown.COUNT), _PARAMETERS[sensor])
        fitted = own & (sigma <= _LIMIT)
        if sensor == 'accel' and -np.diff(self._held_out(own, fitted)).mean() < math.log(_FAR_GREATER):
            fitted &= sigma <= _STRICT_LIMIT
        missing = ''.join(axis for axis, part in zip('xyz', _BY_AXIS[sensor], strict=True) if not fitted[part].all())
        if not fitted[_SCALES[sensor]].any():
            raise Refusal('too little rotation', advice(sensor, missing))
        logs = self._held_out(own, fitted)
        gains = logs[:, 0] - logs[:, 1]
        improves = gains.mean() > _SIGNIFICANT * gains.std() / math.sqrt(len(gains) - 1)
        before, after = np.exp(logs.mean(axis=0)).tolist()
        x, sigma = np.where(fitted & improves, self.x, 0.0), np.where(fitted, sigma, 0.0)
        return InertialCalibration(
            matrix=strapdown.gyro_matrix(x) if sensor == 'gyro' else strapdown.accel_matrix(x),
            bias=x[ACCEL_BIAS],
            scale_uncertainty=2 * float(sigma[: ACCEL_BIAS.start].max()),
            bias_uncertainty=2 * float(sigma[ACCEL_BIAS].max()),
            missing_axes=missing,
            residual_before=before,
            residual=after,
            improves=bool(improves),
        )

    def _held_out(self, own: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        """The logarithm of each window's residual, without and with a correction of one sensor that never saw it."""
        logs = []
        for held_out, step in self.equations.folds():
            choices = (-self.x, np.where(fitted, step, -self.x))
            steps = np.column_stack([self.equations.step_holding(~held_out, own, choice) for choice in choices])
            for index in np.flatnonzero(held_out):
                residual, jacobian = self.residuals[index]
                logs.append(np.log(np.mean((residual[:, None] + jacobian @ steps) ** 2, axis=0) + _STILL**2) / 2)
        return np.array(logs)


def advice(sensor: str, axes: str) -> str:
    """The motion that would determine these axes of the sensor."""
    which = f'its {axes} axis' if len(axes) == 1 else f'each of its {", ".join(axes[:-1])} and {axes[-1]} axes'
    if sensor == 'gyro':
        return f'roll the sensor through a full circle about {which}, with that axis level'
    return f'point {which} straight up and straight down'


def fit_inertial(samples: Samples) -> InertialFit:
    """Raises a Refusal if the log is too short, or the sensor stayed level or did not stay in one place."""
    windows = _windows(samples)
    up = np.mean([strapdown.mean_up(window) for window in _moving(windows)], axis=0)
    tilt = math.acos(min(math.hypot(*up), 1))
    if tilt < _MIN_TILT:
        raise Refusal(f'the sensor was tilted by only {math.degrees(tilt):.0f}° RMS', TUMBLE)
    fit = _solve(windows, np.zeros(strapdown.COUNT))
    near = [np.sqrt(np.mean(residual**2)) < _TRAVELLING for residual, _ in fit.residuals]
    if sum(near) < max(_MIN_WINDOWS, len(near) / 2):
        raise Refusal(
            'the sensor travelled, so gravity cannot be told from acceleration', f'stay in one place, and {TUMBLE}'
        )
    if not all(near):
        fit = _solve([window for window, kept in zip(windows, near, strict=True) if kept], fit.x)
    if np.any(abs(fit.x) > _IMPLAUSIBLE * _PRIOR):
        raise Refusal(
            'the gyro and the accelerometer disagree by more than any calibration explains',
            'stay in one place, and check that the two have the right units and the same axes',
        )
    return fit


def _windows(samples: Samples) -> list[Window]:
    steps = samples.steps()
    unbroken = runs(np.isfinite(steps) & np.isfinite(samples.accel[:, 0]))
    duration = sum(steps[run].sum() for run in unbroken)
    length = min(max(duration / 8, _SHORTEST_WINDOW), _WINDOW)
    parts = []
    for run in unbroken:
        count = int(steps[run].sum() / length + 0.25)
        parts += np.array_split(np.arange(run.start, run.stop), count) if count else []
    parts = [rows for rows in parts if len(rows) >= _LEAST_RATE * steps[rows].sum() > 0]
    if len(parts) < _MIN_WINDOWS:
        raise Refusal(
            f'the log has under {_MIN_WINDOWS * _SHORTEST_WINDOW:.0f} s of unbroken samples at {_LEAST_RATE:.0f} Hz',
            f'record at 50 Hz or more, and {TUMBLE}',
        )
    if len(parts) > _MAX_WINDOWS:  # a long log may be mostly rest
        turned = [float(np.sum(np.std(samples.gyro[rows], axis=0))) for rows in parts]
        busiest = np.sort(np.argsort(turned)[-_MAX_WINDOWS * 2 // 3 :])
        parts = [parts[index] for index in np.union1d(busiest, spread(len(parts), _MAX_WINDOWS // 3))]
    return [Window(steps[rows], samples.gyro[rows], samples.accel[rows]) for rows in parts]


def _moving(windows: list[Window]) -> list[Window]:
    """Those that are not rest, which would hide how far the others tilt."""
    return [window for window in windows if np.std(window.gyro, axis=0).max() > 0.05] or windows


def _solve(windows: list[Window], x: np.ndarray) -> InertialFit:
    """Gauss-Newton. Each window is weighted by its own residual, so a jolt or a clipped turn has little say."""
    for _ in range(_ITERATIONS):
        residuals = [strapdown.linearise(window, x) for window in windows]
        weights = [
            3 * window.steps.sum() / _CORRELATION_TIME / (residual @ residual + len(residual) * _STILL**2)
            for window, (residual, _) in zip(windows, residuals, strict=True)
        ]
        equations = NormalEquations(
            np.array([w * jacobian.T @ jacobian for w, (_, jacobian) in zip(weights, residuals, strict=True)]),
            np.array([w * jacobian.T @ residual for w, (residual, jacobian) in zip(weights, residuals, strict=True)]),
            np.diag(_PRIOR**-2),
            x / _PRIOR**2,
        )
        fit, step = InertialFit(x, equations, residuals), equations.step()
        if np.max(abs(step / _PRIOR)) < 2e-3:
            break
        x = x + step
    return fit
