"""A magnet that is fixed to the sensor, found while the sensor turns (estimator.md, eq. 11).

In the gyro frame the field is M + Q·h, with the Earth's M and the offset h both constant. That is linear,
so a few running means give h by least squares. It needs no attitude.
"""

from typing import Final

from ...so3 import (
    ZERO,
    Mat,
    Quat,
    Vec,
    add_scaled,
    apply,
    apply_transposed,
    blend,
    cross,
    dot,
    norm,
    rotate,
    scale,
    sub,
    to_matrix,
    unrotate,
)
from ..lowpass import follow
from . import constants as c

_EXPLAINED: Final = 0.8  # of the field's variation; a magnet in the room explains far less
_LEAST_BREATHING: Final = 0.02  # the length's share of it in a level turn with a magnet, at a dip of 78°


class HardIron:
    def __init__(self) -> None:
        self.offset = ZERO  # in the body frame
        self.turning = False  # whether the recent attitudes differ enough to show an offset
        self._span = 0.0  # s of data in the following means
        self._frame: Mat = (ZERO, ZERO, ZERO)
        self._field = ZERO
        self._body_field = ZERO
        self._length = 0.0
        self._square = 0.0
        self._benefit = 0.0  # by how much the offset has lately steadied the field's length

    def forget(self) -> None:
        """The gyro frame has jumped, so the means are void. The offset still holds."""
        self._span = 0.0

    def correct(self, dt: float, field: Vec, frame: Quat, strength: float) -> Vec:
        """`field` and the result are in the gyro frame; `strength` is that of the undisturbed field."""
        self._accumulate(dt, field, frame)
        if self.turning and self._span > c.SETTLING_TIME:
            self._fit(strength)
        if dot(self.offset, self.offset) == 0.0:
            return field
        corrected = sub(field, rotate(frame, self.offset))
        benefit = (abs(norm(field) - strength) - abs(norm(corrected) - strength)) / strength
        self._benefit = follow(self._benefit, benefit, dt, 0.5 * c.SETTLING_TIME)
        if self._benefit < -c.FIELD_TOLERANCE:  # the magnet has gone
            self.offset = ZERO
            self.forget()
        return corrected

    def _accumulate(self, dt: float, field: Vec, frame: Quat) -> None:
        self._span = min(self._span, 2.0 * c.SETTLING_TIME) + dt
        share, rows, mean = dt / self._span, to_matrix(frame), self._frame
        x, y, z = blend(mean[0], rows[0], share), blend(mean[1], rows[1], share), blend(mean[2], rows[2], share)
        self._frame = (x, y, z)
        self._field = blend(self._field, field, share)
        self._body_field = blend(self._body_field, unrotate(frame, field), share)
        self._length += (norm(field) - self._length) * share
        self._square += (dot(field, field) - self._square) * share
        self.turning = 1.0 - (dot(x, x) + dot(y, y) + dot(z, z)) / 3.0 > c.ATTITUDE_SPREAD

    def _fit(self, strength: float) -> None:
        """Solve (I − Q̄ᵀQ̄) h = moment, and take h if it explains nearly all of the field's variation."""
        mean = self._frame
        moment = sub(self._body_field, apply_transposed(mean, self._field))
        variation = self._square - dot(self._field, self._field)
        least = 0.7 * c.FIELD_TOLERANCE * strength
        # A turn that the gyro only imagines also varies the field in its frame, but never the field's length.
        if variation < least * least or self._square - self._length * self._length < _LEAST_BREATHING * variation:
            return
        damping = 0.2 * c.ATTITUDE_SPREAD  # holds h still along an axis that the sensor has only turned about
        a = sub((1.0 + damping, 0.0, 0.0), apply_transposed(mean, (mean[0][0], mean[1][0], mean[2][0])))
        b = sub((0.0, 1.0 + damping, 0.0), apply_transposed(mean, (mean[0][1], mean[1][1], mean[2][1])))
        d = sub((0.0, 0.0, 1.0 + damping), apply_transposed(mean, (mean[0][2], mean[1][2], mean[2][2])))
        pull = add_scaled(moment, self.offset, damping)
        offset = scale(apply((cross(b, d), cross(d, a), cross(a, b)), pull), 1.0 / dot(a, cross(b, d)))
        if dot(offset, moment) > _EXPLAINED * variation:
            self.offset = offset
            self._benefit = max(self._benefit, 0.0)
