"""Whether the accelerometer and the magnetometer bear out a gyro that reads no turn at all."""

from typing import Final

from ...so3 import ZERO, Vec, dot, reject, sub, unit
from ..lowpass import LowPass

_QUICK: Final = 0.03  # s, to smooth the noise
_SLOW: Final = 1.0  # s; a turn shows as the angle between the two means
_LEAST_CHANGE: Final = 0.05  # rad, or 3°; firmware's dead bands hide less than that in a second
_NOISE_MARGIN: Final = 4.0  # times the share of the noise that passes the quick mean: about five sigma
_VIBRATION: Final = 0.1  # of gravity, from one sample to the next; a body at rest shakes less
_LEAST_SAMPLES: Final = 5  # that show the noise
_SILENCE: Final = 0.5  # s; an accelerometer that is silent for longer is no witness


class _Witness:
    """One vector that stands still at rest."""

    def __init__(self) -> None:
        self.seen_at = 0.0
        self._quick = LowPass(_QUICK)
        self._slow = LowPass(_SLOW)
        self._last = ZERO
        self._noise = 0.0  # the mean square of the change from one sample to the next
        self._samples = 0

    def restart(self) -> None:
        self._quick.forget()
        self._slow.forget()
        self._samples = 0

    def moves(self, value: Vec, now: float) -> bool:
        dt = now - self.seen_at if self._samples > 0 else 0.0
        change = sub(value, self._last)
        self.seen_at, self._last = now, value
        self._samples += 1
        drift = reject(self._quick.update(dt, value), unit(self._slow.update(dt, value)))
        if dt <= 0.0:
            return False
        self._noise += (dot(change, change) - self._noise) * dt / self._slow.span
        noise = _NOISE_MARGIN * self._noise * dt / self._quick.span
        return self._exceeds(dot(drift, drift) - noise, _LEAST_CHANGE)

    def shakes(self) -> bool:
        return self._exceeds(self._noise, _VIBRATION)

    def _exceeds(self, square: float, share: float) -> bool:
        return self._samples >= _LEAST_SAMPLES and square > share * share * dot(self._slow.value, self._slow.value)


class Stillness:
    def __init__(self) -> None:
        self._accel = _Witness()
        self._field = _Witness()
        self._moved_at = -_SLOW

    def restart(self) -> None:
        """The gyro has just stopped."""
        self._accel.restart()
        self._field.restart()
        self._moved_at = -_SLOW

    def see_accel(self, accel: Vec, now: float) -> None:
        if self._accel.moves(accel, now) or self._accel.shakes():
            self._moved_at = now

    def see_field(self, field: Vec, now: float) -> None:
        if self._field.moves(field, now):
            self._moved_at = now

    def holds(self, now: float) -> bool:
        return now - self._moved_at >= _SLOW and now - self._accel.seen_at < _SILENCE
