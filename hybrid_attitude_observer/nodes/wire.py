"""sensor_msgs/Imu and MagneticField as bytes (CDR), read and written without building a message.

Building messages is much of what an rclpy node costs. The tests hold these bytes to rclpy's own.
"""

import struct
from typing import NamedTuple

from ..so3 import Quat, Vec

Covariance = tuple[float, ...]  # nine numbers, by rows


class _Encoding(NamedTuple):
    header: struct.Struct  # the stamp, and the length of the frame's name
    imu: struct.Struct
    field: struct.Struct
    alignment: int  # of a double, counted from the end of the four bytes that name the encoding


def _encoding(order: str, alignment: int) -> _Encoding:
    header, imu, field = (struct.Struct(order + layout) for layout in ('iII', '104x24d', '3d72x'))
    return _Encoding(header, imu, field, alignment)


_CDR = b'\x00\x01'
_ENCODINGS = {
    b'\x00\x00': _encoding('>', 8),
    _CDR: _encoding('<', 8),
    b'\x00\x06': _encoding('>', 4),  # these two are plain XCDR2
    b'\x00\x07': _encoding('<', 4),
}
_IMU_BODY = struct.Struct('<37d')


class RawImu(NamedTuple):
    sec: int
    nanosec: int
    frame: bytes
    gyro: Vec
    gyro_covariance: Covariance
    accel: Vec
    accel_covariance: Covariance


class RawField(NamedTuple):
    stamp: float
    frame: bytes
    field: Vec


def read_imu(data: bytes) -> RawImu | None:
    """None if the bytes are too few, or in another encoding."""
    try:
        header, body, _, alignment = _ENCODINGS[data[:2]]
        sec, nanosec, length = header.unpack_from(data, 4)
        v = body.unpack_from(data, _body_offset(length, alignment))
    except (KeyError, struct.error):
        return None
    return RawImu(sec, nanosec, data[16 : 15 + length], v[0:3], v[3:12], v[12:15], v[15:24])


def read_field(data: bytes) -> RawField | None:
    """None if the bytes are too few, or in another encoding."""
    try:
        header, _, body, alignment = _ENCODINGS[data[:2]]
        sec, nanosec, length = header.unpack_from(data, 4)
        field = body.unpack_from(data, _body_offset(length, alignment))
    except (KeyError, struct.error):
        return None
    return RawField(sec + nanosec * 1e-9, data[16 : 15 + length], field)


def write_imu(imu: RawImu, orientation: Quat, covariance: Covariance) -> bytes:
    length = len(imu.frame) + 1
    header = _CDR + b'\0\0' + _ENCODINGS[_CDR].header.pack(imu.sec, imu.nanosec, length) + imu.frame
    return header.ljust(_body_offset(length, 8), b'\0') + _IMU_BODY.pack(
        *orientation, *covariance, *imu.gyro, *imu.gyro_covariance, *imu.accel, *imu.accel_covariance
    )


def _body_offset(name_length: int, alignment: int) -> int:
    return 4 + (12 + name_length + alignment - 1) // alignment * alignment
