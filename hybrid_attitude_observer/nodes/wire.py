"""sensor_msgs/Imu and MagneticField as bytes (CDR), read and written without building a message.

Building messages is most of what an rclpy node costs. The tests hold these bytes to rclpy's own.
"""

import struct
from typing import NamedTuple

from ..so3 import Quat, Vec

Covariance = tuple[float, ...]  # nine numbers, by rows

_ENCAPSULATION = b'\x00\x01\x00\x00'  # plain CDR, little-endian
# By byte order: the stamp and the length of the frame's name; an Imu after its orientation; a vector.
_HEADER = (struct.Struct('>iII'), struct.Struct('<iII'))
_MOTION = (struct.Struct('>24d'), struct.Struct('<24d'))
_VECTOR = (struct.Struct('>3d'), struct.Struct('<3d'))
_IMU_BODY = struct.Struct('<37d')
_ORIENTATION_SIZE = 13 * 8


class RawImu(NamedTuple):
    sec: int
    nanosec: int
    frame: bytes
    gyro: Vec
    gyro_covariance: Covariance
    accel: Vec
    accel_covariance: Covariance


def read_imu(data: bytes) -> RawImu:
    order = data[1] & 1
    sec, nanosec, length = _HEADER[order].unpack_from(data, 4)
    v = _MOTION[order].unpack_from(data, _body_offset(length) + _ORIENTATION_SIZE)
    return RawImu(sec, nanosec, data[16 : 15 + length], v[0:3], v[3:12], v[12:15], v[15:24])


def read_field(data: bytes) -> Vec:
    order = data[1] & 1
    return _VECTOR[order].unpack_from(data, _body_offset(_HEADER[order].unpack_from(data, 4)[2]))


def write_imu(imu: RawImu, orientation: Quat, covariance: Covariance) -> bytes:
    length = len(imu.frame) + 1
    header = _ENCAPSULATION + _HEADER[1].pack(imu.sec, imu.nanosec, length) + imu.frame
    return header.ljust(_body_offset(length), b'\0') + _IMU_BODY.pack(
        *orientation, *covariance, *imu.gyro, *imu.gyro_covariance, *imu.accel, *imu.accel_covariance
    )


def _body_offset(name_length: int) -> int:
    """Doubles are aligned to eight bytes, counted from the end of the encapsulation."""
    return 4 + (12 + name_length + 7) // 8 * 8
