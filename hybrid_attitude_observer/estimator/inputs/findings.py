"""What is wrong with the input, as numbers. `advice` turns them into words."""

from typing import Final

NO_FIELD: Final = 0
FIELD_DISTURBED: Final = 1
FIELD_STEEP: Final = 2
FIELD_AXES: Final = 3
GYRO_MISSING: Final = 4
ACCEL_MISSING: Final = 5
FIELD_MISSING: Final = 6
GYRO_FROZEN: Final = 7
ACCEL_FROZEN: Final = 8
FIELD_FROZEN: Final = 9
GYRO_SATURATED: Final = 10
ACCEL_SATURATED: Final = 11
GYRO_UNIT: Final = 12
ACCEL_UNIT: Final = 13
NO_GRAVITY: Final = 14
BAD_STAMPS: Final = 15
CLOCK_JUMP: Final = 16
GAP: Final = 17
DROPPED_SAMPLES: Final = 18
ODD_RATE: Final = 19
RESTARTED: Final = 20
VELOCITY_REFUSED: Final = 21
DIRECTION_LOST: Final = 22
FIELD_OFFSET: Final = 23
FIELD_BIAS_UNIT: Final = 24
BURSTS: Final = 25
ACCEL_SCALE: Final = 26
MODEL_REFUSED: Final = 27
TURN_OR_BIAS: Final = 28
GYRO_SCALE: Final = 29
KINDS: Final = 30

HOLD: Final = 3.0  # s for which a finding outlasts its cause, so that a 1 Hz report cannot miss it


class Findings:
    def __init__(self) -> None:
        self.now = 0.0  # s of data so far
        self.row = -1  # the latest sample's index,
        self.stamp = 0.0  # and its stamp, as it was given
        self.counts = [0] * KINDS
        self.first = [0.0] * KINDS  # in s of data
        self.last = [0.0] * KINDS
        self.first_rows = [0] * KINDS
        self.first_stamps = [0.0] * KINDS
        self.sizes = [0.0] * KINDS  # the largest so far, for the kinds that have one

    def report(self, kind: int) -> None:
        if self.counts[kind] == 0:
            self.first[kind], self.first_rows[kind], self.first_stamps[kind] = self.now, self.row, self.stamp
        self.counts[kind] += 1
        self.last[kind] = self.now

    def report_if(self, condition: bool, kind: int) -> None:
        if condition:
            self.report(kind)

    def report_size(self, kind: int, size: float) -> None:
        self.report(kind)
        if abs(size) > abs(self.sizes[kind]):
            self.sizes[kind] = size

    def holds(self, kind: int) -> bool:
        return self.counts[kind] > 0 and self.now - self.last[kind] < HOLD
