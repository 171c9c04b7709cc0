"""ArduPilot's DataFlash logs, from those of 2014 to today's."""

import collections
import functools
import operator
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError
from .autopilot import Flight, Series, to_recording
from .dataflash_records import Form, records, text_of
from .reading import Reading
from .recording import Recording

_FIELDS = {
    'IMU': ('GyrX', 'GyrY', 'GyrZ', 'AccX', 'AccY', 'AccZ'),
    'MAG': ('MagX', 'MagY', 'MagZ'),  # milligauss
    'GPS': ('Status', 'Spd', 'GCrs', 'VZ'),  # VZ is positive down
    'ATT': ('Roll', 'Pitch', 'Yaw'),  # degrees
    'SIM': ('Roll', 'Pitch', 'Yaw'),
}
# Newer logs number their sensors in the field I. Older ones have IMU2, MAG3 and so on.
_OLD_NAMES = {f'{kind}{n + 1}': (kind, n) for kind in ('IMU', 'MAG', 'GPS') for n in (1, 2)}
_KINDS = {**{kind: (kind, 0) for kind in _FIELDS}, **_OLD_NAMES}
_FIX_3D = 3
_TRIM = ('AHRS_TRIM_X', 'AHRS_TRIM_Y', 'AHRS_TRIM_Z')  # rad; ATT is of the vehicle, which the IMU is not quite level in

Tables = dict[tuple[str, int], 'array[float]']  # by kind and instance: rows of the time and the _FIELDS


def read(reading: Reading) -> Recording:
    tables, parameters = _collect(reading)
    trim = [angle if abs(angle := parameters.get(name, 0.0)) < 1 else 0.0 for name in _TRIM]

    def each(kind: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        for instance in sorted(number for name, number in tables if name == kind):
            table = np.frombuffer(tables[kind, instance]).reshape(-1, 1 + len(_FIELDS[kind]))
            yield kind + (f':{instance}' if instance else ''), table[:, 0].copy(), table[:, 1:]

    flight = Flight(
        imu={name: Series(t, values) for name, t, values in each('IMU')},
        mag={name: Series(t, values / 1000) for name, t, values in each('MAG')},
        velocity={name: _velocity(t, values) for name, t, values in each('GPS')},
        recorder={name: _attitude(t, values, trim) for name, t, values in each('ATT')},
        truth={name: _attitude(t, values) for name, t, values in each('SIM')},
        declination=parameters.get('COMPASS_DEC', 0.0),
    )
    if not flight.imu:
        raise InputError('the log has no IMU messages: set the IMU bit of LOG_BITMASK')
    return to_recording(flight, 'ArduPilot DataFlash', reading)


def _collect(reading: Reading) -> tuple[Tables, dict[str, float]]:
    tables: Tables = collections.defaultdict(lambda: array('d'))
    parameters = {}
    for form, values in records(reading, {*_KINDS, 'PARM'}):
        try:
            if form.name != 'PARM':
                key, row = _extractor(form)(values)
                tables[key].extend(row)
            else:
                name, value = (values[form.columns.index(column)] for column in ('Name', 'Value'))
                parameters[text_of(name) if isinstance(name, bytes) else name] = float(value)
        except (ValueError, IndexError, OverflowError):
            reading.warn(f'Some {form.name} messages are damaged or of an unknown layout, and are left out')
    return tables, parameters


@functools.lru_cache(maxsize=64)
def _extractor(form: Form) -> Callable[[Sequence[Any]], tuple[tuple[str, int], list[float]]]:
    """A function from a message's values to the key of its table, and its row there."""
    kind, instance = _KINDS[form.name]
    # In an old GPS message TimeMS is the time of the week, and T is the one since boot.
    clock = 'TimeUS' if 'TimeUS' in form.columns else 'T' if 'Week' in form.columns else 'TimeMS'
    pick = operator.itemgetter(*map(form.columns.index, (clock, *_FIELDS[kind])))
    scales = (1e-6 if clock == 'TimeUS' else 1e-3, *pick(form.scales)[1:])
    numbered = form.columns.index('I') if 'I' in form.columns else None
    return lambda values: (
        (kind, instance if numbered is None else int(values[numbered])),
        list(map(operator.mul, map(float, pick(values)), scales)),
    )


def _velocity(t: np.ndarray, values: np.ndarray) -> Series:
    good = (values[:, 0] >= _FIX_3D) & np.isfinite(values).all(axis=1)
    _status, speed, course, down = values[good].T
    north, east = speed * np.cos(np.radians(course)), speed * np.sin(np.radians(course))
    return Series(t[good], np.column_stack([north, east, down]))


def _attitude(t: np.ndarray, degrees: np.ndarray, trim: Sequence[float] = (0, 0, 0)) -> Series:
    good = (abs(degrees) <= 360).all(axis=1, keepdims=True)
    vehicle = Rotation.from_euler('xyz', np.where(good, degrees, 0), degrees=True)
    return Series(t, (vehicle * Rotation.from_euler('xyz', trim)).as_quat() * good)
