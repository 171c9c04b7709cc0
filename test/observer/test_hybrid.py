"""What `HybridObserver` accepts, refuses and reports."""

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import HybridObserver
from hybrid_attitude_observer.observer.design import principal_axes, repaired_weights
from hybrid_attitude_observer.paper import example
from support.motion import error_degrees, generators, random_references, random_rotation

PLANE = [(1, 0, 0), (0, 1, 0)]


@pytest.mark.parametrize(
    ('arguments', 'reason'),
    [
        ({'alpha': 2}, '1 < alpha < 2'),
        ({'alpha': 1}, '1 < alpha < 2'),
        ({'beta': -0.95}, r'\|beta\| < alpha - 1'),
        ({'beta': 0}, r'0 < \|beta\|'),
        ({'delta': 0}, '0 < delta'),
        ({'delta': 0.5}, 'delta < 0.08235'),
        ({'k_r': 0}, 'k_r > 0'),
        ({'k_r': np.nan}, 'finite'),
        ({'k_i': -1}, 'k_i > 0'),
        ({'gain_rise': -1}, 'may not fall'),
        ({'weights': (1, 0)}, 'weights > 0'),
        ({'weights': (1, 2, 3)}, 'weights must be 2'),
        ({'variant': 'other'}, 'one of hybrid'),
        ({'attitude': (0, 0, 0, 1)}, 'Rotation'),
        ({'references': [(0, 0, 1)]}, 'n >= 2'),
        ({'references': [(0, 0, 1), (0, 0, 0)]}, 'not zero'),
        ({'references': [(1, 2, 3), (2, 4, 6), (-1, -2, -3)]}, 'all parallel'),
    ],
)
def test_a_broken_condition_is_named(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        HybridObserver(**{'references': PLANE, **arguments})


@given(generators)
def test_the_computed_gap_is_the_one_that_the_proof_gives_and_bounds_delta(rng):
    references, weights = random_references(rng)
    alpha = rng.uniform(1.1, 1.95)
    beta = rng.choice([-1, 1]) * rng.uniform(0.05, 0.95) * (alpha - 1)
    observer = HybridObserver(references, weights, alpha=alpha, beta=beta)
    second = repaired_weights(principal_axes(references, weights)[0])[1]
    assert observer.gap == pytest.approx(second * min(2 - alpha, alpha - abs(beta) - 1))
    assert observer.delta == pytest.approx(observer.gap / 2)
    HybridObserver(references, weights, alpha=alpha, beta=beta, delta=0.999 * observer.gap)
    with pytest.raises(ValueError, match='the gap'):
        HybridObserver(references, weights, alpha=alpha, beta=beta, delta=observer.gap)


@pytest.mark.parametrize('references', [example.REFERENCES, PLANE, np.eye(3)])
def test_the_published_observer_warns_when_it_has_a_stuck_point(references):
    with pytest.warns(UserWarning, match='gap is not positive'):
        assert HybridObserver(references, beta=0.899, variant='published').gap == 0


def test_a_step_of_zero_only_takes_the_measurement():
    start = Rotation.from_rotvec([0, np.pi, 0])
    observer = HybridObserver(PLANE, (2, 1), attitude=start)
    observer.update(0, (1, 2, 3), PLANE)
    assert observer.mode == 3
    assert np.linalg.norm(observer.innovation) > 1
    assert error_degrees(observer, start) < 1e-9


@pytest.mark.parametrize(
    'call',
    [
        (-1, (0, 0, 0), PLANE),
        (np.nan, (0, 0, 0), PLANE),
        (1, (np.inf, 0, 0), PLANE),
        (1, (0, 0), PLANE),
        (1, (0, 0, 0), [1]),
    ],
)
def test_a_refused_update_changes_nothing(call):
    observer = HybridObserver(PLANE)
    with pytest.raises(ValueError, match='dt'):
        observer.update(*call)
    observer.update(0.1, (0, 0, 0), PLANE)
    assert observer.attitude.magnitude() < 1e-12


@given(generators)
def test_it_converges_on_the_directions_that_are_left(rng):
    truth = random_rotation(rng)
    directions = truth.as_matrix()
    observer, alone = HybridObserver(np.eye(3), k_i=0), HybridObserver(np.eye(3), k_i=0)
    for _ in range(300):
        observer.update(0.1, (0, 0, 0), directions * [[1], [np.nan], [1]])
        alone.update(0.1, (0, 0, 0), directions * [[0], [np.nan], [1]])
    assert error_degrees(observer, truth) < 0.01
    assert alone.attitude.apply(directions[2]) == pytest.approx([0, 0, 1], abs=1e-3)


def test_with_no_direction_it_follows_the_gyro():
    observer = HybridObserver(PLANE)
    for _ in range(100):
        observer.update(0.01, (0, 0, 1), np.full((2, 3), np.nan))
    assert observer.attitude.as_rotvec() == pytest.approx([0, 0, 1], abs=0.01)


def test_a_gain_too_high_for_the_step_does_not_diverge():
    observer = HybridObserver(PLANE, k_r=1e4, k_i=1e4, attitude=Rotation.from_rotvec([2, 1, 0]))
    for _ in range(300):
        observer.update(1.0, (0, 0, 0), PLANE)
    assert observer.attitude.magnitude() < 1e-6
