"""Noticing that the estimate is far wrong.

An upset turns gravity and the field together. Acceleration moves only the one, and a magnet only the other.
"""

import math

from ...so3 import Mat, Vec, add_scaled, dot, norm, scale, sub, unit
from ..smoothing import follow, peak
from . import tuning
from .field import Field, trust
from .gravity import Gravity


class Upset:
    def __init__(self) -> None:
        self.evidence = 0.0  # a restart is due at 1
        self.lean = 0.0  # rad, roughly: the recent disagreement between the estimated up and the force
        self.suspicion = 0.0  # s left in which to find out whether the gyro missed a turn
        self._turned = 0.0  # rad that the gyro has reported since about when the field last agreed
        self._spun = 0.0  # the same over the last moments only
        self._deformed = 0.0  # s left in which the field, having lost its shape, is no witness
        self._shift = 0.0  # the like of `lean` for the field

    def suspect(self) -> None:
        self.suspicion = tuning.SUSPICION_TIME

    def clear(self) -> None:
        self.evidence = self.suspicion = self._deformed = 0.0

    def in_doubt(self) -> bool:
        return self.evidence > 0.0 or self.suspicion > 0.0

    def explaining_turn(self) -> float:
        """How much of a move of the field may be the gyro's fault. None, if the field has lately lost its shape."""
        return self._turned if self._deformed == 0.0 else 0.0

    def doubt(self) -> float:
        """An angle that stands for the chance that the estimate is far wrong."""
        return min(self.evidence, 1.0) ** 2 + (0.2 if self.suspicion > 0.0 else 0.0)

    def found(self, dt: float, rate: float, gravity: Gravity, field: Field, estimated: Mat, sighted: Vec) -> bool:
        """`estimated` is the estimate's up, north and west, and `sighted` any further directions' north."""
        up = unit(gravity.steady.value)
        lean = norm(sub(up, estimated[0]))
        shift = 0.0
        has_field = field.present() and field.normal.strength > 0.0
        if has_field:
            expected = add_scaled(scale(estimated[0], field.normal.vertical), estimated[1], field.normal.horizontal)
            shift = norm(sub(field.smooth.value, expected)) / field.normal.strength
        self._watch_field(dt, rate, field, up, lean, shift)

        calm = gravity.strain < tuning.CALM_STRAIN
        fell = calm and lean > tuning.FALLEN_LEAN
        moved = shift > tuning.MOVED_SHIFT
        unforced = has_field and gravity.strain < tuning.MANOEUVRE_STRAIN
        about_field = unforced and (fell or self._spun_about(field, up, lean))  # a turn that leaves the field be
        if (moved and fell) or dot(sighted, estimated[1]) < math.cos(tuning.LOST_ANGLE) * norm(sighted):
            growth = 1.0 / tuning.UPSET_TIME
        elif (moved or about_field) and self._rigid(field, up, shift):
            growth = trust(field.strength_misfit) / tuning.UPSET_TIME
        else:
            growth = 1.0 / tuning.FALL_TIME if fell else -1.0 / tuning.ACQUITTAL_TIME
        self.evidence = max(self.evidence + growth * dt, 0.0)
        return self._missed_turn(dt, lean, shift, field) or (calm and self.evidence > 1.0)

    def _watch_field(self, dt: float, rate: float, field: Field, up: Vec, lean: float, shift: float) -> None:
        """Note how the field left its place: with a turn of the gyro, or by losing its shape."""
        memory = tuning.MANOEUVRE_MEMORY if shift > tuning.FIELD_TOLERANCE else 2.0 * tuning.SMOOTHING_TIME
        self._turned = follow(self._turned, 0.0, dt, memory) + rate * dt
        self._spun = follow(self._spun, 0.0, dt, tuning.SWAY_MEMORY) + rate * dt
        self._deformed = max(self._deformed - dt, 0.0) if shift > tuning.FIELD_TOLERANCE else 0.0
        excuse = self._allowance() + lean + 2.0 * tuning.SMOOTHING_TIME * rate  # `up` lags by so long
        if shift > 0.0 and lean < tuning.GREATEST_USUAL and field.latest_misfit_about(up) > excuse:
            self._deformed = tuning.MANOEUVRE_MEMORY

    def _rigid(self, field: Field, up: Vec, shift: float) -> bool:
        """Whether the field has kept its strength and its angle to the force, as it does in a turn.

        Acceleration excuses some misfit. A gyro that reported no turn excuses none, having caused no upset.
        """
        tolerance = self._allowance() if self._turned > shift else tuning.EXACT_MISFIT
        return self._deformed == 0.0 and field.misfit_about(up) < tolerance

    def _spun_about(self, field: Field, up: Vec, lean: float) -> bool:
        """Even a half turn about a steep field leans gravity only so far. That counts just after a large turn."""
        spun = lean > tuning.SPUN_LEAN and self._spun > tuning.SPUN_ANGLE
        return spun and field.misfit_about(up) < 0.5 * tuning.FIELD_TOLERANCE

    def _allowance(self) -> float:
        return min(0.75 * tuning.FIELD_TOLERANCE + 2.0 * self.lean, tuning.RIGID_MISFIT)

    def _missed_turn(self, dt: float, lean: float, shift: float, field: Field) -> bool:
        """After a break in the data, a disagreement need only exceed what was usual before it."""
        if self.suspicion <= 0.0:
            self.lean = peak(self.lean, lean, dt, tuning.MANOEUVRE_MEMORY)
            self._shift = peak(self._shift, shift, dt, tuning.MANOEUVRE_MEMORY)
            return False
        self.suspicion -= dt
        if self.suspicion > tuning.SUSPICION_TIME - tuning.SMOOTHING_TIME:
            return False
        margin = tuning.SUSPICION_MARGIN
        # Nearly every turn moves the field, so while that holds still, a lean is more likely acceleration.
        usual_lean = min(1.5 * self.lean, tuning.FALLEN_LEAN if field.present() else tuning.GREATEST_USUAL)
        usual_shift = 1.5 * self._shift if self._deformed > 0.0 else min(1.5 * self._shift, tuning.GREATEST_USUAL)
        return lean > usual_lean + margin or shift > usual_shift + margin
