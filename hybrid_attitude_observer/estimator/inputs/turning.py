"""Whether a direction that is fixed in the world turns, in the body, as the gyro says it should."""

from typing import Final

from ...so3 import ZERO, Vec, add, add_scaled, cross, norm, sub, unit
from ..smoothing import follow

_WINDOW: Final = 0.25  # s: long beside a sensor's delay and noise, and short beside a turn
_LEAST_TURN: Final = 0.06  # rad in a window; more than any bias gives
_MEMORY: Final = 12.0  # windows
_DEGREE: Final = 0.017453292519943295


class TurnCheck:
    def __init__(self, must_move: bool) -> None:
        self._must_move = must_move  # the field must; the force need not, as in a banked turn
        self.match = 0.0  # the share of recent windows in which it turned as the gyro says
        self.mismatch = 0.0  # in which it turned some other way
        self.in_degrees = 0.0  # and in which it turned as if the gyro were in deg/s
        self._turn = ZERO  # by the gyro, since the latest sample
        self._time = 0.0
        self._path = 0.0
        self._first = ZERO
        self._latest = ZERO
        self._length = 0.0
        self._expected = ZERO

    def turn(self, dt: float, turn: Vec) -> None:
        self._time += dt
        self._path += norm(turn)
        self._turn = add(self._turn, turn)

    def interrupt(self) -> None:
        """The gyro is lost, so this window shows nothing."""
        self._length = 0.0

    def see(self, vector: Vec) -> None:
        direction = unit(vector)
        self._expected = add_scaled(self._expected, cross(add(direction, self._latest), self._turn), 0.5)
        self._latest = direction
        self._turn = (0.0, 0.0, 0.0)
        if self._time < _WINDOW:
            return
        length = norm(vector)
        if self._time < 4.0 * _WINDOW and abs(length - self._length) < 0.1 * length:
            self._judge(self._expected, sub(direction, self._first))
        self._first, self._length, self._expected = direction, length, ZERO
        self._time = self._path = 0.0

    def _judge(self, expected: Vec, seen: Vec) -> None:
        size = norm(expected)
        if size < _LEAST_TURN:
            return
        moved = norm(seen)
        unmoved = self._must_move and 0.0 < moved < 0.15 * size
        in_degrees = unmoved or norm(add_scaled(seen, expected, -_DEGREE)) < 0.6 * _DEGREE * size
        if unmoved or moved > 0.01:  # a smaller move is noise
            self.in_degrees = follow(self.in_degrees, 1.0 if in_degrees else 0.0, 1.0, _MEMORY)
        self.match = follow(self.match, 1.0 if norm(sub(seen, expected)) < 0.25 * size else 0.0, 1.0, _MEMORY)
        if self._path < min(5.0 * size, 1.5):  # in a quick or wavering turn, a mere delay is a mismatch
            wrong = norm(sub(seen, expected)) > 0.75 * size and not in_degrees
            self.mismatch = follow(self.mismatch, 1.0 if wrong else 0.0, 1.0, 2.0 * _MEMORY)
