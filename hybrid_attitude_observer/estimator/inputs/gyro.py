"""The gyro's samples: in rad/s in the body frame, and whether they can be trusted."""

from math import inf
from typing import Final

from ...so3 import ZERO, Vec, dot, scale, sub
from .channel import Channel
from .correction import Correction
from .findings import GYRO_FROZEN, GYRO_MISSING, GYRO_SATURATED, Findings
from .limits import GREATEST_BIAS, SENSOR_TIMEOUT
from .saturation import NEAR, Saturation
from .sticking import Sticking

_GREATEST_READING: Final = 1e4  # in any unit
_GREATEST_RATE: Final = 100.0  # rad/s; the widest range is 4000°/s, which is 70
_LEAST_RANGE: Final = 2.0  # rad/s; the narrowest is 125°/s
_COARSE_STEP: Final = 0.004  # rad/s; a quiet gyro's noise is less
_RATE_STEP: Final = 10.0  # rad/s; so great a change within one sample is an impact or a glitch


class Gyro:
    def __init__(self, factor: float, findings: Findings) -> None:
        self.channel = Channel(findings, GYRO_MISSING, GYRO_FROZEN, _GREATEST_READING, _COARSE_STEP / factor)
        self.correction = Correction()
        self.rate = ZERO  # the latest usable
        self.alive = False
        self.too_fast = 0.0  # samples beyond any range, until the reader clears the count
        self._factor = factor
        self._findings = findings
        self._saturation = Saturation(self.channel, _LEAST_RANGE)
        self._sticking = Sticking(self.channel, factor)
        self._usable_at = -inf

    def take(self, raw: Vec) -> bool:
        """Returns whether a turn may have been missed."""
        findings, channel = self._findings, self.channel
        if not channel.accepts(raw):
            return self._miss()
        if channel.coarse and self._sticking.stuck(raw, findings.now):
            findings.report(GYRO_FROZEN)
            self.alive = False
            return False
        rate = scale(raw, self._factor)
        square = dot(rate, rate)
        missed = False
        if square > NEAR * _LEAST_RANGE * _LEAST_RANGE:
            if square > _GREATEST_RATE * _GREATEST_RATE:
                self.too_fast += 1.0
                channel.skip(1)
                return self._miss()
            missed = self._saturation.clipped(raw, self._factor, findings.now)
            findings.report_if(missed, GYRO_SATURATED)
        if self.correction.active:
            rate = self.correction.apply(rate)
        change = sub(rate, self.rate)
        if not self.alive or dot(change, change) > _RATE_STEP * _RATE_STEP:
            missed = missed or self._usable_at >= 0.0
        self.rate = rate
        self._usable_at = findings.now
        self.alive = True
        return missed

    def reads_rest(self, raw: Vec) -> bool:
        """Whether a sound gyro could repeat this value: firmware clamps it to zero, or the converter is coarse."""
        greatest = GREATEST_BIAS / self._factor if self.channel.coarse else 0.0
        return dot(raw, raw) <= greatest * greatest

    def _miss(self) -> bool:
        recent = self._findings.now - self._usable_at <= SENSOR_TIMEOUT
        self.alive = self.alive and recent and not self.channel.frozen
        return False
