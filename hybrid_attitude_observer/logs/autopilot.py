"""From an autopilot's conventions (body FRD, world NED, gauss) to a Recording."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .reading import Reading, check_size
from .recording import Recording, Reference, insist_on_samples, place, reference, usual_step, velocity_and_variance

FRAME = 'base_link'
NO_SAMPLE = 2**31 - 1  # as one of PX4's relative timestamps
GAUSS = 1e-4  # T
LONGEST_STEP = 0.05  # s; autopilots may log one sample in many, and a multirotor can turn and turn back in this
FRD_TO_FLU = np.array([1.0, -1.0, -1.0])
# By MAVLink's MAV_TYPE. No model suits a helicopter, a VTOL, a boat or the rest.
MOTION_MODELS = {1: 'fixed_wing', 10: 'wheeled', **dict.fromkeys((2, 13, 14, 15, 29, 35, 43), 'multirotor')}
_COLUMNS = {'gyro': ('imu', slice(0, 3)), 'accel': ('imu', slice(3, 6)), 'mag': ('mag', slice(0, 3))}
_CALLED = {'gyro': 'gyro', 'accel': 'accelerometer', 'mag': 'magnetometer'}


class Series(NamedTuple):
    t: np.ndarray
    values: np.ndarray
    rejected: Mapping[str, np.ndarray] = MappingProxyType({})  # by sensor, the rows that the autopilot marked as bad


class Flight(NamedTuple):
    """All that a log offers, by name, with the best of each kind first."""

    imu: Mapping[str, Series]  # gyro, then accelerometer
    mag: Mapping[str, Series]  # gauss
    velocity: Mapping[str, Series]  # north, east, down, and perhaps the variance
    recorder: Mapping[str, Series]  # x, y, z, w
    truth: Mapping[str, Series]
    declination: float  # rad; autopilots store 0 until they know it
    vehicle: str = ''  # a motion model
    switched_off: Mapping[str, str] = MappingProxyType({})  # magnetometers, and the parameter that says so


def to_recording(flight: Flight, name: str, reading: Reading) -> Recording:
    reading.ignore_table_options()
    chosen = {kind: _choose(kind, flight, reading) for kind in ('imu', 'mag', 'velocity', 'truth')}
    chosen['recorder'] = next(iter(flight.recorder), None)
    sources = {kind: source for kind, source in chosen.items() if source}
    series = {kind: getattr(flight, kind)[source] for kind, source in sources.items()}
    insist_on_samples(len(series['imu'].t) if 'imu' in series else 0)
    rejected = frozenset(sensor for sensor in _COLUMNS if _blank_rejected(sensor, series, sources, reading))
    t, imu, _ = series['imu']
    check_size(len(t))
    if (step := usual_step(t)) > LONGEST_STEP:
        reading.warn(
            f'{sources["imu"]} is logged at only {1 / step:.2g} Hz, so turns between its samples are lost: '
            "log it faster, with ArduPilot's LOG_BITMASK or PX4's SDLOG_PROFILE"
        )
    mag = series.get('mag', Series(t[:0], imu[:0, :3]))
    gps = series.get('velocity')
    velocity, variance = velocity_and_variance(place(t, gps.t, ned_to_enu(gps.values)) if gps else None)
    return Recording(
        t,
        imu[:, :3] * FRD_TO_FLU,
        imu[:, 3:] * FRD_TO_FLU,
        place(t, mag.t, mag.values * FRD_TO_FLU * GAUSS),
        velocity=velocity,
        recorder=_attitude(t, series.get('recorder')),
        truth=_attitude(t, series.get('truth')),
        format=name,
        sources=sources,
        frame=FRAME,
        declination=flight.declination if 0 < abs(flight.declination) <= np.pi else None,
        gyro_converted=True,
        notes=reading.notes,
        velocity_variance=variance,
        vehicle=flight.vehicle,
        rejected=rejected,
    )


def _choose(kind: str, flight: Flight, reading: Reading) -> str | None:
    """What the autopilot did not use is taken only by name, or where there is no other IMU."""
    offered = {name: series for name, series in getattr(flight, kind).items() if len(series.t)}
    unused = {
        name: 'marked it as unhealthy' for name, x in offered.items() for y in x.rejected.values() if y.mean() > 0.9
    }
    unused |= {name: f'had {why}' for name, why in flight.switched_off.items() if kind == 'mag'}
    likely = [name for name in offered if name not in unused]
    chosen = reading.choose(kind, likely or (list(offered) if kind == 'imu' else []), list(offered))
    first = next(iter(offered), None)
    if first in unused and first != chosen and getattr(reading.options, kind) is None:
        reading.note(f'{first} is not used, because the autopilot {unused[first]}. --{kind} {first} uses it')
    return chosen


def _blank_rejected(sensor: str, series: Mapping[str, Series], sources: Mapping[str, str], reading: Reading) -> bool:
    """Whether any were. One that is rejected throughout was chosen in spite of that, and stays."""
    kind, columns = _COLUMNS[sensor]
    rows = series[kind].rejected.get(sensor) if kind in series else None
    if rows is None or not rows.any():
        return False
    what = f'The autopilot marked {rows.sum():,} {_CALLED[sensor]} sample(s) of {sources[kind]} as invalid'
    if rows.all():
        reading.warn(f'{what}. These are all that it has, and are used')
        return False
    series[kind].values[rows, columns] = np.nan
    reading.note(f'{what}, and they are not used')
    return True


def ned_to_enu(velocity: np.ndarray) -> np.ndarray:
    """A fourth column stays."""
    return np.column_stack([velocity[:, 1], velocity[:, 0], -velocity[:, 2], velocity[:, 3:]])


def from_angles(t: np.ndarray, angles: np.ndarray, trim: Sequence[float] = (0, 0, 0)) -> Series:
    """From roll, pitch and yaw in rad. `trim` is the attitude of the IMU in the vehicle."""
    good = (abs(angles) <= 2 * np.pi).all(axis=1, keepdims=True)
    vehicle = Rotation.from_euler('xyz', np.where(good, angles, 0))
    return Series(t, (vehicle * Rotation.from_euler('xyz', trim)).as_quat() * good)


def _attitude(t: np.ndarray, series: Series | None) -> Reference | None:
    return None if series is None else reference(t, series.t, to_ros_attitude(series.values))


def to_ros_attitude(quaternion: np.ndarray) -> np.ndarray:
    """FRD → NED as FLU → ENU: a half turn about x before it, and one about x + y after it."""
    x, y, z, w = quaternion.T
    with np.errstate(all='ignore'):
        return np.column_stack([x + y, x - y, w - z, w + z]) * np.sqrt(0.5)
