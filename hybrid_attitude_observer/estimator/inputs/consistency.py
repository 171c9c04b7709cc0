"""The checks of one sensor against another, which show a gyro in deg/s and a magnetometer with wrong axes."""

from typing import Final

from ...so3 import Vec
from .findings import FIELD_AXES, GYRO_UNIT, Findings
from .turning import TurnCheck

_OFTEN: Final = 0.3  # these are shares of the recent windows
_MOSTLY: Final = 0.4
_SELDOM: Final = 0.1
_WRONG_AXES_GAIN: Final = 0.4  # over turns about all axes, no wrong order or sign of them gives more than 1/3
_MANY_TOO_FAST: Final = 10.0  # samples beyond any gyro's range; fewer are glitches
_TOO_FAST_MEMORY: Final = 1.2  # s


class Consistency:
    def __init__(self, findings: Findings) -> None:
        self.accel = TurnCheck(must_move=False)
        self.field = TurnCheck(must_move=True)
        self._too_fast = 0.0
        self._findings = findings

    def turn(self, dt: float, turn: Vec, gyro_alive: bool, too_fast: float) -> None:
        """Take the gyro's turn since the last call, and the count of its samples that were beyond any range."""
        if not gyro_alive:
            self.accel.interrupt()
            self.field.interrupt()
        self.accel.turn(dt, turn)
        self.field.turn(dt, turn)
        self._too_fast = self._too_fast / (1.0 + dt / _TOO_FAST_MEMORY) + too_fast

    def report(self) -> None:
        findings = self._findings
        field_lags = self.field.in_degrees > _OFTEN  # which is the gyro's fault, unless gravity vouches for it
        in_degrees = self.accel.in_degrees > _OFTEN or (field_lags and self.accel.match < _SELDOM)
        findings.report_if(in_degrees or self._too_fast > _MANY_TOO_FAST, GYRO_UNIT)
        field_wrong = field_lags or (self.field.mismatch > _MOSTLY and self.field.gain < _WRONG_AXES_GAIN)
        findings.report_if(field_wrong and not findings.holds(GYRO_UNIT), FIELD_AXES)
