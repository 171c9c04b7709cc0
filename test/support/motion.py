"""Random references, rotations and motions for the observer's laws."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

seeds = st.integers(0, 49)
generators = seeds.map(np.random.default_rng)


def random_rotation(rng):
    return Rotation.from_quat(rng.normal(size=4))


def random_references(rng):
    """Two to five unit directions, and their weights."""
    n = rng.integers(2, 6)
    references = rng.normal(size=(n, 3))
    return references / np.linalg.norm(references, axis=1)[:, None], rng.uniform(0.5, 2, n)


def random_motion(rng, t):
    """Attitudes and exact body rates: a swing about one axis, after a swing about another."""
    axes = np.array([random_rotation(rng).apply([1, 0, 0]) for _ in range(2)])
    size, pace = rng.uniform(0.3, 1.5, (2, 2))
    outer, inner = (Rotation.from_rotvec(np.outer(size[i] * np.sin(pace[i] * t), axes[i])) for i in range(2))
    rates = [np.outer(size[i] * pace[i] * np.cos(pace[i] * t), axes[i]) for i in range(2)]
    return outer * inner, inner.inv().apply(rates[0]) + rates[1]


def seen(attitudes, references):
    """The references as each attitude sees them."""
    return np.array(references, float) @ attitudes.as_matrix()


def error_degrees(observer, truth):
    return np.degrees((observer.attitude * truth.inv()).magnitude())
