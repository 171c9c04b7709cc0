"""PX4's ULog, through pyulog."""

import contextlib
import io
import math
import mmap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, require
from .autopilot import MOTION_MODELS, NO_SAMPLE, Flight, Series, to_recording
from .reading import Reading
from .recording import Recording

Fields = Mapping[str, np.ndarray]

_GPS = ('vehicle_gps_position', 'vehicle_gnss', 'sensor_gps', 'sensor_gnss')
_GPS_VELOCITY = ('vel_n_m_s', 'vel_e_m_s', 'vel_d_m_s')
_GNSS_VELOCITY = ('vel_north', 'vel_east', 'vel_down')
_TOPICS = [
    *_GPS,
    'sensor_combined',
    'sensor_mag',
    'vehicle_attitude',
    'vehicle_attitude_groundtruth',
    'vehicle_imu',
    'vehicle_magnetometer',
]
_NO_FIELD = {'SYS_HAS_MAG': 0, 'EKF2_MAG_TYPE': 5}  # with which PX4 does not use a magnetometer
_FILE_HEADER = 16  # bytes


def read(reading: Reading) -> Recording:
    pyulog = require('pyulog', 'reading a PX4 log')
    try:
        # pyulog prints its complaints, and raises errors of every kind on damage.
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all='ignore'), reading.open() as file:
            log = pyulog.ULog(file, _TOPICS)
            flight = _flight(log, reading)
    except Exception as error:
        raise InputError(
            f'the log is too damaged to read, or has an unknown layout ({error!r:.100}): copy it again'
        ) from error
    _note_damage(log, reading)
    if not flight.imu:
        raise InputError('the log has neither sensor_combined nor vehicle_imu: check SDLOG_PROFILE')
    recording = to_recording(flight, 'PX4 ULog', reading)
    if recording.sources.get('mag', '').startswith('sensor_mag'):
        reading.warn("sensor_mag is uncalibrated and has the chip's own axes, so the heading needs a calibration")
    return recording


def _flight(log: Any, reading: Reading) -> Flight:
    def each(convert: Callable[[Fields], Series], *names: str) -> dict[str, Series]:
        found = {}
        for topic in (topic for name in names for topic in log.data_list if topic.name == name):
            try:
                found[topic.name + (f':{topic.multi_id}' if topic.multi_id else '')] = convert(topic.data)
            except KeyError as field:
                reading.warn(f'{topic.name} has no field {field} in this version of PX4, and is left out')
        return found

    parameters = log.initial_parameters
    stored = (parameters.get(name) for name in ('EKF2_MAG_DECL', 'ATT_MAG_DECL'))
    mag = {
        **each(lambda fields: _series(fields, _xyz('magnetometer_ga')), 'vehicle_magnetometer'),
        **each(_field_within, 'sensor_combined'),
        **each(lambda fields: _series(fields, 'xyz'), 'sensor_mag'),
    }
    off = [f'{name}={value}' for name, value in _NO_FIELD.items() if parameters.get(name) == value]
    return Flight(
        imu={**each(_combined, 'sensor_combined'), **each(_from_increments, 'vehicle_imu')},
        mag=mag,
        velocity=each(_velocity, *_GPS),
        recorder=each(_attitude, 'vehicle_attitude'),
        truth=each(_attitude, 'vehicle_attitude_groundtruth'),
        declination=math.radians(next(filter(None, stored), 0.0)),
        vehicle=MOTION_MODELS.get(parameters.get('MAV_TYPE'), ''),
        switched_off=dict.fromkeys(mag, off[0]) if off else {},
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


def _combined(fields: Fields) -> Series:
    series = _series(fields, _xyz('gyro_rad') + _xyz('accelerometer_m_s2'))
    age = fields.get('accelerometer_timestamp_relative')
    return series if age is None else series._replace(rejected={'accel': age == NO_SAMPLE})


def _from_increments(fields: Fields) -> Series:
    t, increments, _ = _series(fields, _xyz('delta_angle') + _xyz('delta_velocity'))
    periods = _series(fields, ['delta_angle_dt'] * 3 + ['delta_velocity_dt'] * 3).values / 1e6
    return Series(t, increments / periods)


def _field_within(combined: Fields) -> Series:
    """Older logs repeat the newest field sample, with its age, in every IMU sample."""
    if 'magnetometer_ga[0]' not in combined:
        return Series(np.empty(0), np.empty((0, 3)))
    age = combined['magnetometer_timestamp_relative']
    micros = combined['timestamp'].astype(np.int64) + age
    new = (np.diff(micros, prepend=-1) != 0) & (age != NO_SAMPLE)
    return Series(micros[new] / 1e6, _series(combined, _xyz('magnetometer_ga')).values[new])


def _velocity(fields: Fields) -> Series:
    """Times are those of publication, which is when a live filter would have had the sample."""
    fields = {**{name.removeprefix('receiver.'): values for name, values in fields.items()}, **fields}
    velocity = _series(fields, _GNSS_VELOCITY if _GNSS_VELOCITY[0] in fields else _GPS_VELOCITY).values
    good = (fields['fix_type'] >= 3) & (fields['vel_ned_valid'] != 0)
    # In spite of its name, s_variance_m_s is a standard deviation.
    accuracy = fields.get('s_variance_m_s', fields.get('speed_accuracy', np.zeros(len(good)))).astype(float)
    return Series(fields['timestamp'][good] / 1e6, np.column_stack([velocity, accuracy**2])[good])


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
