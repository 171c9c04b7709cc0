"""Drive a node over DDS on loopback, and measure its CPU time, latency, losses and memory."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import rclpy
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, MagneticField

from hybrid_attitude_observer.nodes import wire
from hybrid_attitude_observer.nodes.messages import quaternion, set_vector, to_stamp

from .core_speed import tumble

OBSERVER = 'hybrid_attitude_observer.nodes.observer.node'
RELAY = 'benchmarks.relay'
SENSOR_RATE = 1000  # Hz, by the stamps, however fast the samples are sent
FIELD_EVERY = 10  # samples
_UNKNOWN = (0.0,) * 9


@dataclass(frozen=True)
class Load:
    rate: float  # Hz, as sent
    cpu: float  # µs per IMU message
    latency: np.ndarray  # µs: the median and the 99th percentile
    lost: int
    error: float  # degrees, at the end


class Bench:
    """Starts a node. It sends and takes bytes, and polls, so that it costs less than the node that it drives."""

    def __init__(
        self, module: str, listen_to_tf: bool = False, sim_time: bool = False, every: int = 1, compiled: bool = True
    ) -> None:
        """With `sim_time`, /clock ticks at each row. Only one row in `every` has an IMU sample."""
        _, self._gyro, self._accel, self._mag, self._truth = tumble(10, SENSOR_RATE)
        self._every = every
        self._node = rclpy.create_node('bench')
        deep = QoSProfile(depth=5000)
        self._imu = self._node.create_publisher(Imu, 'imu/data_raw', deep)
        self._field = self._node.create_publisher(MagneticField, 'imu/mag', deep)
        self._output = self._node.create_subscription(Imu, 'imu/data', lambda _: None, deep, raw=True)
        self._clock = self._node.create_publisher(Clock, '/clock', 10) if sim_time else None
        if listen_to_tf:
            from tf2_msgs.msg import TFMessage

            self._node.create_subscription(TFMessage, '/tf', lambda _: None, 1, raw=True)
        self._fields = [self._field_bytes(value) for value in self._mag[::FIELD_EVERY]]
        self._sent = 0
        started = time.perf_counter()
        self._process = psutil.Popen(
            [sys.executable, '-m', module, '--ros-args', '-p', f'use_sim_time:={sim_time}'],
            stderr=subprocess.DEVNULL,
            env=None if compiled else os.environ | {'HYBRID_ATTITUDE_UNCOMPILED': '1'},
        )
        while self._take() is None:
            if self._process.poll() is not None or time.perf_counter() > started + 60:
                raise SystemExit(f'{module} does not answer: run it by itself to see why')
            self._send()
            time.sleep(0.01)
        self.start_up = time.perf_counter() - started
        self.run(500, 1.0)

    def __enter__(self) -> 'Bench':
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()  # rclpy's own handler, in the relay, can miss a SIGTERM
        self._process.wait()
        self._node.destroy_node()

    def memory(self) -> float:
        """In MB."""
        return self._process.memory_info().rss / 1e6

    def run(self, rate: float, seconds: float) -> Load:
        first, count = self._sent, round(rate * seconds)
        sent_at, latency, last = np.zeros(count), np.full(count, np.nan), b''
        cpu, start = self._cpu_time(), time.perf_counter()
        while self._sent < first + count or (
            np.isnan(latency[-self._every :]).all() and time.perf_counter() < sent_at[-1] + 1
        ):
            now, row = time.perf_counter(), self._sent - first
            if row < count and now >= start + row / rate:
                sent_at[row] = now
                self._send()
            if (data := self._take()) is None:
                time.sleep(2e-5)
            elif (row := self._row(data) - first) >= 0:
                latency[row], last = time.perf_counter() - sent_at[row], data
        cpu = self._cpu_time() - cpu
        attitude = Rotation.from_quat(quaternion(deserialize_message(last, Imu).orientation))
        error = (attitude * self._truth[self._row(last) % len(self._gyro)].inv()).magnitude()
        percentiles = np.nanpercentile(latency, [50, 99]) * 1e6
        achieved = (count - 1) / (sent_at[-1] - sent_at[0])
        samples = count // self._every
        return Load(
            achieved, cpu / samples * 1e6, percentiles, samples - int(np.isfinite(latency).sum()), np.degrees(error)
        )

    def highest_rate(self) -> float:
        """Raise the rate by a third at a time, until 2 s of it lose a sample."""
        rate, best = 1000.0, 0.0
        while (load := self.run(rate, 2.0)).lost == 0 and load.rate > 0.9 * rate:
            rate, best = rate * 4 / 3, load.rate
        return best

    def _cpu_time(self) -> float:
        """Of all the node's threads, in seconds. psutil's own figure has a resolution of 10 ms."""
        tasks = Path(f'/proc/{self._process.pid}/task').iterdir()
        return sum(int((task / 'schedstat').read_text().split()[0]) for task in tasks) * 1e-9

    def _send(self) -> None:
        row, (sec, tick) = self._sent % len(self._gyro), divmod(self._sent, SENSOR_RATE)
        self._sent += 1
        if self._clock:
            self._clock.publish(Clock(clock=to_stamp(sec + 1 + tick / SENSOR_RATE)))
        if row % self._every:
            return
        if row % (FIELD_EVERY * self._every) == 0:
            self._field.publish(self._fields[row // FIELD_EVERY])
        gyro, accel = self._gyro[row].tolist(), self._accel[row].tolist()
        raw = wire.RawImu(sec + 1, tick * 10**9 // SENSOR_RATE, b'imu', gyro, _UNKNOWN, accel, _UNKNOWN)
        self._imu.publish(wire.write_imu(raw, (0.0, 0.0, 0.0, 1.0), _UNKNOWN))

    def _take(self) -> bytes | None:
        with self._output.handle:
            taken = self._output.handle.take_message(Imu, True)
        return taken and taken[0]

    @staticmethod
    def _row(data: bytes) -> int:
        imu = wire.read_imu(data)
        return (imu.sec - 1) * SENSOR_RATE + round(imu.nanosec * SENSOR_RATE / 1e9)

    @staticmethod
    def _field_bytes(value: np.ndarray) -> bytes:
        message = MagneticField()
        set_vector(message.magnetic_field, value.tolist())
        return serialize_message(message)
