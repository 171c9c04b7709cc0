"""One three-axis sensor: is this sample usable, or is it missing, frozen or clipped?"""

from typing import Final

from ...so3 import ZERO, Vec, dot, sub
from .findings import Findings

PATIENCE: Final = 0.0999  # s without a usable sample, after which a sensor counts as lost
_WINDOW: Final = 16  # changes, over which to judge whether the sensor is noisy


class Channel:
    def __init__(self, findings: Findings, missing: int, frozen: int, least: float, greatest: float) -> None:
        self.samples = 0.0
        self.skipped = 0
        self.frozen = False
        self._findings = findings
        self._missing_kind = missing
        self._frozen_kind = frozen
        self._least = least * abs(least)  # negative to allow zero
        self._greatest = greatest * greatest
        self._value = ZERO
        self._changed_at = 0.0
        self._repeats = 0.0
        self._usual_run = 1.0  # above 1 where a driver publishes faster than the sensor measures
        self._noisy = False
        self._unproven = True  # a noisy sensor that does not repeat needs no more study
        self._quantum = 1e150  # the smallest change seen
        self._change = ZERO
        self._bend = ZERO
        self._changes = 0
        self._zigzags = 0
        self._single_steps = 0

    def accepts(self, value: Vec) -> bool:
        self.samples += 1.0
        square = dot(value, value)
        if not (square > self._least and square < self._greatest):
            self.skipped += 1
            self._findings.report(self._missing_kind)
            return False
        last = self._value
        if value[0] == last[0] and value[1] == last[1] and value[2] == last[2]:
            return self._accepts_repeat()
        if self._unproven:
            self._learn(sub(value, last))
        self._value = value
        self._changed_at = self._findings.now
        return True

    def _accepts_repeat(self) -> bool:
        self._repeats += 1.0
        self._unproven = True
        lasting = self._findings.now - self._changed_at > PATIENCE
        self.frozen = self._noisy and lasting and self._repeats > 8.0 * self._usual_run - 3.5
        self._findings.report_if(self.frozen, self._frozen_kind)
        return not self.frozen

    def _learn(self, change: Vec) -> None:
        self._usual_run += (min(self._repeats + 1.0, 8.0 * self._usual_run) - self._usual_run) * 0.125
        self._repeats = 0.0
        self.frozen = False
        self._judge_noise(change)
        self._unproven = not self._noisy or self._usual_run > 1.1

    def _judge_noise(self, change: Vec) -> None:
        """Noise zigzags by several quanta. Smooth motion does not zigzag, and a coarse sensor only by one."""
        size = abs(change[0]) + abs(change[1]) + abs(change[2])
        quantum = _smaller(_smaller(_smaller(self._quantum, change[0]), change[1]), change[2])
        bend = sub(change, self._change)
        if dot(bend, self._bend) < -9.0 * quantum * quantum - 1e-20 * dot(self._value, self._value):
            self._zigzags += 1
        if size < 1.5 * quantum:
            self._single_steps += 1
        self._quantum, self._change, self._bend = quantum, change, bend
        self._changes += 1
        if self._changes == _WINDOW:
            self._noisy = (self._noisy or self._zigzags >= 6) and self._single_steps < 6
            self._changes = self._zigzags = self._single_steps = 0


def _smaller(quantum: float, change: float) -> float:
    return abs(change) if 0.0 < abs(change) < quantum else quantum


class Saturation:
    """A clipped axis sits at the greatest value yet seen, while the others go on changing."""

    def __init__(self, least_range: float) -> None:
        self._rail = least_range
        self._value = ZERO
        self._seen_at = 0.0
        self._flat = 0

    def clipped(self, value: Vec, now: float) -> bool:
        top = max(abs(value[0]), max(abs(value[1]), abs(value[2])))
        if top < 0.999 * self._rail:
            return False
        change = sub(value, self._value)
        held = change[0] if top == abs(value[0]) else change[1] if top == abs(value[1]) else change[2]
        if held != 0.0 or now - self._seen_at > 0.05:
            self._flat = 0
        elif dot(change, change) > 0.0:
            self._flat += 1
            self._rail = top
        self._value, self._seen_at = value, now
        return self._flat >= 4
