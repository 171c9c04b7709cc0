"""The geometric step beside a general-purpose integrator that works on the matrix entries."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from ..observer.design import as_mat, design_modes
from ..observer.modes import next_mode
from . import example


@dataclass(frozen=True)
class Accuracy:
    t: np.ndarray
    error: np.ndarray  # ‖R̄ − R‖
    drift: np.ndarray  # ‖R̄ᵀR̄ − I‖


def geometric(seconds: float) -> Accuracy:
    run = example.run('published', biased=True, seconds=seconds)
    return _accuracy(run.t, run.matrices)


def runge_kutta(seconds: float) -> Accuracy:
    """RK45 with SciPy's default tolerances, which are those of MATLAB's ode45. It restarts at each jump."""
    modes = design_modes(example.EIGENVALUES, 'smooth', 1.9, example.PRINTED_BETA, None)

    def triads(t: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        truth, rate = example.motion(np.array([t]))
        return example.AXES @ truth.as_matrix()[0], example.AXES @ state[:9].reshape(3, 3), rate[0]

    def flow(t: float, state: np.ndarray, mode: int) -> np.ndarray:
        b, b_bar, rate = triads(t, state)
        e = np.array(modes.innovation(mode, as_mat(b), as_mat(b_bar)))
        turn = rate + example.BIAS - state[9:] + example.K_R * e
        return np.append(np.cross(state[:9].reshape(3, 3), turn), -example.K_I * e)

    def errors(t: float, state: np.ndarray) -> tuple[float, float, float]:
        b, b_bar, _ = triads(t, state)
        return modes.errors(as_mat(b), as_mat(b_bar))

    def jump(t: float, state: np.ndarray, mode: int) -> float:
        return errors(t, state)[mode - 1] - min(errors(t, state)) - example.DELTA

    jump.terminal = True  # type: ignore[attr-defined]
    t = np.arange(round(seconds / example.STEP) + 1) * example.STEP
    states = np.empty((len(t), 12))
    now, state, mode = 0.0, np.append(example.START.as_matrix(), example.START_BIAS), 1
    while now < t[-1]:
        mode = next_mode(errors(now, state), mode, 0.5 * example.DELTA)
        solution = solve_ivp(flow, (now, t[-1]), state, 'RK45', events=jump, args=(mode,), dense_output=True)
        covered = (t >= now) & (t <= solution.t[-1])
        if covered.any():
            states[covered] = solution.sol(t[covered]).T
        now, state = solution.t[-1], solution.y[:, -1]
    return _accuracy(t, states[:, :9].reshape(-1, 3, 3))


def _accuracy(t: np.ndarray, matrices: np.ndarray) -> Accuracy:
    error = matrices - example.motion(t)[0].as_matrix()
    drift = matrices.transpose(0, 2, 1) @ matrices - np.eye(3)
    return Accuracy(t, np.linalg.norm(error, 2, axis=(1, 2)), np.linalg.norm(drift, 2, axis=(1, 2)))
