"""A magnet that is fixed to the sensor, found while the sensor turns.

In the gyro's frame the field is M + Q·h, with the Earth's M and the offset h both constant. That is linear,
so a few running means give h by least squares. It needs no attitude.
"""

from ...so3 import (
    Quat,
    Vec,
    add_scaled,
    apply,
    apply_transposed,
    cross,
    dot,
    norm,
    rotate,
    scale,
    sub,
    to_matrix,
    unrotate,
)
from ..smoothing import LowPass, follow
from . import tuning


class HardIron:
    def __init__(self) -> None:
        self.offset = (0.0, 0.0, 0.0)  # in the body frame
        self.in_use = False
        self.spread = 0.0  # of the recent attitudes: 0 at rest, and 1 for all of them alike
        self._field = LowPass(tuning.IRON_MEMORY)
        self._field_body = LowPass(tuning.IRON_MEMORY)
        self._x = LowPass(tuning.IRON_MEMORY)  # the rows of Q
        self._y = LowPass(tuning.IRON_MEMORY)
        self._z = LowPass(tuning.IRON_MEMORY)
        self._strength = 0.0  # the means of the field's length, and of its square
        self._power = 0.0
        self._benefit = 0.0

    def forget(self) -> None:
        """The gyro's frame has jumped, so the means are void. The offset still holds."""
        self._field.forget()
        self._field_body.forget()
        self._x.forget()
        self._y.forget()
        self._z.forget()

    def correct(self, dt: float, field: Vec, frame: Quat, strength: float) -> Vec:
        """`field` and the result are in the gyro's frame; `strength` is that of the undisturbed field."""
        self._accumulate(dt, field, frame)
        if self.spread > tuning.TURNING_SPREAD and self._field.span > tuning.IRON_WAIT:
            self._fit(strength)
        if not self.in_use:
            return field
        corrected = sub(field, rotate(frame, self.offset))
        benefit = (abs(norm(field) - strength) - abs(norm(corrected) - strength)) / strength
        self._benefit = follow(self._benefit, benefit, dt, tuning.FIELD_DOUBT_TIME)
        if self._benefit < -tuning.IRON_LEAST:  # the magnet has gone
            self.in_use = False
            self.forget()
        return corrected

    def _accumulate(self, dt: float, field: Vec, frame: Quat) -> None:
        rows = to_matrix(frame)
        x, y, z = self._x.update(dt, rows[0]), self._y.update(dt, rows[1]), self._z.update(dt, rows[2])
        self._field.update(dt, field)
        self._field_body.update(dt, unrotate(frame, field))
        self._strength = follow(self._strength, norm(field), dt, self._field.span - dt)
        self._power = follow(self._power, dot(field, field), dt, self._field.span - dt)
        self.spread = 1.0 - (dot(x, x) + dot(y, y) + dot(z, z)) / 3.0

    def _fit(self, strength: float) -> None:
        """Solve (I − Q̄ᵀQ̄) h = moment, and take h if it explains nearly all of the field's variation."""
        mean = (self._x.value, self._y.value, self._z.value)
        moment = sub(self._field_body.value, apply_transposed(mean, self._field.value))
        variation = self._power - dot(self._field.value, self._field.value)
        least = tuning.IRON_LEAST * strength
        # A turn that the gyro only imagines also varies the field in its frame, but never the field's length.
        breathing = self._power - self._strength * self._strength
        if variation < least * least or breathing < tuning.IRON_BREATHING * variation:
            return
        keep = 1.0 + tuning.IRON_DAMPING  # holds h still along an axis that it has only turned about
        a = sub((keep, 0.0, 0.0), apply_transposed(mean, (mean[0][0], mean[1][0], mean[2][0])))
        b = sub((0.0, keep, 0.0), apply_transposed(mean, (mean[0][1], mean[1][1], mean[2][1])))
        c = sub((0.0, 0.0, keep), apply_transposed(mean, (mean[0][2], mean[1][2], mean[2][2])))
        pull = add_scaled(moment, self.offset, tuning.IRON_DAMPING if self.in_use else 0.0)
        offset = scale(apply((cross(b, c), cross(c, a), cross(a, b)), pull), 1.0 / dot(a, cross(b, c)))
        if dot(offset, moment) > tuning.IRON_EXPLAINED * variation:
            self.offset = offset
            self.in_use = True
            self._benefit = max(self._benefit, 0.0)
