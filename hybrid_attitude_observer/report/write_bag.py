"""What the node would have published, as a ROS 2 bag in MCAP."""

import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import require
from ..estimator.filter import build_pipeline
from ..estimator.pipeline import Pipeline
from ..logs.files import whole
from ..logs.reading import Progress
from ..logs.recording import Recording
from ..settings.node import NodeSettings
from ..so3 import GRAVITY, MISSING, ZERO, Quat, Vec, rotate, sub, unrotate
from .run import Run

_TOPICS = {
    '/imu/data': 'sensor_msgs/msg/Imu',
    '/imu/mode': 'std_msgs/msg/UInt8',
    '/imu/innovation': 'geometry_msgs/msg/Vector3Stamped',
    '/imu/gyro_bias': 'geometry_msgs/msg/Vector3Stamped',
    '/tf': 'tf2_msgs/msg/TFMessage',
}
_CDR = b'\0\1\0\0'  # little-endian
_BLOCK = 4096  # rows


def write_bag(path: Path, run: Run, node: NodeSettings, progress: Progress) -> None:
    """A lone file if `path` ends in .mcap, and else a folder with metadata.yaml."""
    rosbag2 = require('rosbags.rosbag2', 'writing a bag')
    typesys = require('rosbags.typesys', 'writing a bag')
    types = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    lone = path.suffix.lower() == '.mcap'
    with whole(path) as draft:
        folder = draft.with_name('folder') if lone else draft
        with rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP) as bag:
            connections = {
                name: bag.add_connection(name, kind, typestore=types, offered_qos_profiles=[_offer(name)])
                for name, kind in _TOPICS.items()
            }
            for topic, receipt, data in _messages(run, node, progress):
                bag.write(connections[topic], receipt, data)
        if lone:
            (folder / 'folder.mcap').rename(draft)


def _offer(topic: str) -> Any:
    """The QoS that the node offers. The mode is latched, so that a late subscriber learns it."""
    qos = require('rosbags.interfaces', 'writing a bag')
    forever = qos.QosTime(9223372036, 854775807)
    latched = topic == '/imu/mode'
    return qos.Qos(
        qos.QosHistory.KEEP_LAST,
        1 if latched else 100 if topic == '/tf' else 200,
        qos.QosReliability.RELIABLE,
        qos.QosDurability.TRANSIENT_LOCAL if latched else qos.QosDurability.VOLATILE,
        deadline=forever,
        lifespan=forever,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=forever,
        avoid_ros_namespace_conventions=False,
    )


def _messages(run: Run, node: NodeSettings, progress: Progress) -> Iterator[tuple[str, int, bytes]]:
    """Messages need the rate and the acceleration as the filter saw them, so this steps the node's pipeline again."""
    pipeline = build_pipeline(run.settings)
    frame = node.frame(run.log.frame)
    imu, vector = _serialiser(b'', [frame], 37), _serialiser(b'', [frame], 3)
    transform = _serialiser(struct.pack('<I', 1), list(node.transform(frame, (0, 0, 0, 1))[:2]), 7)
    result, mode = run.result, 0
    for row, (stamp, receipt, sample) in enumerate(_samples(run.log, progress)):
        if run.log.receipt is not None:
            pipeline.intake.clock.receipt = float(run.log.receipt[row])
        pipeline.step(*sample)
        attitude, bias = tuple(result.quaternion[row].tolist()), tuple(result.gyro_bias[row].tolist())
        yield (
            '/imu/data',
            receipt,
            imu(stamp, _imu_numbers(pipeline, node, attitude, bias, result.variances[row].tolist())),
        )
        yield '/imu/innovation', receipt, vector(stamp, tuple(result.innovation[row].tolist()))
        yield '/imu/gyro_bias', receipt, vector(stamp, bias)
        if node.publish_tf and pipeline.valid:
            yield '/tf', receipt, transform(stamp, ZERO + node.transform(frame, attitude)[2])
        if result.mode[row] != mode:
            mode = int(result.mode[row])
            yield '/imu/mode', receipt, _CDR + bytes([mode])


def _samples(log: Recording, progress: Progress) -> Iterator[tuple[int, int, Any]]:
    """Players order a bag by time of receipt, so that goes forward even where the stamps go back."""
    stamps = log.stamps()
    ordered = np.all(stamps[1:] >= stamps[:-1])
    receipts = stamps if ordered else stamps[0] + (log.elapsed() * 1e9).astype(np.int64)
    velocity = np.broadcast_to(MISSING, log.gyro.shape) if log.velocity is None else log.velocity
    for start in range(0, len(stamps), _BLOCK):
        rows = slice(start, start + _BLOCK)
        vectors = (map(tuple, array[rows].tolist()) for array in (log.gyro, log.accel, log.mag, velocity))
        samples = zip(log.t[rows].tolist(), *vectors, strict=True)
        yield from zip(stamps[rows].tolist(), receipts[rows].tolist(), samples, strict=True)
        progress(start / len(stamps))


def _imu_numbers(
    pipeline: Pipeline, node: NodeSettings, attitude: Quat, bias: Vec, variances: list[float]
) -> tuple[float, ...]:
    tilt, heading = variances
    covariance = (tilt if pipeline.valid else -1.0, 0, 0, 0, tilt, 0, 0, 0, heading)
    unknown, acceleration = ZERO * 3, pipeline.intake.accel
    if node.remove_gravity_vector:
        acceleration = sub(acceleration, unrotate(attitude, rotate(pipeline.world, (0.0, 0.0, GRAVITY))))
    return (*attitude, *covariance, *sub(pipeline.intake.gyro, bias), *unknown, *acceleration, *unknown)


def _serialiser(prefix: bytes, frames: list[str], doubles: int) -> Callable[[int, tuple[float, ...]], bytes]:
    """CDR for a stamp, some frames and some doubles. Packing bytes is ten times faster than building messages."""
    names = b''
    for frame in frames:
        text = frame.encode(errors='replace') + b'\0'
        names += bytes(-len(names) % 4) + struct.pack('<I', len(text)) + text
    names += bytes(-(len(prefix) + len(names)) % 8)
    start = _CDR + prefix
    pack = struct.Struct(f'<{len(start)}siI{len(names)}s{doubles}d').pack
    return lambda stamp, numbers: pack(start, *divmod(stamp, 10**9), names, *numbers)
