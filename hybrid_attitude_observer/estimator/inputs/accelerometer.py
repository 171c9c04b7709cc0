"""The accelerometer's samples: in m/s² in the body frame, and whether they can be used."""

from typing import Final

from ...so3 import GRAVITY, ZERO, Vec, add, dot, scale
from .channel import Channel
from .correction import Correction
from .findings import ACCEL_FROZEN, ACCEL_MISSING, ACCEL_SATURATED, Findings
from .saturation import NEAR, Saturation
from .units import AccelScale

_GREATEST_READING: Final = 1e7  # in any unit
_GREATEST_FORCE: Final = 35.0 * GRAVITY  # the widest range is 32 g
_LEAST_RANGE: Final = 1.9 * GRAVITY  # and the narrowest 2 g, less a bias
_SILENCE: Final = 0.5  # s between messages of its own, after which it is missing


class Accelerometer:
    def __init__(self, factor: float, findings: Findings) -> None:
        self.channel = Channel(findings, ACCEL_MISSING, ACCEL_FROZEN, _GREATEST_READING, 0.0)
        self.correction = Correction()
        self.unit = AccelScale(factor, self.correction, findings)
        self.force = ZERO  # the latest usable specific force
        self.raw = ZERO  # the latest reading,
        self.unchecked = False  # and whether it is new to the reader, who clears this
        self._findings = findings
        self._saturation = Saturation(self.channel, _LEAST_RANGE)
        self._kept = 0.0  # samples that wait for the gyro's next
        self._kept_sum = ZERO
        self._heard_at = 0.0

    def take(self, raw: Vec) -> bool:
        """Returns whether `force` is new, and holds gravity."""
        if not self.channel.accepts(raw):
            return False
        unit = self.unit
        self.raw, self.unchecked = raw, True
        if not unit.has_gravity:
            unit.update(0.0, raw, 0.0)
        force = scale(raw, unit.factor)
        square = dot(force, force)
        if square > NEAR * _LEAST_RANGE * _LEAST_RANGE:
            if square > _GREATEST_FORCE * _GREATEST_FORCE:
                self.channel.skip(1)
                return False
            self._findings.report_if(self._saturation.clipped(raw, unit.factor, self._findings.now), ACCEL_SATURATED)
        self.force = self.correction.apply(force) if self.correction.active else force
        return unit.has_gravity

    def keep(self, raw: Vec) -> None:
        """Take a sample of a stream in which the gyro's may come apart."""
        self._heard_at = self._findings.now
        if self.take(raw):
            self._kept_sum = add(self._kept_sum, self.force)
            self._kept += 1.0

    def release(self) -> bool:
        """Put the mean of the kept samples into `force`, if there are any."""
        if self._kept == 0.0:
            self.channel.skip(1 if self._findings.now - self._heard_at > _SILENCE else 0)
            return False
        self.force = scale(self._kept_sum, 1.0 / self._kept)
        self.discard()
        return True

    def discard(self) -> None:
        self._kept_sum, self._kept = ZERO, 0.0
