"""The measured triad, from any number of measured directions (theory.md, eq. 2)."""

from ..so3 import ZERO, Mat, Vec, add, add_outer, align, apply_transposed, cross, dot, rotate, scale, unit


def measured_triad(references: list[Vec], weights: list[float], measured: list[Vec], expected: Mat) -> Mat:
    """The triad that fits best. `references` are in the triad's own axes; a zero was not measured.

    Whatever the measurements leave open is taken from `expected`.
    """
    profile: Mat = (ZERO, ZERO, ZERO)
    seen = -1
    for i in range(len(references)):
        if dot(measured[i], measured[i]) > 0.0:
            profile = add_outer(profile, scale(references[i], weights[i]), measured[i])
            seen = i
    if seen < 0:
        return expected
    if _square(_cofactors(profile)) > 1e-26 * _square(profile) * _square(profile):
        return _nearest_rotation(profile)
    turn = align(apply_transposed(expected, references[seen]), measured[seen])
    return (rotate(turn, expected[0]), rotate(turn, expected[1]), rotate(turn, expected[2]))


def _nearest_rotation(m: Mat) -> Mat:
    """Adding the cofactors keeps the singular vectors, and draws the singular values together."""
    for _ in range(60):
        k = (3.0 / _square(m)) ** 0.5
        m = (scale(m[0], k), scale(m[1], k), scale(m[2], k))
        c = _cofactors(m)
        determinant = dot(m[0], c[0])  # 1 for a rotation, and less for any other matrix of this size
        m = (add(m[0], c[0]), add(m[1], c[1]), add(m[2], c[2]))
        if determinant > 1.0 - 1e-14:
            break
    first = unit(m[0])
    third = unit(cross(first, m[1]))
    return (first, cross(third, first), third)


def _cofactors(m: Mat) -> Mat:
    return (cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]))


def _square(m: Mat) -> float:
    return dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2])
