"""From stamps, as drivers really write them, to time steps that are safe to integrate."""

import math
from typing import Final

from ...so3 import clamp
from .findings import BAD_STAMPS, CLOCK_JUMP, DROPPED_SAMPLES, GAP, ODD_RATE, Findings

SHORTEST_GAP: Final = 0.1  # s; across less than this, the latest rate is a good guess
LONGEST_STEP: Final = 0.5  # s; across more than this, it is none
_STALL: Final = 10  # samples; fewer equal stamps are a batch that was stamped on arrival


class Clock:
    def __init__(self, constant_dt: float, findings: Findings) -> None:
        self.period = constant_dt if constant_dt > 0.0 else 0.01  # s, learned
        self.broken = False  # whether the latest sample came after a gap or a jump
        self.receipt = math.nan  # when it arrived, if the caller knows
        self.dropped = 0.0
        self._constant_dt = constant_dt
        self._findings = findings
        self._stamp = math.nan
        self._last_receipt = math.nan
        self._begun = False
        self._steps = 0.0
        self._share = 1.0  # of the latest step in the running means
        self._stalls = 0
        self._batch = 0.0  # samples since the stamp last advanced
        self._delta = 0.0
        self._tick = 0.0  # the mean of the steps that were like the one before
        self._regularity = 0.0  # the share of such steps
        self._loss = 0.0

    def advance(self, stamp: float) -> float:
        """The time to integrate over, up to the sample with this stamp."""
        delta = stamp - self._stamp
        waited = self.receipt - self._last_receipt
        self._last_receipt = self.receipt
        self.broken = False
        if not self._begun:
            self._begun = True
            self._stamp = stamp
            return 0.0
        if self._constant_dt > 0.0:
            self._stamp = stamp
            self.broken = abs(delta) > LONGEST_STEP + 4.0 * self.period
            return self._constant_dt
        if 0.0 < delta < 1e300 and self._stalls < _STALL:
            self._stamp = stamp
            self._stalls, self._batch = 0, 0.0
            return self._step(delta)
        return self._without_progress(stamp, delta, waited)

    def _step(self, delta: float) -> float:
        usual = 4.0 * self.period
        if self._steps < 100.0:
            self._steps += 1.0
            self._share = 1.0 / self._steps
        self._count_drops(delta, self._share)
        if delta > SHORTEST_GAP and delta > usual and delta > 1.5 * self._delta and self._steps > 1.0:
            self._delta = delta
            self.broken = True
            self._findings.report(GAP)
            return delta if delta <= LONGEST_STEP else 0.0
        self._delta = delta
        self.period += (min(delta, 2.0) - self.period) * self._share
        if self._steps > 5.0 and not 5e-5 < self.period < 0.125:
            self._findings.report(ODD_RATE)
        return delta if delta <= 2.0 else 0.0

    def _count_drops(self, delta: float, share: float) -> None:
        """Where stamps are mostly regular, a long step means lost samples, unless short ones make up for it."""
        lost = 0.0
        if abs(delta - self._delta) < 0.2 * delta:
            self._regularity += (1.0 - self._regularity) * share
            self._tick += (delta - self._tick) * (0.05 if self._tick > 0.0 else 1.0)
        else:
            self._regularity -= self._regularity * share
        if self._regularity > 0.5 and 0.2 * self._tick < abs(delta - self._tick) < SHORTEST_GAP:
            lost = min(delta / self._tick - 1.0, 10.0)
            self.dropped = max(self.dropped + lost, 0.0)
        self._loss += (lost - self._loss) * 0.002
        if lost > 0.5 and self._loss > 0.05:
            self._findings.report(DROPPED_SAMPLES)

    def _without_progress(self, stamp: float, delta: float, waited: float) -> float:
        """A repeated, earlier or non-finite stamp; or a good one that follows many of those."""
        stalled = self._stalls >= _STALL
        self._batch += 1.0
        if -1e300 < delta < -SHORTEST_GAP and not stalled:
            self._stamp = stamp
            self.broken = True
            self._findings.report(CLOCK_JUMP)
            return 0.0
        if stalled and 0.0 < delta < 1e300:
            self._stalls -= 1
            if math.isnan(waited) and delta < 2.0:  # coarse stamps still show the rate
                self.broken = not 0.5 * delta < self.period * self._batch < 2.0 * delta
                self.period = delta / self._batch
            self._batch = 0.0
        else:
            self._stalls = min(self._stalls + (_STALL if stamp == 0.0 and delta == 0.0 else 1), _STALL + 2)
        if self._stalls < _STALL and not stalled and abs(self._stamp) < 1e300:
            return 0.0  # the next good stamp makes up for it
        self._stamp = stamp
        self._findings.report(BAD_STAMPS)
        if math.isnan(waited):
            return self.period
        self.broken = waited > LONGEST_STEP
        waited = 0.0 if self.broken else clamp(waited, 0.0, LONGEST_STEP)
        self.period += (waited - self.period) / 100.0
        return waited
