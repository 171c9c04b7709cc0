"""ROS 2 and ROS 1 bags. Topics are found by type, and told apart by name."""

import itertools
import re

import numpy as np

from ...errors import InputError
from ..reading import Reading, listing
from ..recording import Recording, Reference, advances, complete, interpolate, place, reference
from .files import read_topics
from .topics import Topic

_FIELD = re.compile(r'mag(netic_field|netometer)?(_raw)?$')
# Other twists are commands, or are in the body's frame.
_GPS_VELOCITY = re.compile(r'(gps_vel|fix_velocity|velocity_local)$')
_TRUTH = re.compile(r'truth|mocap|vicon|vrpn|optitrack|qualisys', re.IGNORECASE)
_SAME_CLOCK = 1.0  # s; no driver delivers this much later than another


def read(reading: Reading) -> Recording:
    reading.ignore_table_options()
    name, topics = read_topics(reading, lambda topic: _is_wanted(topic, reading))
    filled = [topic for topic in topics if len(topic)]
    imus = sorted((topic for topic in filled if topic.holds == 'imu'), key=_rawest_first)
    imu = _choose(reading, 'imu', [x for x in imus if not _lacks(x)[0]] or imus, imus)
    if imu is None:
        found = listing([f'{topic.name} ({topic.kind})' for topic in topics])
        raise InputError(f'there are no sensor_msgs/Imu messages: record the IMU too. The topics are: {found}')
    filled.sort(key=lambda topic: -_kinship(topic, imu))
    chosen = {'imu': imu, **_companions(reading, imu, filled)}
    return _assemble(name, {role: topic for role, topic in chosen.items() if topic is not None}, reading)


def _is_wanted(topic: Topic, reading: Reading) -> bool:
    """Whether a topic could be chosen. No other costs memory."""
    named = (reading.options.mag, reading.options.velocity, reading.options.truth)
    pattern = {'vector': _FIELD, 'pose': _TRUTH}.get(topic.holds)
    return not pattern or bool(pattern.search(topic.name)) or topic.name.lstrip('/') in map(_bare, named)


def _bare(name: str | None) -> str:
    return (name or '').lstrip('/')


def _kinship(topic: Topic, imu: Topic) -> int:
    """How many namespaces they share. A sensor beside the IMU is the likeliest to belong to it."""
    pairs = zip(topic.name.split('/'), imu.name.split('/'), strict=False)
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _rawest_first(imu: Topic) -> tuple[bool, bool, bool, bool, int]:
    no_gyro, no_accel = _lacks(imu)
    return (no_gyro, no_accel, 'raw' not in imu.name, _varies(imu.values[:, 6:]), -len(imu))


def _lacks(imu: Topic) -> tuple[bool, bool]:
    """Whether the gyro, and the accelerometer, were left at zero."""
    return not imu.values[:, :3].any(), not imu.values[:, 3:6].any()


def _varies(orientation: np.ndarray) -> bool:
    """Drivers with no estimate leave the orientation at zero or at the identity."""
    known = orientation[complete(orientation)]
    return bool((known != known[:1]).any())


def _companions(reading: Reading, imu: Topic, topics: list[Topic]) -> dict[str, Topic | None]:
    def holding(what: str) -> list[Topic]:
        return [topic for topic in topics if topic.holds == what]

    twists = holding('twist')
    velocities = [x for x in twists if _GPS_VELOCITY.search(x.name) or _is_node_input(x, imu)]
    # A filter's output is in the frame of its input. Another IMU's attitude is not this one's.
    estimates = [x for x in holding('imu') if x.frame == imu.frame and _varies(x.values[:, 6:])]
    estimates += [x for x in holding('attitude') if imu.is_px4 and not _TRUTH.search(x.name)]
    # Some cameras give each of their two sensors a topic.
    accelerometers = [x for x in holding('imu') if _lacks(imu) == (False, True) and _lacks(x) == (True, False)]
    return {
        'accel': next(iter(accelerometers), None),
        'mag': _choose(reading, 'mag', holding('field') + holding('vector'), []),
        'velocity': _choose(reading, 'velocity', velocities, twists),
        'recorder': next(iter(estimates), None),
        'truth': _choose(reading, 'truth', holding('pose'), []),
    }


def _is_node_input(twist: Topic, imu: Topic) -> bool:
    return twist.name == imu.name.removesuffix('imu/data_raw') + 'velocity'


def _choose(reading: Reading, option: str, likely: list[Topic], others: list[Topic]) -> Topic | None:
    name = reading.choose(option, [topic.name for topic in likely], [topic.name for topic in others])
    return next((topic for topic in likely + others if topic.name == name), None)


def _assemble(name: str, chosen: dict[str, Topic], reading: Reading) -> Recording:
    imu, accel = chosen['imu'], chosen.get('accel')
    for topic in chosen.values():
        if topic.unreadable:
            reading.warn(f'{topic.unreadable} damaged messages on {topic.name} are left out')
    stamped = advances(imu.stamps)
    if not stamped:
        reading.warn(f'The stamps on {imu.name} do not advance, so the times of receipt are used')

    def vectors(role: str) -> np.ndarray:
        return place(*_common_times(imu, chosen[role], reading), chosen[role].values)

    def attitude(role: str) -> Reference | None:
        topic = chosen.get(role)
        return None if topic is None else reference(*_common_times(imu, topic, reading), topic.values[:, -4:])

    return Recording(
        np.array(imu.stamps if stamped else imu.receipts),
        np.array(imu.values[:, :3]),
        interpolate(*_common_times(imu, accel, reading), accel.values[:, 3:6]) if accel else imu.values[:, 3:6].copy(),
        vectors('mag') if 'mag' in chosen else np.full((len(imu), 3), np.nan),
        velocity=vectors('velocity') if 'velocity' in chosen else None,
        recorder=attitude('recorder'),
        truth=attitude('truth'),
        format=name,
        sources={role: topic.name for role, topic in chosen.items()},
        frame=imu.frame or Recording.frame,
        true_north='velocity' not in chosen or not _is_node_input(chosen['velocity'], imu),
        gyro_converted=imu.is_px4,
        notes=reading.notes,
    )


def _common_times(imu: Topic, other: Topic, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """The times of both topics on one clock: their stamps if those agree, and else the recorder's."""
    steady = all(advances(x.stamps) and np.all(x.stamps[1:] >= x.stamps[:-1]) for x in (imu, other))
    imu_lag, other_lag = (np.median(x.receipts - x.stamps) for x in (imu, other))
    if steady and abs(imu_lag - other_lag) < _SAME_CLOCK:
        return imu.stamps, other.stamps
    if other is not imu:
        reading.note(f'{other.name} is matched to the IMU by time of receipt, as their stamps share no clock')
    return imu.receipts, other.receipts
