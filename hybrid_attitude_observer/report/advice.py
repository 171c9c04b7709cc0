"""The filter's findings as notes on a log. Their remedies are for a running node, and some do not suit a file."""

import math
from collections.abc import Iterable

from ..estimator.inputs.advice import Finding
from ..logs.reading import Note
from ..logs.recording import Recording, complete
from ..settings.filter import Settings

_TO_ALL = {
    'no_field': 'choose another magnetometer with --mag, or give --mag none',
    'velocity_refused': 'choose another with --velocity, or give --velocity none',
    'direction_lost': 'further directions are not read from logs, so leave them out of the settings',
}
_MISSING = {'gyro_missing': 'gyro', 'accel_missing': 'accel', 'field_missing': 'mag'}
_REMEDIES = {
    'bag': _TO_ALL,
    'table': {
        **_TO_ALL,
        **dict.fromkeys(_MISSING, 'look at those rows, and check the sensor'),
        'no_field': 'check that it was recorded throughout, or give --mag none',
        'velocity_refused': 'check its unit and axes, or give --velocity none',
        'gyro_unit': 'give --units gyro=deg/s',
        'accel_unit': 'give its true unit, as in --units accel=g, or the worth of one count, as in accel=0.061mg',
        'accel_scale': 'give its true unit, or the worth of one count, as in --units accel=0.061mg',
        'no_gravity': 'export the raw accelerometer, not the linear acceleration; or the gravity vector beside it',
        'bad_stamps': 'save the time with more digits, or give --sample-rate',
        'bursts': "use the sensor's own time if the table has it, or give --sample-rate",
        'clock_jump': 'check that the table holds one recording of one IMU',
        'gap': 'check why the recorder paused',
        'dropped_samples': 'record at a lower rate, or over a better link',
        'odd_rate': "check the time's unit, which --units t=ms or the like sets, and record at 50 Hz or more",
    },
    'autopilot': {
        **_TO_ALL,
        **dict.fromkeys([*_MISSING, 'gyro_frozen', 'accel_frozen', 'field_frozen'], 'check that sensor and its wiring'),
        **dict.fromkeys(['gyro_unit', 'accel_unit', 'accel_scale', 'no_gravity'], 'try another IMU with --imu'),
        **dict.fromkeys(
            ['gap', 'dropped_samples'], 'the logger fell behind, so log less, or use a faster card or link'
        ),
        'gyro_saturated': 'look for an impact at that time',
        'accel_saturated': "damp the autopilot's mount, and balance the propellers",
        'bad_stamps': 'give --set constant_dt=SECONDS',
        'clock_jump': 'check whether the autopilot restarted',
        'odd_rate': "log the IMU faster, with ArduPilot's LOG_BITMASK or PX4's SDLOG_PROFILE",
    },
}
_ALREADY_IN_DEGREES = {
    'table': 'it was already converted, so it may be in counts: give the worth of one, as in --units gyro=0.061deg/s',
    'bag': "gyro_unit is already deg/s, so check the driver's scale factor",
}
_MODELS = {'multirotor': 'a multirotor', 'fixed_wing': 'a fixed-wing aircraft', 'wheeled': 'a wheeled vehicle'}


def family(log: Recording) -> str:
    """'bag', 'autopilot' or 'table'."""
    if 'imu' not in log.sources:
        return 'table'
    return 'autopilot' if log.gyro_converted else 'bag'


def remedy(code: str, log: Recording, settings: Settings) -> str | None:
    """One that works for this input, where the node's does not."""
    kind = family(log)
    if code == 'gyro_unit' and (log.gyro_scaled or settings.gyro_unit == 'deg/s') and kind in _ALREADY_IN_DEGREES:
        return _ALREADY_IN_DEGREES[kind]
    return 'give --set gyro_unit=deg/s' if (kind, code) == ('bag', 'gyro_unit') else _REMEDIES[kind].get(code)


def as_notes(findings: Iterable[Finding], log: Recording, settings: Settings) -> list[Note]:
    """Without what the summary or the reader says already: that there is no field, or why samples are missing."""
    notes = []
    for finding in findings:
        if (finding.code == 'no_field' and not log.has_field) or _MISSING.get(finding.code) in log.rejected:
            continue
        instead = remedy(finding.code, log, settings) or finding.remedy
        notes.append(Note(finding.level, finding.message.replace(finding.remedy, instead)))
    return notes


def suggestions(log: Recording, settings: Settings) -> list[Note]:
    if log.vehicle and settings.motion_model == 'any':
        better = f'For a better tilt in manoeuvres, add --set motion_model={log.vehicle}'
        return [Note('info', f'The log is of {_MODELS[log.vehicle]}. {better}')]
    return []


def on_north(log: Recording, settings: Settings) -> list[Note]:
    """Of a velocity that is still in the log's own world."""
    if settings.declination or log.velocity is None or not complete(log.velocity).any():
        return []
    if log.declination is None:
        return [Note('info', "The log stores no declination, so the filter has to learn the velocity's north")]
    east = math.degrees(log.declination)
    return [Note('info', f"The velocity is turned to magnetic north by the log's declination, {east:.1f}° east")]
