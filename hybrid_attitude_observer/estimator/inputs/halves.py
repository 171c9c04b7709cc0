"""A driver that sends the gyro and the accelerometer in separate messages, each with the other half empty."""

from typing import Final

from .channel import Channel

_WHOLE_RUN: Final = 8  # whole samples in a row; from then on an empty half is a fault
_MOST_ALONE: Final = 100  # accelerometer samples for each of the gyro's, where the stamps cannot tell the time


class Halves:
    def __init__(self, gyro: Channel, accel: Channel) -> None:
        self.possible = True
        self._gyro = gyro
        self._accel = accel
        self._whole = 0
        self._empty_gyros = 0  # passed over so far
        self._empty_accels = 0
        self._alone = 0  # messages since the gyro's latest
        self._alone_since = 0.0

    def see(self, stamp: float, has_gyro: bool, has_accel: bool) -> None:
        self._whole = self._whole + 1 if has_gyro and has_accel else 0
        self._empty_gyros += 0 if has_gyro else 1
        self._empty_accels += 0 if has_accel else 1
        self._alone = 0 if has_gyro else self._alone + 1
        if self._alone == 1:
            self._alone_since = stamp
        if self._whole == _WHOLE_RUN:
            self.possible = False
            self._gyro.skip(self._empty_gyros - self._gyro.skipped)
            self._accel.skip(self._empty_accels - self._accel.skipped)

    def gyro_overdue(self, stamp: float, timeout: float) -> bool:
        return stamp - self._alone_since > timeout or self._alone > _MOST_ALONE
