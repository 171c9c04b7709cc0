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
KINDS: Final = 25

HOLD: Final = 3.0  # s for which a finding outlasts its cause, so that a 1 Hz report cannot miss it


class Findings:
    def __init__(self) -> None:
        self.now = 0.0  # s of data so far
        self.counts = [0] * KINDS
        self.first = [0.0] * KINDS
        self.last = [0.0] * KINDS

    def report(self, kind: int) -> None:
        if self.counts[kind] == 0:
            self.first[kind] = self.now
        self.counts[kind] += 1
        self.last[kind] = self.now

    def report_if(self, condition: bool, kind: int) -> None:
        if condition:
            self.report(kind)

    def holds(self, kind: int) -> bool:
        return self.counts[kind] > 0 and self.now - self.last[kind] < HOLD
