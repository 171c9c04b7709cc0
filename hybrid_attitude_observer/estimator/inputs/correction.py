"""A sensor's calibration and mounting, as one affine map."""

from ...so3 import EAST, NORTH, UP, ZERO, Mat, Vec, apply, sub


class Correction:
    def __init__(self) -> None:
        self.bias = ZERO
        self.active = False  # most sensors have none, and are spared the product
        self._matrix: Mat = (EAST, NORTH, UP)

    def set(self, matrix: Mat, bias: Vec) -> None:
        self._matrix, self.bias = matrix, bias
        self.active = matrix != (EAST, NORTH, UP) or bias != ZERO

    def apply(self, reading: Vec) -> Vec:
        """From the sensor's frame to the body's."""
        return apply(self._matrix, sub(reading, self.bias))
