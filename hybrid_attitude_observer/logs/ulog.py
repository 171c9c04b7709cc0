"""PX4's ULog, through pyulog."""

import contextlib
import io
import math
import mmap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, require
from .autopilot import Flight, Series, to_recording
from .reading import Reading
from .recording import Recording

Fields = Mapping[str, np.ndarray]

_GPS = ('vehicle_gps_position', 'sensor_gps')
_TOPICS = [
    *_GPS,
    'sensor_combined',
    'sensor_mag',
    'vehicle_attitude',
    'vehicle_attitude_groundtruth',
    'vehicle_imu',
    'vehicle_magnetometer',
]
_NO_SAMPLE = 2**31 - 1  # as a relative timestamp
_FILE_HEADER = 16  # bytes


def read(reading: Reading) -> Recording:
    pyulog = require('pyulog', 'reading a PX4 log')
    try:
        # pyulog prints its complaints, and raises errors of every kind on damage.
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all='ignore'), reading.open() as file:
            log = pyulog.ULog(file, _TOPICS)
            flight = _flight(log)
    except Exception as error:
        raise InputError(
            f'the log is too damaged to read, or has an unknown layout ({error!r:.100}): copy it again'
        ) from error
    _note_damage(log, reading)
    if not flight.imu:
        raise InputError('the log has neither sensor_combined nor vehicle_imu: check SDLOG_PROFILE')
    return to_recording(flight, 'PX4 ULog', reading)


def _flight(log: Any) -> Flight:
    def each(*names: str) -> dict[str, Fields]:
        return {
            name + (f':{topic.multi_id}' if topic.multi_id else ''): topic.data
            for name in names
            for topic in log.data_list
            if topic.name == name
        }

    combined = each('sensor_combined')
    stored = (log.initial_parameters.get(name) for name in ('EKF2_MAG_DECL', 'ATT_MAG_DECL'))
    return Flight(
        imu={
            **{n: _series(f, _xyz('gyro_rad') + _xyz('accelerometer_m_s2')) for n, f in combined.items()},
            **{n: _from_increments(f) for n, f in each('vehicle_imu').items()},
        },
        mag={
            **{n: _series(f, _xyz('magnetometer_ga')) for n, f in each('vehicle_magnetometer').items()},
            **{n: _field_within(f) for n, f in combined.items() if 'magnetometer_ga[0]' in f},
            **{n: _series(f, 'xyz') for n, f in each('sensor_mag').items()},
        },
        velocity={n: _velocity(f) for n, f in each(*_GPS).items() if 'vel_n_m_s' in f},
        recorder={n: _attitude(f) for n, f in each('vehicle_attitude').items()},
        truth={n: _attitude(f) for n, f in each('vehicle_attitude_groundtruth').items()},
        declination=math.radians(next(filter(None, stored), 0.0)),
    )


def _xyz(name: str) -> list[str]:
    return [f'{name}[{axis}]' for axis in range(3)]


def _series(fields: Fields, names: Sequence[str]) -> Series:
    """Times are those of sampling where the log has them, and else those of publication."""
    sampled = fields.get('timestamp_sample', fields['timestamp'])
    t = np.where(sampled > 0, sampled, fields['timestamp']) / 1e6
    return Series(t, np.column_stack([fields[name] for name in names]).astype(float))


def _attitude(fields: Fields) -> Series:
    return _series(fields, ['q[1]', 'q[2]', 'q[3]', 'q[0]'])


def _from_increments(fields: Fields) -> Series:
    t, increments = _series(fields, _xyz('delta_angle') + _xyz('delta_velocity'))
    periods = _series(fields, ['delta_angle_dt'] * 3 + ['delta_velocity_dt'] * 3).values / 1e6
    return Series(t, increments / periods)


def _field_within(combined: Fields) -> Series:
    """Older logs repeat the newest field sample, with its age, in every IMU sample."""
    age = combined['magnetometer_timestamp_relative']
    micros = combined['timestamp'].astype(np.int64) + age
    new = (np.diff(micros, prepend=-1) != 0) & (age != _NO_SAMPLE)
    return Series(micros[new] / 1e6, _series(combined, _xyz('magnetometer_ga')).values[new])


def _velocity(fields: Fields) -> Series:
    velocity = _series(fields, ['vel_n_m_s', 'vel_e_m_s', 'vel_d_m_s']).values
    good = (fields['fix_type'] >= 3) & (fields['vel_ned_valid'] != 0)
    return Series(fields['timestamp'][good] / 1e6, velocity[good])


def _note_damage(log: Any, reading: Reading) -> None:
    if log.file_corruption:
        reading.warn('The log is damaged in places. What could be read is used, and may hold wrong values')
    elif _ends_within_a_message(reading.path):
        reading.warn('The log is cut short, as by a power loss. All that comes before the cut is used')
    if lost := sum(dropout.duration for dropout in log.dropouts):
        reading.note(f'The logger dropped {lost} ms of data')


def _ends_within_a_message(path: Path) -> bool:
    """pyulog stops at a cut without a word. Each message is its size in two bytes, a type and a body."""
    with path.open('rb') as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        position, end = _FILE_HEADER, len(data)
        while position + 3 <= end:
            position += 3 + data[position] + 256 * data[position + 1]
        return position != end
