"""The numbers in a topic's messages, taken straight from their bytes.

The standard types read here have not changed since ROS 1, and each is a header and then a block of doubles.
PX4's have started with the same fields since its release 1.12. So no message definition is needed, and no
message object is built, which would take most of the time.
"""

import struct
from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..autopilot import FRAME, FRD_TO_FLU, GAUSS, to_ros_attitude
from ..reading import check_size
from .compression import ZSTD_MAGIC, unpack


class _Layout(NamedTuple):
    holds: str
    body: str  # for struct; x skips a byte
    strings: int = 1  # before the body: the frame, and in some types a child frame
    to_ros: Callable[[np.ndarray], np.ndarray] = np.asarray


def _px4_imu(values: np.ndarray) -> np.ndarray:
    return np.pad(values * np.tile(FRD_TO_FLU, 2), ((0, 0), (0, 4)), constant_values=np.nan)


def _px4_field(values: np.ndarray) -> np.ndarray:
    return values * FRD_TO_FLU * GAUSS


def _px4_attitude(values: np.ndarray) -> np.ndarray:
    return to_ros_attitude(values[:, [1, 2, 3, 0]])


_LAYOUTS = {
    'sensor_msgs/Imu': _Layout('imu', '5d 64x 3d 72x 3d'),
    'sensor_msgs/MagneticField': _Layout('field', '3d'),
    'geometry_msgs/Vector3Stamped': _Layout('vector', '3d'),
    'geometry_msgs/TwistStamped': _Layout('twist', '3d'),
    'geometry_msgs/TwistWithCovarianceStamped': _Layout('twist', '3d'),
    'geometry_msgs/PoseStamped': _Layout('pose', '24x 4d'),
    'geometry_msgs/PoseWithCovarianceStamped': _Layout('pose', '24x 4d'),
    'geometry_msgs/TransformStamped': _Layout('pose', '24x 4d', strings=2),
    'nav_msgs/Odometry': _Layout('pose', '24x 4d', strings=2),
    'px4_msgs/SensorCombined': _Layout('imu', 'Q 3f 8x 3f', to_ros=_px4_imu),
    'px4_msgs/VehicleMagnetometer': _Layout('field', 'Q 12x 3f x', to_ros=_px4_field),
    'px4_msgs/VehicleAttitude': _Layout('attitude', 'Q 8x 4f 17x', to_ros=_px4_attitude),
}
_STAMP = 4  # its offset, after CDR's preamble or ROS 1's sequence number
_FRAME = 12
_NO_ORIENTATION = (np.nan,) * 4


class Topic:
    """A topic's samples. An IMU's values are gyro, accelerometer and orientation."""

    def __init__(self, name: str, kind: str, encoding: str) -> None:
        self.name = name
        self.kind = kind.replace('/msg/', '/')
        self.is_px4 = self.kind.startswith('px4_msgs/')
        self.frame = FRAME if self.is_px4 else ''
        self.unreadable = 0
        self._cdr = encoding == 'cdr'
        self._layout = _LAYOUTS.get(self.kind) if encoding in ('cdr', 'ros1') else None
        self.holds = self._layout.holds if self._layout else ''
        body = self._layout.body if self._layout else ''
        # By CDR's code for the byte order.
        self._formats = [[struct.Struct(order + part) for part in ('iI', 'I', body)] for order in '><']
        self._times = array('d')
        self._values = array('d')

    def __len__(self) -> int:
        return len(self._times) // 2

    @property
    def receipts(self) -> np.ndarray:
        return np.frombuffer(self._times)[0::2]

    @property
    def stamps(self) -> np.ndarray:
        return np.frombuffer(self._times)[1::2]

    @property
    def values(self) -> np.ndarray:
        assert self._layout
        return self._layout.to_ros(np.frombuffer(self._values).reshape(len(self), -1))

    def add(self, receipt_ns: int, data: bytes) -> None:
        try:
            stamp, values = self._decode(unpack('zstd', data) if data[:4] == ZSTD_MAGIC else data)
        except (struct.error, IndexError):
            self.unreadable += 1
            return
        if self.holds == 'imu' and not self.is_px4:  # a covariance of -1 marks an orientation that is not there
            values = values[5:] + (_NO_ORIENTATION if values[4] == -1 else values[:4])
        self._times.extend((receipt_ns / 1e9, stamp))
        self._values.extend(values)

    def _decode(self, data: bytes) -> tuple[float, tuple[float, ...]]:
        assert self._layout
        time, length, body = self._formats[data[1] if self._cdr else 1]
        if self.is_px4:
            values = body.unpack_from(data, _STAMP)
            return values[0] / 1e6, values[1:]
        position = _FRAME + 4 + length.unpack_from(data, _FRAME)[0]
        if not self._times:
            self.frame = data[_FRAME + 4 : position][:255].rstrip(b'\0').decode(errors='replace')
        if self._layout.strings == 2:
            position += -position % 4 if self._cdr else 0
            position += 4 + length.unpack_from(data, position)[0]
        position += (4 - position) % 8 if self._cdr else 0  # CDR aligns from the end of its preamble
        sec, nanosec = time.unpack_from(data, _STAMP)
        return sec + nanosec * 1e-9, body.unpack_from(data, position)

    def extend(self, later: 'Topic') -> None:
        """Append the same topic's samples from the next file of a split bag."""
        self.frame = self.frame or later.frame
        self.unreadable += later.unreadable
        self._times += later._times
        self._values += later._values
        check_size(len(self))
