"""Each magnetometer sample at its own time: an early one waits, and a late one is turned as the body has turned since.

Times here are the filter's own, in seconds of integrated data. The IMU never waits.
"""

from math import inf
from typing import Final

from ...so3 import IDENTITY, ZERO, Quat, Vec, exp, multiply, normalise, rotate, scale, unrotate

_LATEST: Final = 0.5  # s by which the two drivers' latencies may differ
_DOUBT: Final = 2.0  # s; a greater offset that stays the same for so long is a second clock, and not a full queue
MOST_WAITING: Final = 1024  # samples
_SLOT: Final = 0.005  # s between the entries of the history
_SLOTS: Final = 256  # which so covers _LATEST and the greatest mag_delay
_EXTRAPOLATION: Final = 0.02  # s before the first sample, over which its rate still holds


class _History:
    """The body's recent rotation, by the gyro alone."""

    def __init__(self) -> None:
        self._latest: tuple[float, Quat, Vec] = (0.0, IDENTITY, ZERO)  # the time, the rotation and the rate
        self._entries = [self._latest] * _SLOTS  # the first sample at or after the time of each slot
        self._slot = -1
        self._start = inf
        self._reach = _EXTRAPOLATION

    def restart(self) -> None:
        self._start, self._reach = inf, 0.0

    def record(self, now: float, dt: float, rate: Vec) -> None:
        self._start = min(self._start, now)
        self._latest = (now, normalise(multiply(self._latest[1], exp(scale(rate, dt)))), rate)
        newest = int(now / _SLOT)
        for slot in range(max(self._slot + 1, newest - _SLOTS + 1), newest + 1):
            self._entries[slot % _SLOTS] = self._latest
        self._slot = newest

    def covers(self, time: float) -> bool:
        return time >= self._start - self._reach and time > self._latest[0] - (_SLOTS - 1) * _SLOT

    def bring_forward(self, vector: Vec, time: float) -> Vec:
        """A vector that is fixed in the world, from the body's frame at `time` to its frame now."""
        slot = int(max(time, self._start) / _SLOT) + 1
        recorded, rotation, rate = self._entries[slot % _SLOTS] if slot <= self._slot else self._latest
        then = multiply(rotation, exp(scale(rate, time - recorded)))
        return unrotate(self._latest[1], rotate(then, vector))


class FieldTiming:
    def __init__(self) -> None:
        self.field = ZERO  # the result of `release`
        self._history = _History()
        self._waiting: tuple[tuple[float, Vec], ...] = ()  # with the time of its measurement, oldest first
        self._stamp = 0.0
        self._shared = False  # whether the magnetometer's stamps come from the IMU's clock
        self._offset = 0.0  # s, near which the lateness has stayed
        self._offset_since = 0.0

    def lateness(self, stamp: float, imu_stamp: float, now: float) -> float:
        """How long before the IMU's sample the field was stamped; 0 if the two stamps cannot be compared."""
        repeated, self._stamp = stamp == self._stamp, stamp
        late = imu_stamp - stamp
        if repeated or stamp == 0.0 or not abs(late) < inf:
            return 0.0
        if abs(late) <= _LATEST:
            self._shared, self._offset, self._offset_since = True, 0.0, now
        elif abs(late - self._offset) > _LATEST:
            self._offset, self._offset_since = late, now
        elif now - self._offset_since > _DOUBT:
            self._shared = False
        return late if self._shared else 0.0

    def advance(self, now: float, dt: float, rate: Vec, broken: bool) -> None:
        """Take the gyro's sample. Nothing is carried across a turn that it may have missed."""
        if broken:
            self._history.restart()
            self._waiting = ()
        self._history.record(now, dt, rate)

    def add(self, time: float, field: Vec) -> None:
        waiting = self._waiting
        while len(waiting) > 0 and waiting[-1][0] > time:  # their stamps were wrong, or have jumped
            waiting = waiting[:-1]
        if len(waiting) < MOST_WAITING:
            self._waiting = (*waiting, (time, field))

    def release(self, now: float, dt: float) -> bool:
        """Put the newest sample that is due into `field`, if there is one."""
        due = 0
        while due < len(self._waiting) and self._waiting[due][0] <= now + 0.5 * dt:
            due += 1
        if due == 0:
            return False
        time, field = self._waiting[due - 1]
        self._waiting = self._waiting[due:]
        if not self._history.covers(time):
            return False
        self.field = field if time == now else self._history.bring_forward(field, time)
        return True
