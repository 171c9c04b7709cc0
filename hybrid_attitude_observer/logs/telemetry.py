"""A ground station's .tlog: MAVLink packets, each after its time of receipt. Few have the IMU fast enough."""

import collections
import mmap
import operator
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError, require
from ..so3 import GRAVITY
from .autopilot import LONGEST_STEP, MOTION_MODELS, Flight, Series, from_angles, to_recording
from .reading import Reading, check_size
from .recording import Recording

_SENSORS = [axis + name for name in ('gyro', 'acc', 'mag') for axis in 'xyz']
_IN_THOUSANDTHS = np.repeat([1e-3, GRAVITY / 1000, 1e-3], 3)
_IMUS = {'HIGHRES_IMU': 1.0, **dict.fromkeys(('RAW_IMU', 'SCALED_IMU', 'SCALED_IMU2', 'SCALED_IMU3'), _IN_THOUSANDTHS)}
_FIELDS = {
    **{name: ('time_boot_ms' if 'SCALED' in name else 'time_usec', *_SENSORS) for name in _IMUS},
    'ATTITUDE': ('time_boot_ms', 'roll', 'pitch', 'yaw'),
    'GLOBAL_POSITION_INT': ('time_boot_ms', 'vx', 'vy', 'vz', 'lat'),  # cm/s
    'HEARTBEAT': ('type', 'autopilot'),
}
_TIME = 8  # bytes before each packet
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
_NO_AUTOPILOT = 8
_ADVICE = "give the vehicle's own log, which is ArduPilot's .bin or PX4's .ulg"


def read(reading: Reading) -> Recording:
    tables = _of_vehicle(_collect(reading))
    imus = {name: _series(name, tables[name]) for name in _IMUS if name in tables}
    steps = {name: _mean_step(series.t) for name, series in imus.items()}
    fast = sorted((name for name in imus if steps[name] <= 1.1 * LONGEST_STEP), key=lambda name: round(steps[name], 3))
    if not fast:
        slow = f'has the IMU at only {1 / min(steps.values()):.2g} Hz' if imus else 'has no IMU messages'
        raise InputError(f'this MAVLink telemetry log {slow}, and {1 / LONGEST_STEP:g} Hz are needed: {_ADVICE}')
    others = {name: _series(name, tables[name]) for name in ('ATTITUDE', 'GLOBAL_POSITION_INT') if name in tables}
    types = [kind for kind, autopilot in tables.get('HEARTBEAT', ()) if autopilot != _NO_AUTOPILOT]
    flight = Flight(
        imu={name: Series(imus[name].t, (imus[name].values * _IMUS[name])[:, :6]) for name in fast},
        mag={name: _new_fields(series.t, (series.values * _IMUS[name])[:, 6:]) for name, series in imus.items()},
        velocity={name: _with_fix(series) for name, series in others.items() if name != 'ATTITUDE'},
        recorder={name: from_angles(x.t, x.values) for name, x in others.items() if name == 'ATTITUDE'},
        truth={},
        declination=0.0,
        vehicle=MOTION_MODELS.get(types[-1], '') if types else '',
    )
    return to_recording(flight, 'MAVLink telemetry', reading)


def _collect(reading: Reading) -> dict[tuple[int, str], 'array[float]']:
    """Rows of the _FIELDS, by system and message."""
    dialect = require('pymavlink.dialects.v20.common', 'reading a telemetry log')
    wanted = {getattr(dialect, f'MAVLINK_MSG_ID_{name}'): operator.attrgetter(*x) for name, x in _FIELDS.items()}
    decoder = dialect.MAVLink(None)
    tables: dict[tuple[int, str], array[float]] = collections.defaultdict(lambda: array('d'))
    with reading.path.open('rb') as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for number, packet in _packets(data, reading):
            if number in wanted:
                try:
                    message: Any = decoder.decode(bytearray(packet))
                except dialect.MAVError:
                    reading.warn('Some messages have a wrong checksum, and are left out')
                else:
                    tables[message.get_srcSystem(), message.get_type()].extend(wanted[number](message))
    return tables


def _packets(data: mmap.mmap, reading: Reading) -> Iterator[tuple[int, bytes]]:
    """Each message's number and bytes. After damage, the next starts where the time's leading bytes come again."""
    position, shown, era = 0, 0, data[:2]
    while 0 <= position < len(data):
        head = data[position + _TIME : position + _TIME + 10]
        size = 0
        if len(head) >= 8 and head[0] in (_VERSION_1, _VERSION_2) and data[position] == 0:
            size = head[1] + (8 if head[0] == _VERSION_1 else 12 + 13 * (head[2] & 1))  # which may be signed
        end = position + _TIME + size
        if size and end <= len(data):
            number = head[5] if head[0] == _VERSION_1 else int.from_bytes(head[7:10], 'little')
            yield number, data[position + _TIME : end]
            position = end
        else:
            reading.warn('The log is damaged or cut short. What could be read is used')
            position = data.find(era, position + 1) if any(era) else -1
        if position > shown + (1 << 20):
            shown = position
            reading.progress(position / len(data))


def _of_vehicle(tables: dict[tuple[int, str], 'array[float]']) -> dict[str, np.ndarray]:
    """Of the system that sent the most IMU messages."""
    vehicle, _ = max(tables, key=lambda key: (key[1] in _IMUS, len(tables[key])), default=(0, ''))
    return {
        name: np.frombuffer(rows).reshape(-1, len(_FIELDS[name]))
        for (system, name), rows in tables.items()
        if system == vehicle
    }


def _series(name: str, table: np.ndarray) -> Series:
    """A vehicle may send one sample twice, or over two links."""
    check_size(len(table))
    table = table[np.diff(table[:, 0], prepend=-1) != 0]
    return Series(table[:, 0] / (1e6 if _FIELDS[name][0] == 'time_usec' else 1e3), table[:, 1:])


def _mean_step(t: np.ndarray) -> float:
    """Without the longest tenth, which are the link's dropouts."""
    steps = np.sort(abs(np.diff(t)))
    return float(steps[: len(steps) - len(steps) // 10].mean()) if len(steps) else np.inf


def _new_fields(t: np.ndarray, field: np.ndarray) -> Series:
    """Each message repeats the latest field, or holds zeros for none."""
    new = np.diff(field, axis=0, prepend=0).any(axis=1) & field.any(axis=1)
    return Series(t[new], field[new])


def _with_fix(position: Series) -> Series:
    located = position.values[:, 3] != 0
    return Series(position.t[located], position.values[located, :3] / 100)
