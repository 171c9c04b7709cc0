"""Whether a direction that is fixed in the world turns, in the body, as the gyro says it should."""

from math import pi
from typing import Final

from ...so3 import ZERO, Vec, add, add_scaled, clamp, cross, dot, norm, sub, unit
from ..lowpass import follow

_WINDOW: Final = 0.25  # s: long beside a sensor's delay and noise, and short beside a turn
_LONGEST_WINDOW: Final = 1.0  # s; with sparser samples the turn between them is no longer small
_LEAST_TURN: Final = 0.06  # rad in a window; more than any bias gives
_GREATEST_PATH: Final = 1.5  # rad in a window; in a quicker turn a mere delay is a mismatch,
_GREATEST_DETOUR: Final = 5.0  # and so it is where the path is this many times the net turn
_NOISE: Final = 0.01  # rad; a smaller move of the direction shows nothing
_SAME_LENGTH: Final = 0.1  # a vector whose length changes by more than this share was disturbed
_CLOSE: Final = 0.25  # these are errors as shares of the expected move: a match,
_FAR: Final = 0.75  # a mismatch,
_ROUGHLY: Final = 0.6  # and a match with a 57th of it, which noise blurs
_UNMOVED: Final = 0.15  # of the expected move
_GREATEST_GAIN: Final = 1.5  # so that one disturbed window cannot outweigh many
_MEMORY: Final = 12.0  # windows
_LONG_MEMORY: Final = 24.0
_DEGREE: Final = pi / 180.0


class TurnCheck:
    def __init__(self, must_move: bool) -> None:
        self._must_move = must_move  # the field must; the specific force need not, as in a banked turn
        self.match = 0.0  # the share of recent windows in which it turned as the gyro says
        self.mismatch = 0.0  # in which it turned some other way
        self.in_degrees = 0.0  # and in which it turned as if the gyro were in deg/s
        self.gain = 1.0  # its mean move along the expected one; a disturbance adds scatter, but leaves this near 1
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
        if self._time < _LONGEST_WINDOW and abs(length - self._length) < _SAME_LENGTH * length:
            self._judge(self._expected, sub(direction, self._first))
        self._first, self._length, self._expected = direction, length, ZERO
        self._time = self._path = 0.0

    def _judge(self, expected: Vec, seen: Vec) -> None:
        size = norm(expected)
        if size < _LEAST_TURN:
            return
        moved, error = norm(seen), norm(sub(seen, expected))
        unmoved = self._must_move and 0.0 < moved < _UNMOVED * size
        in_degrees = unmoved or norm(add_scaled(seen, expected, -_DEGREE)) < _ROUGHLY * _DEGREE * size
        if unmoved or moved > _NOISE:
            self.in_degrees = follow(self.in_degrees, 1.0 if in_degrees else 0.0, 1.0, _MEMORY)
        self.match = follow(self.match, 1.0 if error < _CLOSE * size else 0.0, 1.0, _MEMORY)
        if self._path < min(_GREATEST_DETOUR * size, _GREATEST_PATH):
            wrong = error > _FAR * size and not in_degrees
            self.mismatch = follow(self.mismatch, 1.0 if wrong else 0.0, 1.0, _LONG_MEMORY)
            gain = clamp(dot(seen, expected) / (size * size), -1.0, _GREATEST_GAIN)
            self.gain = follow(self.gain, gain, 1.0, _LONG_MEMORY)
