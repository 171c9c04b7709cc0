"""One three-axis sensor: is this sample usable, or is it missing or frozen?

A repeated value proves nothing by itself: simulated sensors, coarse converters and drivers that publish faster than
they measure all repeat. A sensor is frozen when it has been noisy, and repeats for far longer than it used to.
"""

from math import inf, isnan, sqrt
from typing import Final

from ...so3 import MISSING, ZERO, Vec, dot, sub
from .findings import Findings
from .limits import SENSOR_TIMEOUT

ONE_STEP: Final = 1.5  # steps of the converter: one, with room for rounding
_WINDOW: Final = 16  # changes, over which to judge whether the sensor is noisy
_MANY: Final = 6  # of those; white noise zigzags in nearly all, and smooth motion in none
_ZIGZAG: Final = 3.0  # steps of the converter; rounding alone zigzags by less
_ROUNDING: Final = 1e-10  # of the reading: what floating point alone may change
_RUN_MEMORY: Final = 8.0  # runs of equal samples, in their mean length
_LONG_RUN: Final = 8.0  # samples in a row, for each in the usual run,
_RUN_SLACK: Final = 3.5  # less these, so that a 50 Hz sensor is judged within the timeout
_RARE_REPEATS: Final = 1.1  # as a mean length of the runs
_COARSE_SHARE: Final = 0.003  # of gravity or the Earth's field; a quiet sensor's noise is less


class Channel:
    def __init__(self, findings: Findings, missing: int, frozen: int, greatest: float, coarse_step: float) -> None:
        """A gyro gives the `coarse_step` that hides its noise. The others give 0, and must never read zero."""
        self.samples = 0.0
        self.skipped = 0
        self.frozen = False
        self.noisy = False
        self.repeats = 0.0  # of the latest value
        self.resolution = inf  # the smallest change seen: the converter's step, if there is one
        self.coarse = False  # whether that step may hide the noise, so that the sensor repeats at rest
        self.resting = False  # set from outside, where rest explains the repeats
        self._findings = findings
        self._missing_kind = missing
        self._frozen_kind = frozen
        self._least_square = -1.0 if coarse_step > 0.0 else 1.0 / (greatest * greatest)
        self._greatest_square = greatest * greatest
        self._coarse_step = coarse_step
        self._value = MISSING
        self._changed_at = 0.0
        self.usual_run = 1.0  # above 1 where a driver publishes faster than the sensor measures
        self._learning = True  # a fine, noisy sensor that does not repeat needs no more study
        self._change = ZERO
        self._bend = ZERO
        self._changes = 0
        self._zigzags = 0
        self._single_steps = 0

    def accepts(self, value: Vec) -> bool:
        self.samples += 1.0
        square = dot(value, value)
        if not (square > self._least_square and square < self._greatest_square):
            self.skip(1)
            return False
        last = self._value
        if value[0] == last[0] and value[1] == last[1] and value[2] == last[2]:
            return self._accepts_repeat()
        if self._learning and not isnan(last[0]):
            self._learn(sub(value, last), square)
        self._value = value
        self._changed_at = self._findings.now
        return True

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.skipped += 1
            self._findings.report(self._missing_kind)

    def _accepts_repeat(self) -> bool:
        self.repeats += 1.0
        self._learning = True
        suspect = self.noisy and not self.resting and self._findings.now - self._changed_at > SENSOR_TIMEOUT
        self.frozen = suspect and self.repeats > _LONG_RUN * self.usual_run - _RUN_SLACK
        self._findings.report_if(self.frozen, self._frozen_kind)
        return not self.frozen

    def _learn(self, change: Vec, square: float) -> None:
        self.usual_run += (min(self.repeats + 1.0, _LONG_RUN * self.usual_run) - self.usual_run) / _RUN_MEMORY
        self.repeats = 0.0
        self.frozen = False
        size = abs(change[0]) + abs(change[1]) + abs(change[2])
        if size < ONE_STEP * self.resolution:
            self._single_steps += 1
        if self.coarse or not self.noisy or size < self.resolution:
            self._study(change, square)
        self._changes += 1
        if self._changes == _WINDOW:
            self.noisy = (self.noisy or self._zigzags >= _MANY) and self._single_steps < _MANY
            self._changes = self._zigzags = self._single_steps = 0
        self._learning = not self.noisy or self.coarse or self.usual_run > _RARE_REPEATS

    def _study(self, change: Vec, square: float) -> None:
        """Noise zigzags by several steps. Smooth motion does not zigzag, and a coarse sensor only by one."""
        self.resolution = step = _finer(_finer(_finer(self.resolution, change[0]), change[1]), change[2])
        self.coarse = step > (self._coarse_step if self._coarse_step > 0.0 else _COARSE_SHARE * sqrt(square))
        bend, least = sub(change, self._change), _ZIGZAG * step
        if -dot(bend, self._bend) > least * least + _ROUNDING * _ROUNDING * square:
            self._zigzags += 1
        self._change, self._bend = change, bend


def is_empty(value: Vec) -> bool:
    """All NaN is how a caller says that there is no new sample."""
    return isnan(value[0]) and isnan(value[1]) and isnan(value[2])


def in_steps(change: Vec, resolution: float) -> float:
    """The converter's steps in a change, over all axes."""
    return (abs(change[0]) + abs(change[1]) + abs(change[2])) / resolution


def _finer(resolution: float, change: float) -> float:
    return abs(change) if 0.0 < abs(change) < resolution else resolution
