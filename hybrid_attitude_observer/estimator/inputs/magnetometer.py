"""The magnetometer's samples: calibrated, in the body frame, and as they would be read now."""

from typing import Final

from ...so3 import ZERO, Vec, dot
from .channel import Channel
from .correction import Correction
from .field_timing import MOST_WAITING, FieldTiming
from .findings import FIELD_BIAS_UNIT, FIELD_FROZEN, FIELD_MISSING, Findings

_GREATEST_READING: Final = 1e30  # in any unit
_GREATEST_SQUARE: Final = 1e100  # after the calibration; later products must neither overflow nor vanish
_ABSURD_BIAS: Final = 300.0  # times the reading; a true one comes so near zero only for an instant, if ever


class Magnetometer:
    def __init__(self, findings: Findings) -> None:
        self.channel = Channel(findings, FIELD_MISSING, FIELD_FROZEN, _GREATEST_READING, 0.0)
        self.correction = Correction()
        self.timing = FieldTiming()
        self.field = ZERO  # the latest usable
        self.heard_at = 0.0
        self.apart = False  # whether samples come in messages of their own
        self._findings = findings
        self._arrived: tuple[tuple[float, Vec], ...] = ()  # such samples since the IMU's latest, with their stamps

    def take(self, raw: Vec) -> bool:
        """Returns whether `field` is new."""
        if not self.channel.accepts(raw):
            return False
        self.heard_at = self._findings.now
        correction = self.correction
        if correction.active:
            if dot(correction.bias, correction.bias) > _ABSURD_BIAS * _ABSURD_BIAS * dot(raw, raw):
                self._findings.report(FIELD_BIAS_UNIT)
                return False
            raw = correction.apply(raw)
            if not 1.0 / _GREATEST_SQUARE < dot(raw, raw) < _GREATEST_SQUARE:
                return False
        self.field = raw
        return True

    def keep(self, stamp: float, raw: Vec) -> None:
        self.apart = True
        self._arrived = (*self._arrived[-MOST_WAITING:], (stamp, raw))

    def release(self, imu_stamp: float, dt: float, delay: float) -> bool:
        """Put the sample that is due into `field`, if there is one. The IMU's stamp is NaN if it is unusable."""
        timing, now, latest = self.timing, self._findings.now, self.field
        for stamp, raw in self._arrived:
            if self.take(raw):
                timing.add(now - timing.lateness(stamp, imu_stamp, now) - delay, self.field)
        self._arrived = ()
        due = timing.release(now, dt)
        self.field = timing.field if due else latest
        return due
