"""From a bag to a CSV: the time beside that of merely reading the bag, and time and memory for long logs.

python -m benchmarks.offline [HOURS ...]
"""

import argparse
import contextlib
import io
import os
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import cli

RATE = 200  # Hz
FIELD_EVERY = 4  # IMU samples
PERIOD = 20  # s, after which the motion repeats
IMU, FIELD, IMAGE = (f'sensor_msgs/msg/{name}' for name in ('Imu', 'MagneticField', 'CompressedImage'))
TYPES = get_typestore(Stores.ROS2_HUMBLE)


class Timing(NamedTuple):
    """Seconds of processor time."""

    ours: float  # read, filter and write
    rosbags: float  # read and deserialise

    @property
    def ratio(self) -> float:
        return self.ours / self.rosbags


def bag_to_csv(seconds: float = 300, repeats: int = 3) -> Timing:
    """Both in this process and by turns, so that they share the machine's load. The best of each counts."""
    with tempfile.TemporaryDirectory() as folder:
        bag = write_bag(Path(folder, 'bag'), seconds)
        timings = [(_time_estimate(bag), _time_rosbags(bag)) for _ in range(repeats)]
    return Timing(*np.min(timings, axis=0).tolist())


def whole_command(seconds: float, image_bytes: int = 0) -> tuple[float, float, float]:
    """The bag's size in MB, and the command's processor time in s and peak memory in MB, with its start-up."""
    with tempfile.TemporaryDirectory() as folder:
        bag = write_bag(Path(folder, 'bag'), seconds, image_bytes)
        size = sum(path.stat().st_size for path in bag.iterdir())
        main = 'import sys, hybrid_attitude_observer.cli as cli; sys.exit(cli.main())'
        process = subprocess.Popen([sys.executable, '-c', main, *_arguments(bag)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError('estimate failed')
    return size / 1e6, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == 'darwin' else 1e3)


def write_bag(path: Path, seconds: float, image_bytes: int = 0) -> Path:
    """An MCAP bag of a swaying IMU, and if `image_bytes` is set, of one image a second."""
    imu, field = _one_period()
    image = _serialise(IMAGE, 'jpeg', np.zeros(image_bytes, np.uint8))
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as bag:
        topics = {'/imu/data_raw': IMU, '/imu/mag': FIELD, '/camera/image': IMAGE}
        to_imu, to_field, to_camera = (bag.add_connection(*topic, typestore=TYPES) for topic in topics.items())
        for row in range(round(seconds * RATE)):
            stamp = 1_700_000_000 * 10**9 + row * 10**9 // RATE
            start = b'\0\1\0\0' + struct.pack('<iI', *divmod(stamp, 10**9))
            if row % FIELD_EVERY == 0:
                bag.write(to_field, stamp, start + field[row % len(field)][12:])
            bag.write(to_imu, stamp, start + imu[row % len(imu)][12:])
            if image_bytes and row % RATE == 0:
                bag.write(to_camera, stamp, image)
    return path


def _one_period() -> tuple[list[bytes], list[bytes]]:
    phase = np.arange(-1, PERIOD * RATE) / (PERIOD * RATE) * 2 * np.pi
    attitude = Rotation.from_euler('xyz', np.sin(np.outer(phase, [3, 2, 1])) * [0.5, 0.4, 2.0])
    noise = np.random.default_rng(0).normal(size=(3, PERIOD * RATE, 3))
    gyro = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * RATE + 0.002 * noise[0]
    accel = attitude[1:].inv().apply([0, 0, 9.81]) + 0.05 * noise[1]
    mag = attitude[1:].inv().apply([0, 20e-6, -45e-6]) + 3e-7 * noise[2]
    vector, quaternion = (TYPES.types[f'geometry_msgs/msg/{name}'] for name in ('Vector3', 'Quaternion'))
    none = np.zeros(9)
    return (
        [
            _serialise(IMU, quaternion(0, 0, 0, 1), none, vector(*w), none, vector(*a), none)
            for w, a in zip(gyro, accel, strict=True)
        ],
        [_serialise(FIELD, vector(*m), none) for m in mag],
    )


def _serialise(kind: str, *fields: object) -> bytes:
    header = TYPES.types['std_msgs/msg/Header'](TYPES.types['builtin_interfaces/msg/Time'](0, 0), 'imu')
    return bytes(TYPES.serialize_cdr(TYPES.types[kind](header, *fields), kind))


def _arguments(bag: Path) -> list[str]:
    return ['estimate', str(bag), '-o', str(bag.with_name('attitude.csv'))]


def _time_estimate(bag: Path) -> float:
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        if cli.main(_arguments(bag)):
            raise RuntimeError('estimate failed')
    return time.process_time() - start


def _time_rosbags(bag: Path) -> float:
    with AnyReader([bag]) as reader:
        start = time.process_time()
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description='Measure the way from a bag to a CSV.')
    parser.add_argument('hours', type=float, nargs='*', default=[1, 10], help='ten hours need 5 GB of disk')
    hours = parser.parse_args().hours
    timing = bag_to_csv()
    print(f'Five minutes: {timing.ours:.2f} s, or {timing.ratio:.2f} times what rosbags takes to read the bag')
    print('| Hours | Images | Bag, MB | Time, s | Peak memory, MB |\n|---|---|---|---|---|')
    for length, image_bytes in [(hours[0], 500_000), *((length, 0) for length in hours)]:
        size, seconds, memory = whole_command(length * 3600, image_bytes)
        print(
            f'| {length:g} | {"yes" if image_bytes else "no"} | {size:.0f} | {seconds:.1f} | {memory:.0f} |', flush=True
        )


if __name__ == '__main__':
    main()
