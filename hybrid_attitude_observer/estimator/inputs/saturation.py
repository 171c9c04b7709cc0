"""A sensor at the end of its range: one axis runs into a value and stays there, while the others go on changing."""

from typing import Final

from ...so3 import ZERO, Vec, sub
from .channel import Channel, in_steps
from .limits import SENSOR_TIMEOUT

NEAR: Final = 0.8  # of the narrowest range, squared: from here on a sample must be shown to `Saturation`
_HELD_SAMPLES: Final = 4  # after the first; noise seldom repeats so often
_LIVELY: Final = 2.5  # steps of the converter in one sample; the two other axes flicker by less
_STEEP_STEPS: Final = 4.0  # a smooth peak that is flat for five samples is approached by less than this in one,
_STEEP_SHARE: Final = 0.002  # or, where the driver's scaling hides the steps, by less than this share of its height


class Saturation:
    def __init__(self, channel: Channel, least_range: float) -> None:
        self._channel = channel
        self._least_range = least_range
        self._value = ZERO
        self._approach = 0.0  # the larger of the last two changes of the largest axis
        self._last_change = 0.0
        self._changed_at = 0.0
        self._held = 0

    def clipped(self, raw: Vec, factor: float, now: float) -> bool:
        """`factor` takes the reading to SI units."""
        change = sub(raw, self._value)
        self._value = raw
        top = max(abs(raw[0]), max(abs(raw[1]), abs(raw[2])))
        moved = abs(change[0] if top == abs(raw[0]) else change[1] if top == abs(raw[1]) else change[2])
        if moved > 0.0 or top * factor < self._least_range:
            self._approach, self._last_change = max(moved, self._last_change), moved
            self._held, self._changed_at = 0, now
            return False
        channel = self._channel
        if in_steps(change, channel.resolution) >= _LIVELY:
            self._held += 1
        steep = self._approach > max(_STEEP_STEPS * channel.resolution, _STEEP_SHARE * top)
        lasting = now - self._changed_at > SENSOR_TIMEOUT and not channel.coarse
        return self._held >= _HELD_SAMPLES and (steep or lasting)
