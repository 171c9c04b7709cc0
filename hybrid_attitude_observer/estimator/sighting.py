"""A known direction that is measured now and then, and what it says about north."""

from typing import Final

from ..so3 import ZERO, Vec, add_scaled, cross, dot, reject, scale, unit

LEAST_HORIZONTAL: Final = 0.05  # within 3° of the vertical, a degree of tilt error is 20° of heading


class Sighting:
    def __init__(self, reference: Vec, weight: float, timeout: float) -> None:
        self.bearing = unit((reference[0], reference[1], 0.0))
        self.weight = weight
        self.timeout = timeout
        self.direction = ZERO  # in the gyro's frame, where it stays put between samples
        self.age = 1e9

    def see(self, direction: Vec) -> None:
        self.direction = unit(direction)
        self.age = 0.0

    def north(self, up: Vec) -> Vec:
        """North, as long as the weight; zero if the latest sample is too old or too steep to tell."""
        horizontal = reject(self.direction, up)
        if self.age > self.timeout or dot(horizontal, horizontal) < LEAST_HORIZONTAL * LEAST_HORIZONTAL:
            return ZERO
        north = add_scaled(scale(horizontal, self.bearing[1]), cross(up, horizontal), self.bearing[0])
        return scale(unit(north), self.weight)
