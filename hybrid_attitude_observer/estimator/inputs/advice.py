"""Findings in words: the cause, and then the remedy."""

from dataclasses import dataclass

from ...errors import LEVELS
from . import findings as kind
from .findings import Findings


@dataclass(frozen=True)
class Finding:
    """`code` is stable, and `level` is 'info', 'warning' or 'error'. `message` may change between releases."""

    code: str
    level: str
    message: str

    def __str__(self) -> str:
        return self.message


_MISSING = '{count} %s sample(s) were NaN, infinite, zero or out of range, and were skipped: check the driver'
_FROZEN = 'the %s is frozen: it repeats one value, so %s. Restart its driver, and check the wiring'
_SATURATED = 'the %s is saturated: set a wider range in its driver%s'
_WORDS = {
    kind.NO_FIELD: (
        'no_field',
        'warning',
        'no magnetic field is arriving, so the heading follows the gyro and drifts: '
        'check imu/mag, or set use_mag to false',
    ),
    kind.FIELD_DISTURBED: (
        'field_disturbed',
        'warning',
        'the magnetic field is disturbed, so the heading follows the gyro: '
        'move the sensor away from magnets, steel and motor wires, or run "hybrid_attitude calibrate"',
    ),
    kind.FIELD_STEEP: (
        'field_steep',
        'warning',
        'the magnetic field points along gravity, so the heading follows the gyro: '
        'away from the poles, run "hybrid_attitude calibrate"; near them, add another known direction',
    ),
    kind.FIELD_AXES: (
        'field_axes',
        'warning',
        'the magnetic field does not turn as the gyro says, so its axes are swapped or mirrored, or it has '
        'a large offset: set mag_axes, or run "hybrid_attitude calibrate"',
    ),
    kind.FIELD_OFFSET: (
        'field_offset',
        'warning',
        'the magnetic field has an offset that turns with the sensor, which is estimated only while it turns: '
        'run "hybrid_attitude calibrate"',
    ),
    kind.FIELD_BIAS_UNIT: (
        'field_bias_unit',
        'warning',
        "mag_bias is hundreds of times the field, so the field is not used: give it in the field's unit, "
        'which is tesla in ROS, and in any log that states a unit',
    ),
    kind.GYRO_MISSING: ('gyro_missing', 'warning', _MISSING % 'gyro'),
    kind.ACCEL_MISSING: ('accel_missing', 'warning', _MISSING % 'accelerometer'),
    kind.FIELD_MISSING: ('field_missing', 'warning', _MISSING % 'magnetic field'),
    kind.GYRO_FROZEN: ('gyro_frozen', 'error', _FROZEN % ('gyro', 'there is no estimate')),
    kind.ACCEL_FROZEN: ('accel_frozen', 'warning', _FROZEN % ('accelerometer', 'the tilt follows the gyro')),
    kind.FIELD_FROZEN: (
        'field_frozen',
        'warning',
        _FROZEN % ('magnetometer', 'the heading follows the gyro'),
    ),
    kind.GYRO_SATURATED: ('gyro_saturated', 'warning', _SATURATED % ('gyro', '')),
    kind.ACCEL_SATURATED: (
        'accel_saturated',
        'warning',
        _SATURATED % ('accelerometer', ', or damp its mount'),
    ),
    kind.GYRO_UNIT: (
        'gyro_unit',
        'error',
        'the gyro reports far more turning than the other sensors see, so it looks like deg/s: set gyro_unit to deg/s',
    ),
    kind.ACCEL_UNIT: (
        'accel_unit',
        'info',
        'the accelerometer is not in m/s², so it is scaled to read gravity: if it is in g, set accel_unit to g',
    ),
    kind.NO_GRAVITY: (
        'no_gravity',
        'error',
        'the accelerometer shows no gravity, so the tilt cannot be found: '
        'turn off gravity removal in the driver, and check accel_unit',
    ),
    kind.BAD_STAMPS: (
        'bad_stamps',
        'warning',
        'the stamps do not advance, so the receipt time is used, or without one the last known rate '
        '(at first 100 Hz): fix the stamps in the driver, or set constant_dt',
    ),
    kind.CLOCK_JUMP: (
        'clock_jump',
        'warning',
        'the stamps jumped back, and nothing was integrated across the jump: '
        'unless a bag is looping, check the time sync, and that only one IMU publishes on the topic',
    ),
    kind.GAP: (
        'gap',
        'warning',
        'the stamps have a gap, from a dropout or a clock that jumped forward, so the attitude was checked '
        'afresh: check the link to the IMU and the time sync',
    ),
    kind.DROPPED_SAMPLES: (
        'dropped_samples',
        'warning',
        'over 5% of the IMU samples are being dropped: lower the rate, or check the link and the CPU load',
    ),
    kind.ODD_RATE: (
        'odd_rate',
        'warning',
        'by its stamps the IMU runs below 8 Hz or above 20 kHz: check that they are in seconds, '
        'and aim for 50 Hz or more',
    ),
    kind.RESTARTED: (
        'restarted',
        'warning',
        'the sensors contradicted the estimate, so it was restarted: '
        "if this recurs, check the gyro's range, unit and axes",
    ),
    kind.VELOCITY_REFUSED: (
        'velocity_refused',
        'warning',
        'the velocity does not match what the IMU feels, so it is mostly ignored: give it in m/s, in the world frame',
    ),
    kind.DIRECTION_LOST: (
        'direction_lost',
        'warning',
        'a further known direction is not arriving, so the others give the heading: check directions/<name>',
    ),
}


def describe(findings: Findings, *, current: bool) -> tuple[Finding, ...]:
    """Those that hold now, or else all so far with the time when each began. The gravest come first."""
    described = []
    for number, (code, level, words) in _WORDS.items():
        if findings.holds(number) if current else findings.counts[number]:
            when = '' if current else f' (first at {findings.first[number]:.1f} s)'
            described.append(Finding(code, level, words.format(count=findings.counts[number]) + when))
    return tuple(sorted(described, key=lambda finding: LEVELS.index(finding.level)))
