"""The three error functions, their gradients, and the rule that chooses among them.

`b` is the measured triad and `b_bar` the estimated one, a row for each direction (theory.md, eq. 2 and 3).
"""

from ..so3 import Mat, Vec, add_scaled, cross, dot, scale


class Modes:
    def __init__(self, weights: Vec, alpha: float, beta: float, delta: float) -> None:
        self.weights = weights  # λ₁, λ₂, λ₃
        self.alpha = alpha
        self.beta = beta
        self.delta = delta  # infinite for the smooth filter, which so never leaves mode 1

    def errors(self, b: Mat, b_bar: Mat) -> Vec:
        """Ψ in modes 1, 2 and 3 (theory.md, eq. 4)."""
        nominal_1 = 1.0 - dot(b_bar[0], b[0])
        nominal_2 = 1.0 - dot(b_bar[1], b[1])
        nominal_3 = 1.0 - dot(b_bar[2], b[2])
        expelling_1 = self.alpha + self.beta * dot(b_bar[0], b[2])
        expelling_2 = self.alpha + self.beta * dot(b_bar[1], b[2])
        return (
            dot(self.weights, (nominal_1, nominal_2, nominal_3)),
            dot(self.weights, (nominal_1, expelling_2, nominal_3)),
            dot(self.weights, (expelling_1, nominal_2, nominal_3)),
        )

    def innovation(self, mode: int, b: Mat, b_bar: Mat) -> Vec:
        """e, the turn that lowers this mode's Ψ fastest (theory.md, eq. 5)."""
        target_1 = scale(b[2], -self.beta) if mode == 3 else b[0]
        target_2 = scale(b[2], -self.beta) if mode == 2 else b[1]
        e = scale(cross(target_1, b_bar[0]), self.weights[0])
        e = add_scaled(e, cross(target_2, b_bar[1]), self.weights[1])
        return add_scaled(e, cross(b[2], b_bar[2]), self.weights[2])


def next_mode(errors: Vec, mode: int, delta: float) -> int:
    """Jump to the mode of least error, but only if that gains at least `delta` (theory.md, eq. 6)."""
    current = errors[0] if mode == 1 else errors[1] if mode == 2 else errors[2]
    least = min(errors[0], min(errors[1], errors[2]))
    if current - least < delta:
        return mode
    return 1 if least == errors[0] else 2 if least == errors[1] else 3
