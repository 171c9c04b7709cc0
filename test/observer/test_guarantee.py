"""The theorem, as tests. Where they can, they compute its quantities afresh from the public state."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import HybridObserver, so3
from hybrid_attitude_observer.observer.design import (
    as_mat,
    critical_points,
    design_modes,
    principal_axes,
    repaired_weights,
)
from hybrid_attitude_observer.observer.flow import Observer
from hybrid_attitude_observer.paper import example
from support.motion import error_degrees, generators, random_motion, random_references, random_rotation, seeds, seen

LEVEL = Rotation.identity()
ALPHA, BETA = 1.9, 0.6


def rest(observer, references, seconds, dt=0.05):
    for _ in range(round(seconds / dt)):
        observer.update(dt, (0, 0, 0), references)
    return error_degrees(observer, LEVEL)


def errors(weights, axes, estimate, truth):
    """Ψ in the three modes."""
    e = axes @ estimate.as_matrix() @ truth.as_matrix().T @ axes.T
    first, second = weights[0] * (1 - e[0, 0]), weights[1] * (1 - e[1, 1])
    return first + second, first + weights[1] * (ALPHA + BETA * e[1, 2]), weights[0] * (ALPHA + BETA * e[0, 2]) + second


@settings(max_examples=12)
@given(generators, st.sampled_from([0, 4]))
def test_the_lyapunov_function_never_rises_and_drops_by_delta_at_each_of_finitely_many_jumps(rng, gain_rise):
    references, weights = random_references(rng)
    eigenvalues, axes = principal_axes(references, weights)
    dt, k_i, bias = 0.005, 0.25, rng.normal(0, 0.1, 3)
    truth, rates = random_motion(rng, np.arange(0, 4, dt))
    start = Rotation.from_rotvec(np.pi * axes[rng.integers(3)] + rng.normal(0, 0.03, 3))
    observer = HybridObserver(references, weights, k_i=k_i, attitude=start, gain_rise=gain_rise)

    def lyapunov(mode, i):
        psi = errors(repaired_weights(eigenvalues), axes, observer.attitude, truth[i])[mode - 1]
        return psi + np.sum((bias - observer.gyro_bias) ** 2) / (2 * k_i)

    first = last = lyapunov(1, 0)
    jumps = 0
    for i, directions in enumerate(seen(truth, references)):
        mode = observer.mode
        observer.update(dt if i else 0, rates[i] + bias, directions)
        flowed = lyapunov(mode, i)
        assert flowed <= last + 1e-7
        last = lyapunov(observer.mode, i)
        if observer.mode != mode:
            jumps += 1
            assert last <= flowed - observer.delta
    assert 1 <= jumps <= min(first / observer.delta, 6)


@settings(max_examples=6)
@given(generators)
def test_it_converges_from_every_critical_point_of_every_mode(rng):
    references, weights = random_references(rng)
    eigenvalues, axes = principal_axes(references, weights)
    modes = design_modes(eigenvalues, 'hybrid', ALPHA, BETA, None)
    points = [(mode, point) for mode in (1, 2, 3) for point in critical_points(modes, mode)]
    assert len(points) == 12
    for mode, point in points:
        observer = Observer(as_mat(axes), modes, so3.from_matrix(as_mat(axes.T @ point @ axes)), so3.ZERO)
        assert so3.norm(modes.innovation(mode, as_mat(axes), observer.triad(observer.attitude))) < 1e-12
        observer.mode = mode
        observer.set_gains(3 / sum(eigenvalues), 0.0, 0.0)
        for _ in range(300):  # too short for rounding to free a stuck estimate
            observer.update(0.1, so3.ZERO, as_mat(axes))
        assert observer.mode == 1
        assert so3.norm(so3.log(observer.attitude)) < 1e-3


@pytest.mark.parametrize('axis', range(3))
def test_the_smooth_filter_stalls_at_a_half_turn_where_the_hybrid_one_converges(axis):
    start = Rotation.from_rotvec(np.pi * example.AXES[axis])
    smooth, hybrid = (example.observer(variant, attitude=start, k_i=0) for variant in ('smooth', 'hybrid'))
    assert rest(smooth, example.REFERENCES, 8) > 179
    assert rest(hybrid, example.REFERENCES, 8) < 2


def test_the_published_observer_stalls_at_its_stuck_point_where_the_repaired_one_converges():
    published, hybrid = (example.observer(v, attitude=example.stuck_point(), k_i=0) for v in ('published', 'hybrid'))
    assert rest(published, example.REFERENCES, 10) > 179.9
    assert published.mode == 3
    assert np.linalg.norm(published.innovation) < 1e-6
    assert rest(hybrid, example.REFERENCES, 10) < 2


@pytest.mark.parametrize(
    ('references', 'weights', 'beta'),
    [
        (np.eye(3), None, 0.6),
        (np.eye(3)[:2], None, 0.6),
        (np.eye(3), (2, 1, 1), -0.6),
        (np.eye(3)[:2], (1, 0.6), 0.6),  # βλ₁ = λ₂
        ([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)], None, 0.6),
        ([(0, 0, 1), (0, 1e-4, 1)], None, 0.6),
        ([(0, 0, 1), (0, 0.02, -1)], (1, 1e-3), 0.6),
    ],
)
def test_degenerate_references_converge_from_every_half_turn(references, weights, beta):
    k_r = 3 / (len(references) if weights is None else sum(weights))
    for axis in itertools.product((0, 1), (-1, 0, 1), (-1, 0, 1)):
        if any(axis):
            start = Rotation.from_rotvec(np.pi * np.array(axis) / np.linalg.norm(axis))
            observer = HybridObserver(references, weights, k_r=k_r, k_i=0, beta=beta, attitude=start)
            assert rest(observer, references, 20, dt=0.1) < 1, axis


@settings(max_examples=10)
@given(generators)
def test_the_attitude_and_the_bias_converge_in_motion(rng):
    references, weights = random_references(rng)
    dt, bias = 0.04, rng.normal(0, 0.2, 3)
    truth, rates = random_motion(rng, np.arange(0, 80, dt))
    observer = HybridObserver(references, weights, attitude=random_rotation(rng))
    for rate, directions in zip(rates, seen(truth, references), strict=True):
        observer.update(dt, rate + bias, directions)
    assert error_degrees(observer, truth[-1]) < 0.2
    assert observer.gyro_bias == pytest.approx(bias, abs=2e-3)


@settings(max_examples=8)
@given(seeds)
def test_mode_one_is_the_complementary_filter_and_the_step_is_of_second_order(seed):
    rng = np.random.default_rng(seed)
    references, weights = random_references(rng)
    start, k_r, k_i = Rotation.from_rotvec(rng.normal(0, 0.3, 3)), 0.8, 0.3

    def motion(t):
        return random_motion(np.random.default_rng(seed + 1), np.atleast_1d(t))

    def complementary(t, state):
        """Mahony's filter on the matrix entries, from the measured directions themselves."""
        estimate, (truth, rate) = state[:9].reshape(3, 3), motion(t)
        e = weights @ np.cross(seen(truth, references)[0], references @ estimate)
        return [*np.cross(estimate, rate[0] - state[9:] + k_r * e).ravel(), *(-k_i * e)]

    exact = solve_ivp(complementary, (0, 1), [*start.as_matrix().ravel(), 0, 0, 0], 'DOP853', rtol=1e-10, atol=1e-11)

    def distance(steps):
        observer = HybridObserver(references, weights, k_r=k_r, k_i=k_i, attitude=start, variant='published')
        truth, rates = motion(np.linspace(0, 1, steps + 1))
        for i, directions in enumerate(seen(truth, references)):
            observer.update(1 / steps if i else 0, rates[i], directions)
            assert observer.mode == 1
        return np.linalg.norm([*observer.attitude.as_matrix().ravel(), *observer.gyro_bias] - exact.y[:, -1])

    assert distance(400) < 2e-5
    assert distance(200) / distance(400) == pytest.approx(4, rel=0.05)


@pytest.mark.slow
def test_the_estimate_is_still_a_rotation_after_a_million_steps():
    modes = design_modes((1.0, 0.5, 0.0), 'hybrid', ALPHA, BETA, None)
    observer = Observer(as_mat(np.eye(3)), modes, so3.IDENTITY, so3.ZERO)
    observer.set_gains(1.0, 0.0, 0.0)
    triad = as_mat(np.eye(3))
    for _ in range(1_000_000):
        observer.update(0.01, (3.0, -2.0, 5.0), triad)
    matrix = np.array(so3.to_matrix(observer.attitude))
    assert matrix @ matrix.T == pytest.approx(np.eye(3), abs=1e-14)


@given(generators)
def test_noise_does_not_make_the_modes_chatter(rng):
    references = [(0, 0, 1), (0, 0.4, -0.9)]  # gravity and a mid-latitude field, with half a degree of noise
    start = Rotation.from_rotvec(np.pi * random_rotation(rng).apply([1, 0, 0]))
    observer = HybridObserver(references, attitude=start)
    modes = []
    for noise in rng.normal(0, np.radians(0.5), (1000, 2, 3)):
        observer.update(0.01, rng.normal(0, 0.01, 3), references + noise)
        modes.append(observer.mode)
    assert np.count_nonzero(np.diff(modes)) <= 3


pytestmark = pytest.mark.filterwarnings("ignore:the published observer's gap")
