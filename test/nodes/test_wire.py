"""The hand-written bytes are rclpy's own."""

import struct

from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, MagneticField

from hybrid_attitude_observer.nodes import wire
from hybrid_attitude_observer.nodes.messages import set_quaternion, set_vector
from support.paths import needs


def floats(count):
    return st.tuples(*[st.floats(-1e300, 1e300)] * count)


frames = st.text(st.characters(min_codepoint=1, max_codepoint=0x2FFF), max_size=20).map(str.encode)
samples = st.builds(
    wire.RawImu, st.integers(-(2**31), 2**31 - 1), st.integers(0, 10**9), frames, *map(floats, (3, 9, 3, 9))
)


def message(raw, orientation=(0.0, 0.0, 0.0, 1.0), covariance=(0.0,) * 9):
    imu = Imu(
        orientation_covariance=covariance,
        angular_velocity_covariance=raw.gyro_covariance,
        linear_acceleration_covariance=raw.accel_covariance,
    )
    imu.header.stamp.sec, imu.header.stamp.nanosec, imu.header.frame_id = raw.sec, raw.nanosec, raw.frame.decode()
    set_quaternion(imu.orientation, orientation)
    set_vector(imu.angular_velocity, raw.gyro)
    set_vector(imu.linear_acceleration, raw.accel)
    return imu


@given(samples, floats(4), floats(9))
def test_an_imu_is_written_byte_for_byte_as_rclpy_writes_it(raw, orientation, covariance):
    expected, ours = message(raw, orientation, covariance), wire.write_imu(raw, orientation, covariance)
    theirs = bytearray(serialize_message(expected))
    padding = slice(17 + len(raw.frame), len(ours) - struct.calcsize('37d'))
    theirs[padding] = bytes(len(theirs[padding]))  # Fast CDR leaves whatever the buffer held there
    assert ours == theirs
    assert deserialize_message(ours, Imu) == expected


@needs('rosbags')
@given(samples)
def test_an_imu_is_read_in_either_byte_order(raw):
    from rosbags.typesys import Stores, get_typestore

    little = serialize_message(message(raw))
    store, kind = get_typestore(Stores.ROS2_HUMBLE), 'sensor_msgs/msg/Imu'
    big = bytes(store.serialize_cdr(store.deserialize_cdr(little, kind), kind, little_endian=False))
    assert big != little
    assert wire.read_imu(little) == wire.read_imu(big) == raw


@given(frames, floats(3))
def test_a_field_is_read(frame, value):
    field = MagneticField()
    field.header.frame_id = frame.decode()
    set_vector(field.magnetic_field, value)
    assert wire.read_field(serialize_message(field)) == (0.0, frame, value)


@given(samples, st.integers(min_value=1, max_value=400))
def test_a_message_that_is_cut_short_is_refused(raw, missing):
    assert wire.read_imu(serialize_message(message(raw))[:-missing]) is None
    assert wire.read_field(serialize_message(MagneticField())[:-missing]) is None


@given(st.sampled_from([b'\0\0', b'\0\1', b'\0\3', b'\0\7', b'']), st.binary(max_size=400))
def test_no_bytes_raise(encoding, rest):
    assert wire.read_imu(encoding + rest) is None or len(rest) > 300
    assert wire.read_field(encoding + rest) is None or len(rest) > 100
