"""From an autopilot's conventions (body FRD, world NED, gauss) to a Recording."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .reading import Reading, check_size
from .recording import Recording, Reference, insist_on_samples, place, reference, usual_step

FRAME = 'base_link'
GAUSS = 1e-4  # T
_LONGEST_STEP = 0.05  # s; autopilots may log one sample in many, and a multirotor can turn and turn back in this
FRD_TO_FLU = np.array([1.0, -1.0, -1.0])


class Series(NamedTuple):
    t: np.ndarray
    values: np.ndarray


class Flight(NamedTuple):
    """All that a log offers, by name, with the best of each kind first."""

    imu: Mapping[str, Series]  # gyro, then accelerometer
    mag: Mapping[str, Series]  # gauss
    velocity: Mapping[str, Series]
    recorder: Mapping[str, Series]  # x, y, z, w
    truth: Mapping[str, Series]
    declination: float  # rad; autopilots store 0 until they know it


def to_recording(flight: Flight, name: str, reading: Reading) -> Recording:
    reading.ignore_table_options()
    chosen = {
        kind: reading.choose(kind, [name for name, series in getattr(flight, kind).items() if len(series.t)])
        for kind in ('imu', 'mag', 'velocity', 'truth')
    }
    chosen['recorder'] = next(iter(flight.recorder), None)
    sources = {kind: source for kind, source in chosen.items() if source}
    series = {kind: getattr(flight, kind)[source] for kind, source in sources.items()}
    insist_on_samples(len(series['imu'].t) if 'imu' in series else 0)
    t, imu = series['imu']
    check_size(len(t))
    if (step := usual_step(t)) > _LONGEST_STEP:
        reading.warn(
            f'{sources["imu"]} is logged at only {1 / step:.2g} Hz, so turns between its samples are lost: '
            "log it faster, with ArduPilot's LOG_BITMASK or PX4's SDLOG_PROFILE"
        )
    mag = series.get('mag', Series(t[:0], imu[:0, :3]))
    velocity = series.get('velocity')
    return Recording(
        t,
        imu[:, :3] * FRD_TO_FLU,
        imu[:, 3:] * FRD_TO_FLU,
        place(t, mag.t, mag.values * FRD_TO_FLU * GAUSS),
        velocity=place(t, velocity.t, velocity.values[:, [1, 0, 2]] * (1, 1, -1)) if velocity else None,
        recorder=_attitude(t, series.get('recorder')),
        truth=_attitude(t, series.get('truth')),
        format=name,
        sources=sources,
        frame=FRAME,
        declination=flight.declination if 0 < abs(flight.declination) <= np.pi else None,
        gyro_converted=True,
        notes=reading.notes,
    )


def _attitude(t: np.ndarray, series: Series | None) -> Reference | None:
    return None if series is None else reference(t, series.t, to_ros_attitude(series.values))


def to_ros_attitude(quaternion: np.ndarray) -> np.ndarray:
    """FRD → NED as FLU → ENU: a half turn about x before it, and one about x + y after it."""
    x, y, z, w = quaternion.T
    with np.errstate(all='ignore'):
        return np.column_stack([x + y, x - y, w - z, w + z]) * np.sqrt(0.5)
