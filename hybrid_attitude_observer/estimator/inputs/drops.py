"""Lost samples: where the stamps are regular, a long step that no short ones make up for."""

from math import exp
from typing import Final

from .limits import SHORTEST_GAP

_JITTER: Final = 0.2  # of a step; steps that differ by less are alike
_NEW_RATE: Final = 8  # steps in a row that are alike; random loss seldom gives so many
_PERIOD_GAIN: Final = 0.05
_LOSS_GAIN: Final = 0.002  # the loss is a mean over some 500 samples
_LONGEST_RUN: Final = 10.0  # lost samples that one step counts for, so that one hiccup is not a lossy link
_TOLERATED_LOSS: Final = 0.05


class Drops:
    def __init__(self) -> None:
        self.count = 0.0
        self.period = 0.0  # s between samples, when none is lost
        self._delta = 0.0
        self._alike = 0
        self._regularity = 0.0  # the share of steps that are like the one before
        self._unconfirmed = 0.0  # lost, unless the rate turns out to have changed
        self._loss = 0.0

    def too_many(self, delta: float, gain: float) -> bool:
        """Take one step of the stamps. `gain` is its weight in a running mean."""
        alike = abs(delta - self._delta) < _JITTER * delta
        self._delta = delta
        self._regularity += ((1.0 if alike else 0.0) - self._regularity) * gain
        self._loss -= self._loss * _LOSS_GAIN
        if abs(delta - self.period) > _JITTER * self.period:
            self._see_odd_step(delta, alike)
            return False
        self.period += (delta - self.period) * _PERIOD_GAIN
        self._alike = 0
        lost, self._unconfirmed = self._unconfirmed, 0.0
        if lost == 0.0:
            return False
        self.count = max(self.count + lost, 0.0)
        self._loss += lost * _LOSS_GAIN
        return lost > 0.5 and self._loss > _TOLERATED_LOSS

    def see_even_steps(self, count: float, gain: float) -> None:
        """Take many steps of one period at once."""
        self._regularity = 1.0 - (1.0 - self._regularity) * exp(-count * gain)
        self._loss *= exp(-count * _LOSS_GAIN)

    def forget(self) -> None:
        self.period = self._unconfirmed = self._loss = 0.0

    def _see_odd_step(self, delta: float, alike: bool) -> None:
        self._alike = self._alike + 1 if alike else 0
        if self._alike >= (_NEW_RATE if self.period > 0.0 else 1):
            self.forget()
            self.period = delta
        elif self.period > 0.0 and self._regularity > 0.5 and delta - self.period < SHORTEST_GAP:
            self._unconfirmed += min(delta / self.period - 1.0, _LONGEST_RUN)
