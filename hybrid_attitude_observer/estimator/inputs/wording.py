"""What each finding says to the user. A cause may name the finding's `count` and its largest `size`."""

from dataclasses import dataclass

from . import findings as kind


@dataclass(frozen=True)
class Wording:
    code: str
    level: str
    cause: str
    remedy: str


_CALIBRATE = 'run "hybrid_attitude calibrate"'
_SKIPPED = '{count} %s sample(s) were NaN, infinite%s or out of range, and were skipped'
_FROZEN = 'the %s is frozen at one value, so %s'
_RESTART_DRIVER = 'restart its driver, and check the wiring'
_DRIFTS = 'the heading comes from the gyro alone and drifts'

WORDING = {
    kind.NO_FIELD: Wording(
        'no_field',
        'warning',
        f'no magnetic field data is arriving, so {_DRIFTS}',
        'check imu/mag, or set use_mag to false',
    ),
    kind.FIELD_DISTURBED: Wording(
        'field_disturbed',
        'warning',
        'the magnetic field is disturbed, so the heading relies on the gyro',
        f'move the sensor away from magnets, steel and motor wires, or {_CALIBRATE}',
    ),
    kind.FIELD_STEEP: Wording(
        'field_steep',
        'warning',
        f'the magnetic field is nearly vertical, so {_DRIFTS}',
        f'{_CALIBRATE}; near a magnetic pole, add another known direction',
    ),
    kind.FIELD_AXES: Wording(
        'field_axes',
        'warning',
        'the magnetic field does not rotate as the gyro says, so the axes of the magnetometer are swapped or '
        'mirrored, or it has a large hard-iron offset',
        f'set mag_axes, or {_CALIBRATE}',
    ),
    kind.FIELD_OFFSET: Wording(
        'field_offset',
        'warning',
        'the magnetometer has a hard-iron offset, which the filter can estimate only while the sensor rotates',
        _CALIBRATE,
    ),
    kind.FIELD_BIAS_UNIT: Wording(
        'field_bias_unit',
        'warning',
        'mag_bias is hundreds of times the measured field, so the magnetometer is not used',
        'give it in the unit of imu/mag, or in tesla for a log that states its unit',
    ),
    kind.GYRO_MISSING: Wording('gyro_missing', 'warning', _SKIPPED % ('gyro', ''), 'check the driver'),
    kind.ACCEL_MISSING: Wording('accel_missing', 'warning', _SKIPPED % ('accelerometer', ', zero'), 'check the driver'),
    kind.FIELD_MISSING: Wording('field_missing', 'warning', _SKIPPED % ('magnetometer', ', zero'), 'check the driver'),
    kind.GYRO_FROZEN: Wording('gyro_frozen', 'error', _FROZEN % ('gyro', 'there is no estimate'), _RESTART_DRIVER),
    kind.ACCEL_FROZEN: Wording(
        'accel_frozen',
        'warning',
        _FROZEN % ('accelerometer', 'roll and pitch come from the gyro alone and drift'),
        _RESTART_DRIVER,
    ),
    kind.FIELD_FROZEN: Wording('field_frozen', 'warning', _FROZEN % ('magnetometer', _DRIFTS), _RESTART_DRIVER),
    kind.GYRO_SATURATED: Wording(
        'gyro_saturated',
        'warning',
        'the gyro is saturated, so part of the rotation was missed',
        'set a wider range in its driver',
    ),
    kind.ACCEL_SATURATED: Wording(
        'accel_saturated',
        'warning',
        'the accelerometer is saturated, which biases roll and pitch',
        'set a wider range in its driver, or damp its mount',
    ),
    kind.GYRO_UNIT: Wording(
        'gyro_unit',
        'error',
        'the gyro reports far more rotation than the other sensors see, so it looks like deg/s',
        'set gyro_unit to deg/s',
    ),
    kind.ACCEL_UNIT: Wording(
        'accel_unit',
        'info',
        'the accelerometer is not in m/s², so it is scaled to read 1 g at rest',
        'if it is in g, set accel_unit to g',
    ),
    kind.ACCEL_SCALE: Wording(
        'accel_scale',
        'warning',
        'the accelerometer reads {size:.3g} m/s² at rest, where gravity is 9.81',
        "check accel_unit, and that the driver's scale factor matches the sensor's range",
    ),
    kind.NO_GRAVITY: Wording(
        'no_gravity',
        'error',
        'the accelerometer shows no gravity, so roll and pitch cannot be found',
        'use its raw output, with gravity left in, and check accel_unit',
    ),
    kind.BAD_STAMPS: Wording(
        'bad_stamps',
        'warning',
        'the timestamps do not advance with each sample, so the time step is estimated',
        'fix the timestamps in the driver, or set constant_dt',
    ),
    kind.BURSTS: Wording(
        'bursts',
        'warning',
        'the IMU samples are timestamped in bursts, as by a driver that stamps them on arrival, so they are taken '
        'as evenly spaced',
        "stamp each sample when it is measured, or shorten the driver's or the serial port's buffering",
    ),
    kind.CLOCK_JUMP: Wording(
        'clock_jump',
        'warning',
        'the timestamps jumped {count} time(s), by up to {size:+.3f} s, and the jump was not integrated',
        'unless a bag is looping, check the time synchronisation, and that only one IMU publishes on the topic',
    ),
    kind.GAP: Wording(
        'gap',
        'warning',
        'the IMU data has {count} gap(s) of up to {size:.2f} s, in which a rotation may have been missed',
        'check the link to the IMU, and the time synchronisation',
    ),
    kind.DROPPED_SAMPLES: Wording(
        'dropped_samples',
        'warning',
        'over 5% of the IMU samples are missing',
        'lower the rate, or check the link and the CPU load',
    ),
    kind.ODD_RATE: Wording(
        'odd_rate',
        'warning',
        'by its timestamps the IMU runs below 8 Hz or above 20 kHz',
        'check that they are in seconds, and aim for 50 Hz or more',
    ),
    kind.RESTARTED: Wording(
        'restarted',
        'warning',
        'the accelerometer or the magnetometer contradicted the estimate, so it was restarted',
        "if this recurs, check the gyro's range, unit and axes",
    ),
    kind.VELOCITY_REFUSED: Wording(
        'velocity_refused',
        'warning',
        'the velocity input disagrees with the accelerometer, so it is ignored',
        'give it in m/s, in the world frame',
    ),
    kind.MODEL_REFUSED: Wording(
        'model_refused',
        'warning',
        'the motion contradicts motion_model, so the filter runs without it',
        'unless the vehicle is being carried, check motion_model, and that mounting_rpy makes x point forward',
    ),
    kind.TURN_OR_BIAS: Wording(
        'turn_or_bias',
        'warning',
        'the gyro shows a steady turn about the vertical, which with no magnetometer cannot be told from a large bias',
        "if the sensor is at rest, calibrate the gyro's offset in its driver, or add a magnetometer",
    ),
    kind.GYRO_SCALE: Wording(
        'gyro_scale',
        'warning',
        "the gyro's scale is wrong by several percent, and is being estimated",
        'run "hybrid_attitude calibrate --sensors gyro,accel,mag"',
    ),
    kind.DIRECTION_LOST: Wording(
        'direction_lost',
        'warning',
        'a direction measurement has timed out, so the heading comes from the other sensors',
        'check directions/<name>',
    ),
}
