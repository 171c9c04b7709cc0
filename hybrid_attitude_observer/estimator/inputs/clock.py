"""From stamps, as drivers really write them, to time steps that are safe to integrate."""

from math import inf, isnan, nan
from typing import Final

from ...so3 import clamp
from .arrivals import Arrivals
from .bursts import Bursts
from .drops import Drops
from .findings import BAD_STAMPS, BURSTS, CLOCK_JUMP, DROPPED_SAMPLES, GAP, ODD_RATE, Findings
from .limits import LONGEST_BRIDGE, LONGEST_PERIOD, SHORTEST_GAP

_ASSUMED_PERIOD: Final = 0.01  # s, until the stamps show it
_MEMORY: Final = 100.0  # steps in the mean period
_EVEN: Final = 0.05  # of the period
_GAP_PERIODS: Final = 4.0  # a shorter step is jitter, or a few lost samples
_SUDDEN: Final = 1.5  # times the step before; a second long step like the first is a slower rate
_LEAST_JUMP: Final = 0.05  # s; the times of arrival jitter too much to show a smaller one
_STALL: Final = 10  # samples with no later stamp; fewer are a batch that was stamped on arrival
_SLOW: Final = 0.125  # s; IMUs run at 8 Hz
_FAST: Final = 5e-5  # to 20 kHz
_SLOW_STEPS: Final = 5  # in a row, before the rate is called odd
_FAST_STEPS: Final = 256  # more than a driver's buffer holds at its start


class Clock:
    def __init__(self, constant_dt: float, findings: Findings) -> None:
        self.period = constant_dt if constant_dt > 0.0 else _ASSUMED_PERIOD  # s, learned
        self.broken = False  # whether an unknown time, or a long one, has passed before the latest sample
        self.receipt = nan  # when the next sample arrived, in s on any steady clock, if the caller knows
        self._constant_dt = constant_dt
        self._findings = findings
        self._arrivals = Arrivals()
        self._bursts = Bursts()
        self._drops = Drops()
        self._stamp = nan
        self._last_receipt = nan
        self._begun = False
        self._steps = 0.0
        self._gain = 1.0  # of the latest step in the running means
        self._delta = 0.0
        self._tolerance = 0.0  # s; while the stream is even, a step this near the period is only counted
        self._even_steps = 0.0
        self._odd_steps = 0
        self._stalls = 0
        self._before_jump = nan  # for one sample: the stamp that the jumped one would have had,
        self._on_time = False  # and whether it arrived on time

    @property
    def dropped(self) -> float:
        return self._drops.count

    def stalled(self) -> bool:
        """Whether the stamps have stopped telling the time."""
        return self._stalls >= _STALL

    def advance(self, stamp: float) -> float:
        """The time to integrate over, up to the sample with this stamp."""
        waited = self.receipt - self._last_receipt
        self._last_receipt = self.receipt
        self.broken = False
        delta = stamp - self._stamp
        if not abs(delta - self.period) < self._tolerance:
            return self._examine(stamp, waited)
        self._stamp = stamp
        self._even_steps += 1.0
        if 0.0 <= waited < inf:
            self._arrivals.see(delta, waited)
        return delta

    def _examine(self, stamp: float, waited: float) -> float:
        if self._tolerance > 0.0:
            self._drops.see_even_steps(self._even_steps, self._gain)
            self._bursts.see_even_steps(self._even_steps, self.period)
            self._tolerance = self._even_steps = 0.0
        if not self._begun:
            self._begun, self._stamp = True, stamp
            return 0.0
        if not isnan(self._before_jump):
            self._settle_jump(stamp)
        delta = stamp - self._stamp
        if self._constant_dt > 0.0:
            self._stamp = stamp
            self.broken = abs(delta) > LONGEST_BRIDGE + _GAP_PERIODS * self.period
            return self._constant_dt
        if _LEAST_JUMP < abs(delta - self.period) < inf and not self.stalled():
            if self._arrivals_refute(delta, waited):
                return self._jump(stamp, delta - self.period, self.period)
            if delta < -SHORTEST_GAP:
                self.broken = True
                return self._jump(stamp, delta, 0.0)
        if not 0.0 < delta < inf:
            return self._stall(stamp, waited)
        if 0.0 <= waited < inf and delta < LONGEST_PERIOD:
            self._arrivals.see(delta, waited)
        self._stamp = stamp
        stalled, self._stalls = self._stalls >= _STALL, 0
        bursts = self._bursts
        was_bursty = bursts.active
        bursts.see(delta)
        if bursts.active:
            self.broken = stalled and not was_bursty  # the rate was guessed until now
            return self._spread(delta)
        if was_bursty:
            return self._step(delta) + bursts.flush()
        return self._guess(waited) if stalled else self._step(delta)

    def _step(self, delta: float) -> float:
        sudden = delta > _SUDDEN * self._delta
        self._delta = delta
        if self._steps < _MEMORY:
            self._steps += 1.0
            self._gain = 1.0 / self._steps
        if self._drops.too_many(delta, self._gain) and self._steps >= _MEMORY:
            self._findings.report(DROPPED_SAMPLES)
        if sudden and delta > SHORTEST_GAP:
            if self._steps == 1.0:  # a slow sensor, or one that took a while to start
                self.broken, self.period = delta > LONGEST_BRIDGE, SHORTEST_GAP
                return delta if delta <= LONGEST_PERIOD else 0.0
            if delta > _GAP_PERIODS * self.period:
                return self._gap(delta)
        self.period += (min(delta, LONGEST_PERIOD) - self.period) * self._gain
        odd = not (_FAST < self.period < _SLOW or _FAST < delta < _SLOW)
        self._odd_steps = self._odd_steps + 1 if odd else 0
        self._findings.report_if(self._odd_steps > (_SLOW_STEPS if delta > _FAST else _FAST_STEPS), ODD_RATE)
        unevenness = max(abs(delta - self.period), abs(delta - self._drops.period))
        if unevenness < _EVEN * self.period and self._steps >= _MEMORY and not odd:
            self._tolerance = _EVEN * self.period
        return delta if delta <= LONGEST_PERIOD else 0.0

    def _gap(self, delta: float) -> float:
        self.broken = True
        self._findings.report_size(GAP, delta)
        if delta <= LONGEST_BRIDGE:
            return delta
        self._before_jump, self._on_time = self._stamp - delta, False
        return 0.0

    def _spread(self, delta: float) -> float:
        self.period = self._bursts.period
        self._drops.forget()
        self._findings.report_if(self._bursts.harmful(), BURSTS)
        return self._bursts.spread(delta)

    def _arrivals_refute(self, delta: float, waited: float) -> bool:
        if 0.0 <= delta <= _SUDDEN * self.period or self._bursts.active or self._bursts.is_pause(delta):
            return False
        return self._stalls == 0 and self._arrivals.refute(delta - self.period, waited, self.period)

    def _jump(self, stamp: float, size: float, dt: float) -> float:
        self._findings.report_size(CLOCK_JUMP, size)
        self._before_jump, self._stamp, self._on_time = self._stamp + dt, stamp, dt > 0.0
        return dt

    def _settle_jump(self, stamp: float) -> None:
        """The sample after a jump shows whether the clock has moved, or one stamp was wild."""
        before, self._before_jump = self._before_jump, nan
        if abs(stamp - before - self.period) < abs(stamp - self._stamp - self.period):
            self._stamp = before
            if self._on_time:
                self._arrivals.excuse()
        elif self._on_time:  # so it is with a bag that loops, too, and a player that skips a gap
            self.broken = abs(self._stamp - before) > LONGEST_BRIDGE

    def _stall(self, stamp: float, waited: float) -> float:
        """A stamp that is repeated, a little earlier, or not a number."""
        unset = (stamp == 0.0 and self._stamp == 0.0) or not abs(self._stamp) < inf
        self._stalls = _STALL if unset else min(self._stalls + 1, _STALL)
        if 0.0 <= waited < inf:
            self._arrivals.see(0.0, waited)
        self._bursts.see(0.0)
        if self.stalled():
            self._stamp = stamp
            self._findings.report(BAD_STAMPS)
        if self._bursts.active:
            return self._spread(0.0)
        return self._bursts.flush() + (self._guess(waited) if self.stalled() else 0.0)  # or the next makes up for it

    def _guess(self, waited: float) -> float:
        if isnan(waited):
            return self.period
        self.broken = waited > LONGEST_BRIDGE
        waited = 0.0 if self.broken else clamp(waited, 0.0, LONGEST_BRIDGE)
        self.period += (waited - self.period) / _MEMORY
        return waited
