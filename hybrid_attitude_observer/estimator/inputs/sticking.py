"""A coarse gyro whose output sticks, although its converter's last bit goes on flickering."""

from typing import Final

from ...so3 import ZERO, Vec, norm, sub
from .channel import ONE_STEP, Channel, in_steps
from .limits import GREATEST_BIAS, SENSOR_TIMEOUT

_LEAP: Final = 7.5  # steps in one sample; a body that speeds up so hard does not stop doing so in the next
_LEAST_SAMPLES: Final = 8.0
_RUNS: Final = 2.0  # of equal samples, which a driver that publishes faster than it measures always has


class Sticking:
    """In the midst of motion the reading leaps to a rate, and then stays within one step of it on every axis."""

    def __init__(self, channel: Channel, factor: float) -> None:
        self._channel = channel
        self._least_rate = GREATEST_BIAS / factor
        self._last = ZERO
        self._level = ZERO
        self._since = 0.0
        self._samples = 0.0
        self._leapt = False

    def stuck(self, raw: Vec, now: float) -> bool:
        step, offset = self._channel.resolution, sub(raw, self._level)
        lasting = now - self._since > SENSOR_TIMEOUT
        if max(abs(offset[0]), max(abs(offset[1]), abs(offset[2]))) > ONE_STEP * step:
            in_motion = not lasting and self._since > 0.0
            self._leapt = in_motion and in_steps(sub(raw, self._last), step) >= _LEAP and norm(raw) > self._least_rate
            self._level, self._since, self._samples = raw, now, 0.0
        else:
            self._samples += 1.0
        self._last = raw
        held = self._samples >= _LEAST_SAMPLES and self._samples > _RUNS * self._channel.usual_run
        return self._leapt and lasting and held
