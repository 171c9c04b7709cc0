"""A Kalman filter's mean and covariance, corrected by one scalar measurement at a time."""

from ...native.floats import Floats, Index, zeros
from ...so3 import Vec, dot, scale


class Kalman:
    """A measurement first declares how it depends on the states, and then calls `correct` or `discard`."""

    def __init__(self, size: Index) -> None:
        self.size = size
        self.x = zeros(size)
        self.p = zeros(size * size)  # by rows
        self._row = zeros(size)  # H
        self._spread = zeros(size)  # P Hᵀ

    def vector(self, i: Index) -> Vec:
        return read(self.x, i, 1)

    def set_vector(self, i: Index, value: Vec) -> None:
        x = self.x
        x[i], x[i + 1], x[i + 2] = value

    def variance(self, i: Index) -> float:
        return self.p[i * self.size + i]

    def total_variance(self, i: Index) -> float:
        """Of the vector that starts at i."""
        return self.variance(i) + self.variance(i + 1) + self.variance(i + 2)

    def variance_along(self, i: Index, axis: Vec) -> float:
        p, n = self.p, self.size
        at = i * n + i
        return dot(axis, (dot(read(p, at, 1), axis), dot(read(p, at + n, 1), axis), dot(read(p, at + 2 * n, 1), axis)))

    def widen(self, i: Index, variance: float) -> None:
        self.p[i * self.size + i] += variance

    def widen_vector(self, i: Index, variance: float) -> None:
        for k in range(i, i + 3):
            self.widen(k, variance)

    def widen_along(self, i: Index, axis: Vec, variance: float) -> None:
        p, n = self.p, self.size
        increase(p, i * n + i, 1, scale(axis, axis[0] * variance))
        increase(p, (i + 1) * n + i, 1, scale(axis, axis[1] * variance))
        increase(p, (i + 2) * n + i, 1, scale(axis, axis[2] * variance))

    def widen_across(self, i: Index, axis: Vec, variance: float) -> None:
        self.widen_vector(i, variance)
        self.widen_along(i, axis, -variance)

    def widen_by(self, effect: Floats, variance: float) -> None:
        """Add one noise, which moves each state by its `effect`."""
        p, n = self.p, self.size
        for i in range(n):
            if effect[i] != 0.0:
                for j in range(n):
                    p[i * n + j] += variance * effect[i] * effect[j]

    def reset(self, i: Index, count: Index, variance: float) -> None:
        """Make `count` states independent of all others, each with this variance."""
        p, n = self.p, self.size
        for k in range(i, i + count):
            for j in range(n):
                p[k * n + j] = p[j * n + k] = 0.0
            p[k * n + k] = variance

    def depends_on(self, i: Index, slope: float) -> None:
        p, spread, start = self.p, self._spread, i * self.size
        self._row[i] += slope
        for j in range(self.size):
            spread[j] += slope * p[start + j]

    def depends_on_vector(self, i: Index, slope: Vec) -> None:
        self.depends_on(i, slope[0])
        self.depends_on(i + 1, slope[1])
        self.depends_on(i + 2, slope[2])

    def predicted_variance(self) -> float:
        """H P Hᵀ, of the measurement that has been declared."""
        row, spread, total = self._row, self._spread, 0.0
        for j in range(self.size):
            total += row[j] * spread[j]
        return max(total, 0.0)

    def covariance_with(self, i: Index) -> float:
        """Of state i and the measurement that has been declared."""
        return self._spread[i]

    def covariance_with_vector(self, i: Index) -> Vec:
        return read(self._spread, i, 1)

    def correct(self, innovation: float, noise: float) -> None:
        x, p, spread, n = self.x, self.p, self._spread, self.size
        weight = 1.0 / (self.predicted_variance() + noise)
        for i in range(n):
            gain = spread[i] * weight
            x[i] += gain * innovation
            for j in range(i + 1):
                p[i * n + j] = p[j * n + i] = p[i * n + j] - gain * spread[j]
        self.discard()

    def correct_only(self, gain: Floats, innovation: float, total: float) -> None:
        """Apply any gain, as in a Schmidt filter. `total` is the innovation's variance."""
        x, p, spread, n = self.x, self.p, self._spread, self.size
        for i in range(n):
            if gain[i] != 0.0:
                x[i] += gain[i] * innovation
                for j in range(n):
                    if gain[j] == 0.0 or j <= i:
                        change = gain[i] * (gain[j] * total - spread[j]) - gain[j] * spread[i]
                        p[i * n + j] = p[j * n + i] = p[i * n + j] + change
        self.discard()

    def discard(self) -> None:
        clear(self._row)
        clear(self._spread)


def read(values: Floats, i: Index, stride: Index) -> Vec:
    return (values[i], values[i + stride], values[i + 2 * stride])


def increase(values: Floats, i: Index, stride: Index, a: Vec) -> None:
    values[i] += a[0]
    values[i + stride] += a[1]
    values[i + 2 * stride] += a[2]


def clear(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = 0.0


def copy_into(target: Floats, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]
