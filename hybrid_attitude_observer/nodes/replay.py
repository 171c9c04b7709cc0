"""What replay.launch.py needs to lose no sample: the bag's topics, deep queues, and a wait for the observer.

Run as a program, it ends once the observer in its namespace is up and has nothing left to do.
"""

import sys
from pathlib import Path
from typing import Any

import yaml
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from ..errors import InputError
from ..logs.reading import listing
from . import running

IMU, FIELD = 'sensor_msgs/msg/Imu', 'sensor_msgs/msg/MagneticField'
# `ros2 bag play` waits for nobody, so what the observer has not yet taken must fit into the queues.
LOSSLESS = {'reliability': 'reliable', 'durability': 'transient_local', 'history': 'keep_last', 'depth': 100_000}


def observer_parameters(namespace: str) -> dict[str, Any]:
    """A parameter file for the observer in this namespace."""
    inputs = (f'{namespace}/{topic}.subscription' for topic in ('imu/data_raw', 'imu/mag', 'velocity'))
    overrides = {f'qos_overrides.{name}.{policy}': value for name in inputs for policy, value in LOSSLESS.items()}
    overrides[f'qos_overrides.{namespace}/imu/data.publisher.depth'] = LOSSLESS['depth']
    return {'/**': {'ros__parameters': overrides}}


def check_topics(bag: Path, imu_topic: str, field_topic: str) -> str:
    """Raise an InputError if the bag lacks the IMU's topic. Return a warning if it has the field on another."""
    topics = _topics(bag)
    imus, fields = ([name for name, kind in topics.items() if kind == wanted] for wanted in (IMU, FIELD))
    if not imus:
        raise InputError(f'{bag} has no {IMU} messages: any_log:=true also finds an IMU of another type')
    if imu_topic not in imus:
        raise InputError(f'{bag} has no IMU on {imu_topic}: set bag_imu_topic to one of {listing(imus)}')
    if fields and field_topic not in fields:
        return f'{bag} has no magnetometer on {field_topic}: set bag_mag_topic to one of {listing(fields)}'
    return ''


def _topics(bag: Path) -> dict[str, str]:
    """The type of each topic that has messages."""
    if not bag.exists():
        raise InputError(f'there is no {bag}: give the folder that "ros2 bag record" wrote')
    try:
        if bag.is_dir():
            metadata = yaml.safe_load((bag / 'metadata.yaml').read_bytes())['rosbag2_bagfile_information']
            used = [
                entry['topic_metadata'] for entry in metadata['topics_with_message_count'] if entry['message_count']
            ]
            return {topic['name']: topic['type'] for topic in used}
        import rosbag2_py

        entries = rosbag2_py.Info().read_metadata(str(bag), '').topics_with_message_count
        return {entry.topic_metadata.name: entry.topic_metadata.type for entry in entries if entry.message_count}
    except (ImportError, LookupError, OSError, RuntimeError, TypeError, ValueError, yaml.YAMLError):
        raise InputError(f'{bag} is no bag that rosbag2 can play: any_log:=true reads more kinds of log') from None


class _IdleWaiter(Node):
    def __init__(self) -> None:
        super().__init__('idle_waiter')
        self.create_subscription(DiagnosticArray, 'diagnostics', self._on_report, 10)

    def _on_report(self, report: DiagnosticArray) -> None:
        if any((pair.key, pair.value) == ('imu_rate_hz', '0.0') for status in report.status for pair in status.values):
            sys.exit(0)


if __name__ == '__main__':
    sys.exit(running.run(_IdleWaiter))
