"""ArduPilot's DataFlash logs, from those of 2014 to today's."""

import collections
import functools
import operator
import re
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from .autopilot import Flight, Series, from_angles, to_recording
from .dataflash_records import Form, records, text_of
from .reading import Reading
from .recording import Recording

_FIELDS = {
    'IMU': ('GyrX', 'GyrY', 'GyrZ', 'AccX', 'AccY', 'AccZ'),
    'MAG': ('MagX', 'MagY', 'MagZ'),  # milligauss
    'GPS': ('Status', 'Spd', 'GCrs', 'VZ'),  # VZ is positive down
    'GPA': ('SAcc',),  # m/s, one standard deviation
    'ATT': ('Roll', 'Pitch', 'Yaw'),  # degrees
    'SIM': ('Roll', 'Pitch', 'Yaw'),
}
# The flags by which a sensor is healthy, under their names in newer and in older logs. The oldest have none.
_HEALTH: dict[str, dict[str, tuple[str, ...]]] = {
    'IMU': {'gyro': ('GH', 'GyHlt'), 'accel': ('AH', 'AcHlt')},
    'MAG': {'mag': ('Health',)},
}
# Newer logs number their sensors in the field I. Older ones have IMU2, MAG3 and so on.
_OLD_NAMES = {f'{kind}{n + 1}': (kind, n) for kind in ('IMU', 'MAG', 'GPS', 'GPA') for n in (1, 2)}
_KINDS = {**{kind: (kind, 0) for kind in _FIELDS}, **_OLD_NAMES}
_FIX_3D = 3
_FIRMWARE = re.compile(r'(?:Ardu|APM:)(Copter|Plane|Rover)')
_HELICOPTERS, _WHEELS = (6, 11, 13), (0, 1)  # as FRAME_CLASS, of a Copter and of a Rover
_TRIM = ('AHRS_TRIM_X', 'AHRS_TRIM_Y', 'AHRS_TRIM_Z')  # rad; ATT is of the vehicle, which the IMU is not quite level in

Tables = dict[tuple[str, int], 'array[float]']  # by kind and instance: rows of the time, the _FIELDS and the _HEALTH


def read(reading: Reading) -> Recording:
    tables, parameters, firmware = _collect(reading)
    trim = [angle if abs(angle := parameters.get(name, 0.0)) < 1 else 0.0 for name in _TRIM]

    def each(kind: str) -> dict[str, Series]:
        found, width, sensors = {}, 1 + len(_FIELDS[kind]), _HEALTH.get(kind, {})
        for instance in sorted(number for name, number in tables if name == kind):
            table = np.frombuffer(tables[kind, instance]).reshape(-1, width + len(sensors))
            rejected = {sensor: flags == 0 for sensor, flags in zip(sensors, table[:, width:].T, strict=True)}
            found[kind + (f':{instance}' if instance else '')] = Series(table[:, 0].copy(), table[:, 1:width], rejected)
        return found

    imu, mag, accuracy = each('IMU'), each('MAG'), each('GPA')
    if not imu:
        raise InputError('the log has no IMU messages: set the IMU bit of LOG_BITMASK')
    if all(rows.all() for series in imu.values() for rows in series.rejected.values()):  # so they were not filled in
        imu, mag = ({name: Series(x.t, x.values) for name, x in sensors.items()} for sensors in (imu, mag))
    flight = Flight(
        imu=imu,
        mag={name: series._replace(values=series.values / 1000) for name, series in mag.items()},
        velocity={name: _velocity(x, accuracy.get(name.replace('GPS', 'GPA'))) for name, x in each('GPS').items()},
        recorder={name: from_angles(x.t, np.radians(x.values), trim) for name, x in each('ATT').items()},
        truth={name: from_angles(x.t, np.radians(x.values)) for name, x in each('SIM').items()},
        declination=parameters.get('COMPASS_DEC', 0.0),
        vehicle=_motion_model(firmware, parameters),
        switched_off={name: f'{off}=0' for name in mag if (off := _switch(name, parameters))},
    )
    return to_recording(flight, 'ArduPilot DataFlash', reading)


def _collect(reading: Reading) -> tuple[Tables, dict[str, float], str]:
    """The samples, the parameters, and whether the firmware is Copter, Plane or Rover."""
    tables: Tables = collections.defaultdict(lambda: array('d'))
    parameters, firmware = {}, ''
    for form, values in records(reading, {*_KINDS, 'PARM', 'MSG'}):
        try:
            if form.name in _KINDS:
                key, row = _extractor(form)(values)
                tables[key].extend(row)
            elif form.name == 'PARM':
                name, value = (values[form.columns.index(column)] for column in ('Name', 'Value'))
                parameters[_text(name)] = float(value)
            elif not firmware and (match := _FIRMWARE.match(_text(values[-1]))):
                firmware = match[1]
        except (ValueError, IndexError, OverflowError):
            if not form.name.startswith('GPA'):  # which has not always had SAcc
                reading.warn(f'Some {form.name} messages are damaged or of an unknown layout, and are left out')
    return tables, parameters, firmware


def _text(value: Any) -> str:
    return text_of(value) if isinstance(value, bytes) else str(value)


def _motion_model(firmware: str, parameters: dict[str, float]) -> str:
    frame = parameters.get('FRAME_CLASS', 0)
    if firmware == 'Copter' and frame not in _HELICOPTERS and 'H_RSC_MODE' not in parameters:
        return 'multirotor'
    if firmware == 'Plane' and not parameters.get('Q_ENABLE'):
        return 'fixed_wing'
    return 'wheeled' if firmware == 'Rover' and frame in _WHEELS else ''


def _switch(compass: str, parameters: dict[str, float]) -> str | None:
    """The parameter that turns this compass off, if one does."""
    instance = int(compass.partition(':')[2] or 0)
    names = ('COMPASS_ENABLE', 'MAG_ENABLE', f'COMPASS_USE{instance + 1 if instance else ""}')
    return next((name for name in names if parameters.get(name) == 0), None)


@functools.lru_cache(maxsize=64)
def _extractor(form: Form) -> Callable[[Sequence[Any]], tuple[tuple[str, int], list[float]]]:
    """A function from a message's values to the key of its table, and its row there."""
    kind, instance = _KINDS[form.name]
    # In an old GPS message TimeMS is the time of the week, and T is the one since boot.
    clock = 'TimeUS' if 'TimeUS' in form.columns else 'T' if 'Week' in form.columns else 'TimeMS'
    flags = [next((x for x in names if x in form.columns), None) for names in _HEALTH.get(kind, {}).values()]
    healthy = [] if all(flags) else [1.0] * len(flags)
    pick = operator.itemgetter(*map(form.columns.index, (clock, *_FIELDS[kind], *(() if healthy else flags))))
    scales = (1e-6 if clock == 'TimeUS' else 1e-3, *pick(form.scales)[1:])
    numbered = form.columns.index('I') if 'I' in form.columns else None
    return lambda values: (
        (kind, instance if numbered is None else int(values[numbered])),
        [*map(operator.mul, map(float, pick(values)), scales), *healthy],
    )


def _velocity(gps: Series, accuracy: Series | None) -> Series:
    good = (gps.values[:, 0] >= _FIX_3D) & np.isfinite(gps.values).all(axis=1)
    _status, speed, course, down = gps.values[good].T
    north, east = speed * np.cos(np.radians(course)), speed * np.sin(np.radians(course))
    sigma = np.interp(gps.t[good], accuracy.t, accuracy.values[:, 0]) if accuracy else np.zeros(len(down))
    return Series(gps.t[good], np.column_stack([north, east, down, sigma**2]))
