"""Samples that were measured evenly, but delivered in bursts and stamped on arrival, or given coarse stamps.

The pause before a burst is the time in which its samples were measured. So the pause goes into a backlog, and
each sample draws one mean period from it. No more time is ever integrated than the stamps show.
"""

from typing import Final

from .limits import LONGEST_BRIDGE, LONGEST_PERIOD, SHORTEST_GAP

_CROWDED: Final = 0.002  # s; a driver works through its buffer at least this fast
_LEAST_SIZE: Final = 3.0  # samples; a pair is mere jitter
_PAUSE_RATIO: Final = 3.0  # a pause is at least this many times as long as its burst
_SPREAD: Final = 4.0  # pauses and sizes vary by up to this factor
_KEEP: Final = 0.95  # of the running sums at each burst: they span some 20 bursts
_DRAIN: Final = 0.25  # of the time that a burst left over, which the next one takes up
_SURE: Final = 3  # bursts in a row that make a pattern
_HARMLESS: Final = 0.05  # s between bursts; a shorter wait for the attitude needs no remedy


class Bursts:
    def __init__(self) -> None:
        self.active = False
        self.period = 0.0  # s, at which the samples were measured
        self._backlog = 0.0
        self._step = 0.0
        self._evidence = 0
        self._pause = 0.0  # s before the current burst,
        self._span = 0.0  # its length so far,
        self._size = 1.0  # and its samples
        self._time = 0.0  # running sums over the bursts
        self._samples = 0.0
        self._count = 0.0
        self._interval = 0.0  # s from one burst to the next

    def is_pause(self, delta: float) -> bool:
        """Whether a step of the stamps this long would end a burst."""
        if self._size < _LEAST_SIZE or delta <= _PAUSE_RATIO * self._span:
            return False
        return delta <= (LONGEST_PERIOD if self._span == 0.0 or delta < 2.0 * self._pause else LONGEST_BRIDGE)

    def harmful(self) -> bool:
        return self._evidence >= _SURE and self._interval > _HARMLESS

    def see(self, delta: float) -> None:
        if delta <= _CROWDED or (self.active and delta <= self.period):
            self._size += 1.0
            self._span += delta
            if self.active and max(self._span * _SPREAD, self._size * self.period) > _SPREAD * self._interval:
                self.active, self._evidence = False, 0
            return
        if self.active or self._size >= _LEAST_SIZE:
            self._end_burst(delta)
        self._pause, self._span, self._size = delta, 0.0, 1.0

    def see_even_steps(self, count: float, delta: float) -> None:
        """Take many more steps like the latest at once, outside a burst."""
        if delta <= _CROWDED:
            self._size += count
            self._span += count * delta

    def spread(self, delta: float) -> float:
        """The time step of a sample in a burst."""
        self._backlog += delta
        dt = min(self._step, self._backlog)
        self._backlog -= dt
        return dt

    def flush(self) -> float:
        """The time that is left over when the bursts have ended."""
        backlog, self._backlog = self._backlog, 0.0
        return backlog

    def _end_burst(self, pause: float) -> None:
        if self.active and pause > _SPREAD * self._interval + SHORTEST_GAP:
            self._evidence = 0
        else:
            self._evidence = min(self._evidence + 1, _SURE) if self.is_pause(pause) else max(self._evidence - 1, 0)
        if self.active:
            self._time = self._time * _KEEP + self._pause + self._span
            self._samples = self._samples * _KEEP + self._size
            self._count = self._count * _KEEP + 1.0
            self.period, self._interval = self._time / self._samples, self._time / self._count
        else:  # the first burst may have been cut short, so it serves only until the next
            self._time = self._samples = self._count = 0.0
            self._interval = pause + self._span
            self.period = self._interval / self._size
        self._step = self.period * (1.0 + _DRAIN * self._backlog / self._interval)
        self.active = self._evidence > 0
