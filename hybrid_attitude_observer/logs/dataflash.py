"""ArduPilot's DataFlash logs, binary or as text, through pymavlink."""

import collections
import contextlib
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import InputError, require
from .autopilot import Flight, Series, guarded, to_recording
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


def read(reading: Reading) -> Recording:
    library = require('pymavlink.DFReader', 'reading an ArduPilot log')
    with guarded('pymavlink') as complaints, _opened(library, reading) as log:
        flight = _collect(_messages(log, reading, complaints))
        if complaints.getvalue():
            reading.warn('The log is damaged or cut short. What could be read is used')
    if not flight.imu:
        raise InputError('the log has no IMU messages: set the IMU bit of LOG_BITMASK')
    return to_recording(flight, 'ArduPilot DataFlash', reading)


@contextlib.contextmanager
def _opened(library: Any, reading: Reading) -> Iterator[Any]:
    with reading.path.open('rb') as file:
        kind = library.DFReader_text if file.read(3) == b'FMT' else library.DFReader_binary
    yield kind(str(reading.path))


def _messages(log: Any, reading: Reading, complaints: Any) -> Iterator[Any]:
    while (message := log.recv_match(type=[*_KINDS, 'PARM'])) is not None:
        reading.progress(log.offset / log.data_len)
        yield message


def _collect(messages: Iterator[Any]) -> Flight:
    rows: dict[tuple[str, int], array[float]] = collections.defaultdict(lambda: array('d'))
    declination = 0.0
    for message in messages:
        name = message.get_type()
        if name == 'PARM' and message.Name == 'COMPASS_DEC':
            declination = message.Value
        elif name in _KINDS:
            kind, instance = _KINDS[name]
            with contextlib.suppress(AttributeError):  # another message that has the same name
                row = [_seconds(message), *(getattr(message, field) for field in _FIELDS[kind])]
                rows[kind, getattr(message, 'I', instance)].extend(row)

    def each(kind: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        for instance in sorted(number for name, number in rows if name == kind):
            table = np.frombuffer(rows[kind, instance]).reshape(-1, 1 + len(_FIELDS[kind]))
            yield kind + (f':{instance}' if instance else ''), table[:, 0].copy(), table[:, 1:]

    return Flight(
        imu={name: Series(t, values) for name, t, values in each('IMU')},
        mag={name: Series(t, values / 1000) for name, t, values in each('MAG')},
        velocity={name: _velocity(t, values) for name, t, values in each('GPS')},
        recorder={name: _attitude(t, values) for name, t, values in each('ATT')},
        truth={name: _attitude(t, values) for name, t, values in each('SIM')},
        declination=declination,
    )


def _seconds(message: Any) -> float:
    """Since boot. In an old GPS message TimeMS is the time of the week, and T is the one since boot."""
    fields = message.fmt.colhash
    if 'TimeUS' in fields:
        return message.TimeUS / 1e6
    return (message.T if 'Week' in fields else message.TimeMS) / 1e3


def _velocity(t: np.ndarray, values: np.ndarray) -> Series:
    status, speed, course, down = values.T
    north, east = speed * np.cos(np.radians(course)), speed * np.sin(np.radians(course))
    return Series(t[status >= _FIX_3D], np.column_stack([north, east, down])[status >= _FIX_3D])


def _attitude(t: np.ndarray, degrees: np.ndarray) -> Series:
    good = (abs(degrees) <= 360).all(axis=1)
    return Series(t[good], Rotation.from_euler('xyz', degrees[good], degrees=True).as_quat())
