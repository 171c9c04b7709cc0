"""The tuples behave as SciPy's rotations do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.observer.design import as_mat, as_vec
from hybrid_attitude_observer.observer.wahba import measured_triad
from support.motion import generators, random_references, random_rotation


def quat(rotation):
    return tuple(rotation.as_quat().tolist())


def assert_same(q, rotation, tolerance=1e-12):
    assert np.linalg.norm(q) == pytest.approx(1, abs=1e-15)
    assert (Rotation.from_quat(q) * rotation.inv()).magnitude() < tolerance


@given(generators)
def test_products_and_conversions(rng):
    p, q, v = random_rotation(rng), random_rotation(rng), as_vec(rng.normal(size=3))
    assert_same(so3.multiply(quat(p), so3.inverse(quat(q))), p * q.inv())
    assert so3.rotate(quat(p), v) == pytest.approx(p.apply(v))
    assert np.array(so3.to_matrix(quat(p))) == pytest.approx(p.as_matrix())
    assert_same(so3.from_matrix(as_mat(p.as_matrix())), p)
    assert so3.to_rpy(quat(p)) == pytest.approx(p.as_euler('xyz'))
    assert_same(so3.from_rpy(v), Rotation.from_euler('xyz', v))


@given(generators, st.sampled_from([0, 1e-9, 0.0316, 0.0317, 1, 3.1]))
def test_exp_is_exact_on_both_sides_of_its_series_and_log_undoes_it(rng, angle):
    turn = as_vec(random_rotation(rng).apply([angle, 0, 0]))
    assert_same(so3.exp(turn), Rotation.from_rotvec(turn), 2e-15)
    assert so3.log(so3.exp(turn)) == pytest.approx(turn)


@given(generators, st.booleans())
def test_align_takes_one_direction_to_another_even_if_opposite(rng, opposite):
    a, b = (as_vec(random_rotation(rng).apply([1, 0, 0])) for _ in range(2))
    b = so3.scale(a, -1.0) if opposite else b
    assert so3.rotate(so3.align(a, b), a) == pytest.approx(b)


@given(generators, st.sampled_from([0, 0.05, 2]))
def test_the_triad_solves_wahbas_problem(rng, noise):
    references, weights = random_references(rng)
    measured = random_rotation(rng).inv().apply(references) + rng.normal(0, noise, references.shape)
    u, _, vt = np.linalg.svd((references.T * weights) @ measured)
    best = u * [1, 1, np.linalg.det(u @ vt)] @ vt
    triad = measured_triad([*map(as_vec, references)], weights.tolist(), [*map(as_vec, measured)], as_mat(np.eye(3)))
    assert np.array(triad) == pytest.approx(best, abs=1e-9)
