"""The accelerometer's unit, and whether it shows gravity, from the fact that over a second it reads about g."""

import math
from typing import Final

from ...so3 import GRAVITY, Vec, norm, scale
from ..lowpass import LowPass, peak
from .correction import Correction
from .findings import ACCEL_SCALE, ACCEL_UNIT, NO_GRAVITY, Findings
from .limits import GREATEST_BIAS

_WINDOW: Final = 0.5  # s from one judgement to the next
_LEAST_LOAD: Final = 0.35  # g; less is a fall, or gravity has been removed
_GREATEST_LOAD: Final = 6.0  # g; few vehicles hold more for a second
_TOLERANCE: Final = 0.15  # of g: the bias and scale error of the cheapest sensors
_STEADY_TIME: Final = 1.0  # s, over which vibration averages out and gravity does not,
_SLOW_RATE: Final = 1.5  # rad/s: unless the body turns faster than this
_STEADY_SHARE: Final = 0.3  # of the mean length; gravity keeps more, under up to 2 g of vibration on each axis
_EVEN: Final = 0.3  # of the mean length; the length of mere vibration varies by more
_QUIET: Final = 0.1  # and that of a sensor at rest by less
_PROOF: Final = 2  # windows in a row that settle a question
_LONGEST_FALL: Final = 5  # windows; 2.5 s of free fall are 30 m
_LONGEST_PUSH: Final = 4  # windows; a straight push that lasts longer, from the very start, is unlikely
_LEAST_SAMPLES: Final = 4  # in a window that proves the unit
_GREATEST_IN_G: Final = 3.0  # about midway, by ratio, from 1 to 9.81


class AccelScale:
    def __init__(self, factor: float, correction: Correction, findings: Findings) -> None:
        self.factor = factor  # to m/s²; 0 until it is known
        self.has_gravity = False
        self.changed = False
        self._automatic = factor == 0.0
        self._correction = correction
        self._findings = findings
        self._time = 0.0  # sums over the window
        self._samples = 0
        self._sum = 0.0
        self._squares = 0.0
        self._steady = LowPass(_STEADY_TIME)
        self._rate = 0.0
        self._guessed = False
        self._seen_gravity = False
        self._proven = False  # the reading has been 1 g, so any other is a true acceleration
        self._like_rest = 0  # windows in a row: with 1 g,
        self._misscaled = 0  # at rest with some other load,
        self._unlike_gravity = 0  # and with a load that cannot be gravity

    def update(self, dt: float, reading: Vec, rate: float) -> None:
        length = norm(reading)
        self._steady.update(dt, reading)
        self._rate = peak(self._rate, rate, dt, _STEADY_TIME)
        if not self._guessed and (length if self._automatic else length * self.factor / GRAVITY) > _LEAST_LOAD:
            self._guessed = self.has_gravity = True
            if self._automatic:
                self.factor = _factor_for(length)
        self._time += dt
        self._samples += 1 if dt > 0.0 else 0
        self._sum += length * dt
        self._squares += length * length * dt
        if self._time >= _WINDOW:
            mean = self._sum / self._time
            spread = math.sqrt(max(self._squares / self._time - mean * mean, 0.0))
            if not self._proven:
                self._judge_rest(mean, spread, rate)
            self._judge_gravity(mean, spread)
            self._time = self._sum = self._squares = 0.0
            self._samples = 0

    def _judge_rest(self, mean: float, spread: float, rate: float) -> None:
        force = norm(self._correction.apply(scale(self._steady.value, self.factor)))
        right = abs(force / GRAVITY - 1.0) < _TOLERANCE
        even = spread < (_QUIET if self._doubtful() else _EVEN) * mean and self._samples >= _LEAST_SAMPLES
        self._like_rest = self._like_rest + 1 if right and even else 0
        self._proven = self._like_rest >= _PROOF
        resting = spread < _QUIET * mean and rate < GREATEST_BIAS and self.has_gravity
        self._misscaled = self._misscaled + 1 if resting and not right else 0
        if self._misscaled >= _LONGEST_PUSH and not self._adopt_unit(mean):
            self._findings.report_size(ACCEL_SCALE, force)

    def _judge_gravity(self, mean: float, spread: float) -> None:
        """A fall or a hard turn may last a while, so a reading must be odd for long before it is believed."""
        load = mean * self.factor / GRAVITY
        if self._rate < _SLOW_RATE and norm(self._steady.value) < _STEADY_SHARE * mean:
            load, spread = 0.0, mean  # nothing but vibration
        too_little = load <= _LEAST_LOAD or (self._doubtful() and self._wanders())
        if not too_little and (load < _GREATEST_LOAD or self._proven):
            self._unlike_gravity = 0
            self.has_gravity = self._seen_gravity = True
            self._findings.report_if(self._automatic and self.factor != 1.0 and self._misscaled == 0, ACCEL_UNIT)
            return
        self._unlike_gravity += 1
        if self._unlike_gravity < (_LONGEST_FALL if too_little and self._seen_gravity else _PROOF):
            return
        if not (spread < _EVEN * mean and self._adopt_unit(mean)) and too_little:
            self.has_gravity = False
            self._findings.report(NO_GRAVITY)

    def _doubtful(self) -> bool:
        """What is left in m/s² when a driver removes gravity can pass for a reading in g."""
        return self._automatic and self.factor == GRAVITY and not self._proven

    def _wanders(self) -> bool:
        """Whether the mean falls short of 1 g by more than the body's rotation explains."""
        turn = self._rate * _STEADY_TIME
        steady = norm(self._steady.value) * math.sqrt(1.0 + turn * turn)
        return steady < 1.0 - (2.0 * _TOLERANCE if self._seen_gravity and self.has_gravity else _TOLERANCE)

    def _adopt_unit(self, length: float) -> bool:
        """Replace a wrong guess, if another unit makes this length 1 g."""
        if self._proven or not self._automatic or length <= 0.0:
            return False
        factor = _factor_for(length)
        if factor == self.factor or abs(length * factor / GRAVITY - 1.0) > _TOLERANCE:
            return False
        self.factor, self.changed = factor, True
        self._misscaled = 0
        return True


def _factor_for(length: float) -> float:
    """From g, from m/s², or from a converter's counts."""
    if length < _GREATEST_IN_G:
        return GRAVITY
    return 1.0 if length < _GREATEST_LOAD * GRAVITY else GRAVITY / length
