"""The paper's numerical example: its references, its motion, and the observers on it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..observer.design import principal_axes
from ..observer.hybrid import HybridObserver
from ..so3 import to_matrix

_DIRECTIONS = np.array([[-2.0, 5.0, 2.0], [10.0, -1.0, 0.0], [0.0, 1.0, -2.0]])
REFERENCES = _DIRECTIONS / np.linalg.norm(_DIRECTIONS, axis=1)[:, None]
WEIGHTS = np.array([1.211, 1.21, 1.209])
EIGENVALUES, AXES = principal_axes(REFERENCES, WEIGHTS)
K_R, K_I, STEP = 1.0, 0.25, 0.05
PRINTED_BETA = 0.899
DELTA = 0.001  # the paper gives none; its bound is 0.00119
BIAS = np.array([0.1, -0.1, 0.2])
START_BIAS = np.array([0.0997, -0.1042, 0.2027])
# The paper prints the last entry with a minus sign, which is no rotation.
START = Rotation.from_matrix([[0.2527, -0.8907, -0.3779], [0.6381, 0.4470, -0.6270], [0.7273, -0.0827, 0.6813]])


@dataclass(frozen=True)
class Run:
    t: np.ndarray
    matrices: np.ndarray  # from the observer's own numbers, which SciPy would normalise
    error: np.ndarray  # degrees
    mode: np.ndarray
    innovation: np.ndarray
    bias_error: np.ndarray

    def time_to(self, degrees: float) -> float:
        """When the error falls below this for good."""
        return self._after(self.error >= degrees)

    def time_to_mode_one(self) -> float:
        return self._after(self.mode != 1)

    def _after(self, condition: np.ndarray) -> float:
        return float(np.append(self.t, np.inf)[np.flatnonzero(condition).max(initial=-1) + 1])


def observer(variant: str, **options: Any) -> HybridObserver:
    """`published` has the paper's constants, and `hybrid` its own defaults."""
    constants = {'beta': PRINTED_BETA, 'delta': DELTA} if variant == 'published' else {}
    with warnings.catch_warnings():
        warnings.simplefilter('ignore')  # the stuck point is what these runs are about
        return HybridObserver(REFERENCES, WEIGHTS, variant=variant, **{'k_r': K_R, 'k_i': K_I, **constants, **options})


def motion(t: np.ndarray) -> tuple[Rotation, np.ndarray]:
    """The true attitudes and body rates. The paper lists yaw and roll the other way round."""
    yaw, pitch, roll = np.cos(2 * t) - 3, 2 * np.sin(t), np.sin(0.5 * t)
    yaw_rate, pitch_rate, roll_rate = -2 * np.sin(2 * t), 2 * np.cos(t), 0.5 * np.cos(0.5 * t)
    rates = [
        roll_rate - yaw_rate * np.sin(pitch),
        pitch_rate * np.cos(roll) + yaw_rate * np.cos(pitch) * np.sin(roll),
        yaw_rate * np.cos(pitch) * np.cos(roll) - pitch_rate * np.sin(roll),
    ]
    return Rotation.from_euler('ZYX', np.column_stack([yaw, pitch, roll])), np.column_stack(rates)


def run(variant: str, biased: bool, seconds: float = 10.0) -> Run:
    """The first case has no bias; the second has the bias and the printed first guess at it."""
    t = np.arange(round(seconds / STEP) + 1) * STEP
    estimator = observer(variant, attitude=START, gyro_bias=START_BIAS * biased)
    return follow(estimator, t, *motion(t), bias=BIAS * biased)


def follow(estimator: HybridObserver, t: np.ndarray, truth: Rotation, rates: np.ndarray, bias: np.ndarray) -> Run:
    states = []
    for dt, rate, directions in zip(np.diff(t, prepend=t[0]), rates, REFERENCES @ truth.as_matrix(), strict=True):
        estimator.update(dt, rate + bias, directions)
        states.append((estimator.quaternion, estimator.mode, estimator.innovation, bias - estimator.gyro_bias))
    quaternion, mode, innovation, bias_error = (np.array(column) for column in zip(*states, strict=True))
    error = np.degrees((Rotation.from_quat(quaternion) * truth.inv()).magnitude())
    return Run(t, np.array([to_matrix(state[0]) for state in states]), error, mode, innovation, bias_error)


def stuck_point() -> Rotation:
    """The half turn at which the published observer rests in mode 3, with the body at rest (theory.md)."""
    angle = np.arctan(PRINTED_BETA * EIGENVALUES[0] / EIGENVALUES[2])
    cos, sin = np.cos(angle), np.sin(angle)
    return Rotation.from_matrix(AXES.T @ np.array([[-cos, 0, -sin], [0, -1, 0], [-sin, 0, cos]]) @ AXES)


def run_from_stuck_point(variant: str, seconds: float = 60.0) -> Run:
    t = np.arange(round(seconds / STEP) + 1) * STEP
    estimator = observer(variant, attitude=stuck_point(), k_i=0.0)
    return follow(estimator, t, Rotation.identity(len(t)), np.zeros((len(t), 3)), np.zeros(3))
