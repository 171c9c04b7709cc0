"""ROS 2 and ROS 1 bags. Topics are found by type, and told apart by name."""

import itertools
import re

import numpy as np

from ...errors import InputError
from ..reading import Reading, listing
from ..recording import (
    Recording,
    Reference,
    advances,
    complete,
    interpolate,
    place,
    reference,
    velocity_and_variance,
)
from .files import read_topics
from .topics import Samples, Topic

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
        raise InputError(_no_imu(topics))
    filled.sort(key=lambda topic: -_kinship(topic, imu))
    chosen = {'imu': imu, **_companions(reading, imu, filled)}
    return _assemble(name, {role: topic for role, topic in chosen.items() if topic is not None}, reading)


def _no_imu(topics: list[Topic]) -> str:
    found = listing([f'{topic.name} ({topic.kind})' for topic in topics])
    if any(topic.holds == 'imu' and (topic.unreadable or not topic.has_layout) for topic in topics):
        return f"the IMU's messages are damaged, or of an unknown layout: record them again. The topics are: {found}"
    return (
        'there are no sensor_msgs/Imu messages, alone or inside a type that the bag defines: record the IMU too. '
        f'The topics are: {found}'
    )


def _is_wanted(topic: Topic, reading: Reading) -> bool:
    """Whether a topic could be chosen. No other costs memory."""
    named = (reading.options.mag, reading.options.velocity, reading.options.truth)
    pattern = {'vector': _FIELD, 'pose': _TRUTH}.get(topic.holds)
    return not pattern or bool(pattern.search(topic.name)) or topic.name.lstrip('/') in map(_bare, named)


def _bare(name: str | None) -> str:
    return (name or '').lstrip('/')


def _kinship(topic: Topic, imu: Topic) -> int:
    """How many namespaces they share. A sensor beside the IMU is the likeliest to belong to it."""
    pairs = zip(*(re.split('[/.]', x.name) for x in (topic, imu)), strict=False)
    return len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))


def _rawest_first(imu: Topic) -> tuple[bool, bool, bool, bool, int]:
    return (*_lacks(imu), 'raw' not in imu.name, _has_estimate(imu), -len(imu))


def _lacks(imu: Topic) -> tuple[bool, bool]:
    """Whether the gyro, and the accelerometer, were left at zero or marked as empty."""
    gyro, accel = (bool((abs(imu.samples[name].values) > 0).any()) for name in ('gyro', 'accel'))
    return not gyro, not accel


def _has_estimate(imu: Topic) -> bool:
    """Drivers with none leave the orientation at zero or at the identity."""
    if 'attitude' not in imu.samples:
        return False
    orientation = imu.samples['attitude'].values
    known = complete(orientation)
    return bool(((orientation != orientation[known.argmax()]).any(axis=1) & known).any())


def _companions(reading: Reading, imu: Topic, topics: list[Topic]) -> dict[str, Topic | None]:
    def holding(*what: str) -> list[Topic]:
        return [topic for kind in what for topic in topics if topic.holds == kind]

    moving = [x for x in holding('twist', 'gps', 'odometry') if complete(x.samples['velocity'].values[:, :3]).any()]
    # A ground truth is for comparing, so it is no input unless it is named.
    velocities = [x for x in moving if _GPS_VELOCITY.search(x.name) or _is_node_input(x, imu) or x.holds != 'twist']
    velocities = [x for x in velocities if not _TRUTH.search(x.name) and '/fmu/in/' not in x.name]
    # A filter's output is in the frame of its input. Another IMU's attitude is not this one's.
    estimates = [x for x in holding('imu') if x.frame == imu.frame and _has_estimate(x)]
    estimates += [x for x in holding('attitude') if imu.is_px4 and not _TRUTH.search(x.name)]
    # Some cameras give each of their two sensors a topic.
    accelerometers = [x for x in holding('imu') if _lacks(imu) == (False, True) and _lacks(x) == (True, False)]
    poses = [x for x in holding('pose', 'odometry') if 'attitude' in x.samples]
    return {
        'accel': next(iter(accelerometers), None),
        'mag': _choose(reading, 'mag', holding('field', 'vector'), []),
        'velocity': _choose(reading, 'velocity', velocities, moving),
        'recorder': next(iter(estimates), None),
        'truth': _choose(reading, 'truth', [x for x in poses if _TRUTH.search(x.name)], poses),
    }


def _is_node_input(twist: Topic, imu: Topic) -> bool:
    return twist.name == imu.name.removesuffix('imu/data_raw') + 'velocity'


def _choose(reading: Reading, option: str, likely: list[Topic], others: list[Topic]) -> Topic | None:
    name = reading.choose(option, [topic.name for topic in likely], [topic.name for topic in others])
    return next((topic for topic in likely + others if topic.name == name), None)


def _assemble(name: str, chosen: dict[str, Topic], reading: Reading) -> Recording:
    imu = chosen['imu']
    gyro = imu.samples['gyro']
    for topic in chosen.values():
        if topic.unreadable:
            reading.warn(f'{topic.unreadable} damaged messages on {topic.name} are left out')
    if not len(gyro.stamps):
        raise InputError(f'{imu.name} holds an accelerometer, but marks its gyro as empty: record the gyro too')
    stamped = advances(gyro.stamps)
    if not stamped:
        reading.warn(f'The stamps on {imu.name} do not advance, so the times of receipt are used')

    def stream(role: str, quantity: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        topic = chosen.get(role, imu)
        other = topic.samples[quantity]
        if _share_a_clock(gyro, other):
            return gyro.stamps, other.stamps, other.values
        if topic is not imu:
            reading.note(f'{topic.name} is matched to the IMU by time of receipt, as their stamps share no clock')
        return gyro.receipts, other.receipts, other.values

    def attitude(role: str) -> Reference | None:
        return reference(*stream(role, 'attitude')) if role in chosen else None

    together = 'accel' not in chosen and imu.samples['accel'].stamps is gyro.stamps
    velocity, variance = velocity_and_variance(place(*stream('velocity', 'velocity')) if 'velocity' in chosen else None)
    invalid = np.isnan(imu.samples['accel'].values[:, 0]).sum() if imu.is_px4 else 0
    if invalid:
        reading.note(f'The autopilot marked {invalid:,} accelerometer sample(s) as invalid, and they are not used')
    return Recording(
        np.array(gyro.stamps if stamped else gyro.receipts),
        np.array(gyro.values),
        np.array(imu.samples['accel'].values) if together else interpolate(*stream('accel', 'accel')),
        place(*stream('mag', 'field')) if 'mag' in chosen else np.full((len(gyro.stamps), 3), np.nan),
        velocity=velocity,
        recorder=attitude('recorder'),
        truth=attitude('truth'),
        format=name,
        sources={role: topic.name for role, topic in chosen.items()},
        frame=imu.frame or Recording.frame,
        true_north='velocity' not in chosen or not _is_node_input(chosen['velocity'], imu),
        gyro_converted=imu.is_px4,
        notes=reading.notes,
        is_odometry='velocity' in chosen and chosen['velocity'].holds == 'odometry' and not chosen['velocity'].is_px4,
        velocity_variance=variance,
        receipt=np.array(gyro.receipts) if stamped else None,
        rejected=frozenset(['accel'] if invalid else []),
    )


def _share_a_clock(first: Samples, second: Samples) -> bool:
    """Whether their stamps can be compared. If not, the recorder's times are."""
    if not len(second.stamps):
        return True
    steady = all(advances(x.stamps) and np.all(x.stamps[1:] >= x.stamps[:-1]) for x in (first, second))
    first_lag, second_lag = (np.median(x.receipts - x.stamps) for x in (first, second))
    return steady and abs(first_lag - second_lag) < _SAME_CLOCK
