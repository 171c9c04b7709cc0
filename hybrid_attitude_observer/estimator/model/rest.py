"""Finding rest, at which the gyro reads its own bias. A slow turn is not rest."""

import math
from typing import Final

from ...so3 import ZERO, Vec, add_scaled, blend, cross, dot, norm, scale, sub, unit
from . import tuning

GREATEST_BIAS: Final = 0.35  # rad/s; 20°/s is the most that MEMS data sheets allow


class Stillness:
    """Whether a direction in the body frame stays at its mean over the blocks before."""

    def __init__(self, noise: float) -> None:
        """`noise` is a first guess at that of the turn, since the first change seen may be small by chance."""
        self.blocks = 0  # for which it has stayed
        self.mean = ZERO
        self.excess = ZERO  # rad/s: the gyro's mean rate, less the turn that this direction shows
        self.comparisons = 0.0  # in that mean. The error of one cancels that of the next
        self._turn = ZERO  # rad/s: how the body turned, by this direction, from the block before to the latest
        self._turn_variance = noise * noise  # from how that has changed in quiet blocks
        self._changes = 1.0
        self._last = ZERO
        self._sum = ZERO

    def add(self, dt: float, direction: Vec) -> None:
        self._sum = add_scaled(self._sum, direction, dt)

    def slowest_turn(self) -> float:
        """The slowest turn, in rad/s, that would surely have shown by now; 0 with no direction to go by."""
        noise = 1.5 * math.sqrt(self._turn_variance)
        return 3.0 * (tuning.REST_DRIFT / tuning.REST_BLOCK + noise) / self.blocks if self.blocks > 0 else 0.0

    def excess_variance(self) -> float:
        """As if each block's mean were a new measurement. A poor calibration distorts the turn as well."""
        return self._turn_variance / self.comparisons + (tuning.FIELD_TOLERANCE * norm(self._turn)) ** 2

    def close(self, quiet: bool, rate: Vec, honest: bool) -> None:
        """`rate` is the gyro's, between the middles of the two blocks. Only an `honest` direction moves by turns."""
        direction = unit(self._sum) if quiet else ZERO
        self._sum = ZERO
        sine = cross(direction, self._last)
        self._follow_turn(scale(sine, (1.0 + dot(sine, sine) / 6.0) / tuning.REST_BLOCK), rate)  # the arcsine
        self._last = direction
        if dot(direction, direction) == 0.0:
            self.blocks = 0
            self.mean = ZERO
            return
        self.blocks = self.blocks + 1 if norm(sub(direction, self.mean)) < tuning.REST_DRIFT else 1
        self.mean = unit(blend(self.mean, direction, 1.0 / self.blocks))
        if self.blocks == 1 and not honest:
            self.comparisons = 0.0

    def _follow_turn(self, turn: Vec, rate: Vec) -> None:
        seen = dot(turn, turn) > 0.0
        if seen and dot(self._turn, self._turn) > 0.0:
            change = sub(turn, self._turn)
            self._changes = min(self._changes + 1.0, 8.0)
            self._turn_variance += (dot(change, change) / 3.0 - self._turn_variance) / self._changes
        self._turn = turn
        felt = seen and norm(turn) < norm(rate) + tuning.GREATEST_BLIND_BIAS  # a large bias seldom cancels a turn
        self.comparisons = min(self.comparisons + 1.0, tuning.TURN_MEMORY) if felt else 0.0
        self.excess = blend(self.excess, sub(rate, turn), 1.0 / max(self.comparisons, 1.0))


class Rest:
    """Judges the gyro in blocks, and vouches for a block once the next one is still as well."""

    def __init__(self) -> None:
        self.up = Stillness(tuning.UP_TURN_NOISE)
        self.north = Stillness(tuning.NORTH_TURN_NOISE)
        self.rate = ZERO  # the gyro's mean over the block before the latest
        self.variance = 0.0  # of `rate`
        self.level = False  # no turn about a horizontal axis
        self.still = False  # and none about the vertical
        self.still_blocks = 0  # in a row
        self._latest = ZERO
        self._time = 0.0
        self._sum = ZERO
        self._squares = 0.0

    def update(self, dt: float, gyro: Vec, force: Vec, north: Vec, disturbed: bool) -> bool:
        """Returns whether a block has ended. All in the body frame; north may be zero, or `disturbed`."""
        self._time += dt
        self._sum = add_scaled(self._sum, gyro, dt)
        self._squares += dot(gyro, gyro) * dt
        self.up.add(dt, force)
        self.north.add(dt, north)
        if self._time < tuning.REST_BLOCK:
            return False
        self._close(dt, disturbed)
        return True

    def _close(self, dt: float, disturbed: bool) -> None:
        mean = scale(self._sum, 1.0 / self._time)
        variance = self._squares / self._time - dot(mean, mean)
        quiet = variance < tuning.REST_VIBRATION**2 and norm(mean) < GREATEST_BIAS
        quiet = quiet and (self.up.blocks == 0 or norm(sub(mean, self._latest)) < tuning.REST_RATE_CHANGE)
        between = blend(self._latest, mean, 0.5)
        self.up.close(quiet, between, False)  # acceleration moves it too
        self.north.close(quiet, between, not disturbed)
        self.rate = self._latest
        change = sub(mean, self.rate)
        self.variance = tuning.REST_NOISE**2 + dot(change, change) + max(variance, 0.0) * dt / self._time
        self._latest = mean
        self.level = self.up.blocks >= 2
        if self.north.blocks > 0:
            self.still = self.level and self.north.blocks >= 2
        else:
            self.still = self.level and abs(dot(self.rate, self.up.mean)) < tuning.GREATEST_BLIND_BIAS
        self.still_blocks = self.still_blocks + 1 if self.still else 0
        self._time = self._squares = 0.0
        self._sum = ZERO
