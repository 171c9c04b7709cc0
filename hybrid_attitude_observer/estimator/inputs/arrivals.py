"""The times of arrival, as a second clock that says whether time has passed when the stamps jump."""

from typing import Final

_MEMORY: Final = 2.0  # s of stamps, over which the speed and the latency are judged
_LEAST_SAMPLES: Final = 20  # that show the speed
_GREATEST_SPEED: Final = 20.0  # beyond this the samples come as fast as they can, so their times say nothing
_HOLD_UP: Final = 0.05  # s of lateness at once; what builds up by less is a slow clock, which a step then corrects
_TOLERANCE: Final = 1.0 / 3.0  # of a jump, which jitter and an error in the speed may account for
_JITTERS: Final = 8.0  # mean deviations of the arrivals from the stamps; a smaller jump may be lost samples


class Arrivals:
    def __init__(self) -> None:
        self._speed = 0.0  # s of stamps per s of arrivals: 1, unless it is a replay
        self._latency = 0.0  # s of stamps by which a hold-up has delayed the latest sample
        self._jitter = 0.0  # s of stamps
        self._stamped = 0.0  # running sums
        self._waited = 0.0
        self._samples = 0

    def see(self, delta: float, waited: float) -> None:
        """One step of the stamps that is believed, and of the times of arrival."""
        passed = waited * self._speed
        late = passed - delta
        self._latency = max(self._latency / (1.0 + passed / _MEMORY) + (0.0 if 0.0 < late < _HOLD_UP else late), 0.0)
        if late > 0.5 * _MEMORY:  # a paused replay says nothing of the speed
            waited = (delta + 0.5 * _MEMORY) / self._speed
        keep = 1.0 / (1.0 + delta / _MEMORY)
        self._jitter += (min(abs(late), _MEMORY) - self._jitter) * (1.0 - keep)
        self._stamped = self._stamped * keep + delta
        self._waited = self._waited * keep + waited
        self._speed = self._stamped / self._waited if self._waited > 0.0 else 0.0
        self._samples = min(self._samples + 1, _LEAST_SAMPLES)

    def refute(self, jump: float, waited: float, period: float) -> bool:
        """Whether this sample came on time, although its stamp is off by `jump`.

        A queue may deliver the two sides of a real gap together, but then the first of them was late.
        """
        if self._samples < _LEAST_SAMPLES or not (waited > 0.0 and 0.0 < self._speed < _GREATEST_SPEED):
            return False
        if not self._latency + waited * self._speed - period <= _TOLERANCE * abs(jump):
            return False
        if abs(jump) < _JITTERS * self._jitter:
            return False
        self.see(period, waited)
        self._samples = 0  # clocks are seldom stepped, so more of the same is loss or a change of rate
        return True

    def excuse(self) -> None:
        """The latest jump was one wild stamp, so the clock's step may be yet to come."""
        self._samples = _LEAST_SAMPLES
