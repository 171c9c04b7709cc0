"""`HybridObserver`: the observer behind checked arguments, NumPy arrays and SciPy rotations."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..errors import InputError
from ..native import snapshot
from ..so3 import IDENTITY, ZERO, Quat, Vec, scale
from .design import as_mat, as_vec, design_modes, hysteresis_bound, principal_axes
from .flow import Observer
from .modes import Modes
from .wahba import measured_triad

_LARGEST = 1e9  # of any gain, weight, rate or step: products of a few stay far from overflow


class HybridObserver:
    """Attitude and gyro bias from n ≥ 2 known directions, converging from every initial error.

    references: n × 3, the directions in the world, of any length.
    weights: n positive numbers; ones by default.
    k_r, k_i: the attitude gain (1/s) and the bias gain (1/s²).
    alpha, beta: the height and slope of the expelling error functions.
    delta: the hysteresis, below `gap`; half of it by default.
    attitude, gyro_bias: where the estimate starts; the identity by default.
    variant: 'hybrid', 'published' (as printed, with its stuck point) or 'smooth' (mode 1 alone).
    gain_rise: the attitude gain is k_r near zero error, and k_r (1 + gain_rise) at large errors.
    """

    __slots__ = ('_core', '_references', '_weights')  # so that `observer.k_r = 2` is refused, and not ignored

    def __init__(
        self,
        references: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        k_r: float = 1.0,
        k_i: float = 0.25,
        alpha: float = 1.9,
        beta: float = 0.6,
        delta: float | None = None,
        attitude: Rotation | None = None,
        gyro_bias: ArrayLike = (0, 0, 0),
        variant: str = 'hybrid',
        gain_rise: float = 0.0,
    ) -> None:
        directions = _references(references)
        n = len(directions)
        k = _numbers('weights', np.ones(n) if weights is None else weights, (n,))
        k_r, k_i, gain_rise, alpha, beta = _numbers(
            'k_r, k_i, gain_rise, alpha and beta', (k_r, k_i, gain_rise, alpha, beta), (5,)
        ).tolist()
        if k.min() < 1.0 / _LARGEST:
            raise InputError(f'a weight is {k.min():g}, but the theorem needs weights > 0 (at least 1e-9)')
        if k_r <= 0.0:
            raise InputError(f'k_r is {k_r:g}, but the theorem needs k_r > 0')
        if k_i < 0.0:
            raise InputError(f'k_i is {k_i:g}, but the theorem needs k_i > 0 (or 0, to hold the bias)')
        if gain_rise < 0.0:
            raise InputError(f'gain_rise is {gain_rise:g}, but the gain may not fall: give 0 or more')
        if attitude is not None and not (isinstance(attitude, Rotation) and attitude.single):
            raise InputError('attitude must be one scipy Rotation, or None for the identity')
        if delta is not None:
            delta = float(_numbers('delta', delta, ()))

        eigenvalues, axes = principal_axes(directions, k)
        self._references = [as_vec(axes @ direction) for direction in directions]
        self._weights: list[float] = k.tolist()
        self._core = Observer(
            as_mat(axes),
            design_modes(eigenvalues, variant, alpha, beta, delta),
            IDENTITY if attitude is None else tuple(attitude.as_quat().tolist()),
            as_vec(_numbers('gyro_bias', gyro_bias, (3,))),
        )
        self._core.set_gains(k_r, k_i, gain_rise)

    def update(self, dt: float, gyro: ArrayLike, directions: ArrayLike) -> None:
        """Advance by dt seconds to a new measurement; dt = 0 only takes the measurement.

        gyro is in rad/s. directions is n × 3, in the body frame; a zero or non-finite row was not measured.
        A call that is refused leaves the state as it was.
        """
        try:
            step = float(dt)
            rate = as_vec(gyro)
            measured = [_direction(*row) for row in np.asarray(directions, float).tolist()]
        except (TypeError, ValueError):
            measured = []
        if len(measured) != len(self._references):
            raise InputError(f'update takes dt, 3 gyro rates and {len(self._references)} × 3 directions')
        if not (0.0 <= step <= _LARGEST and math.hypot(*rate) <= _LARGEST):
            raise InputError(f'dt is {step} and gyro is {rate}, but both must be finite, with dt >= 0')
        expected = self._core.coast(step, rate)
        self._core.update(step, rate, measured_triad(self._references, self._weights, measured, expected))

    def __getstate__(self) -> tuple[Any, ...]:
        return self._references, self._weights, snapshot.take(self._core)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._references, self._weights, core = state
        blank = Observer((ZERO, ZERO, ZERO), Modes(ZERO, 0.0, 0.0, 0.0), IDENTITY, ZERO)
        self._core = snapshot.restore(blank, core)

    @property
    def attitude(self) -> Rotation:
        """From the body to the world."""
        return Rotation.from_quat(self._core.attitude)

    @property
    def quaternion(self) -> Quat:
        """The attitude as x, y, z, w, at a fraction of the cost."""
        return self._core.attitude

    @property
    def gyro_bias(self) -> np.ndarray:
        """In rad/s."""
        return np.array(self._core.gyro_bias)

    @property
    def mode(self) -> int:
        """1 is the nominal mode; 2 and 3 push the estimate away from a half turn."""
        return self._core.mode

    @property
    def innovation(self) -> np.ndarray:
        """In the body frame."""
        return np.array(self._core.innovation)

    @property
    def delta(self) -> float:
        """The hysteresis in use; infinite for 'smooth'."""
        return self._core.modes.delta

    @property
    def gap(self) -> float:
        """The bound on delta, computed from the critical points. Zero means that there is a stuck point."""
        modes = self._core.modes
        return hysteresis_bound(modes.weights, modes.alpha, modes.beta) if modes.delta < math.inf else 0.0


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        array = np.array(math.nan)
    if array.shape != shape or not (np.abs(array) <= _LARGEST).all():
        raise InputError(f'{name} must be {math.prod(shape)} finite number(s) within ±1e9, not {values!r:.80}')
    return array


def _references(values: ArrayLike) -> np.ndarray:
    try:
        directions = [_direction(*row) for row in np.asarray(values, float).tolist()]
    except (TypeError, ValueError):
        directions = []
    if len(directions) < 2 or ZERO in directions:
        raise InputError('references must be n × 3 with n >= 2, and each must be finite and not zero')
    return np.array(directions)


def _direction(x: float, y: float, z: float) -> Vec:
    length = math.hypot(x, y, z)
    return scale((x, y, z), 1.0 / length) if 1e-300 < length < math.inf else ZERO
