"""What real drivers and links do to the messages, and to when they arrive."""

import signal
import struct
import time

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer.nodes.messages import seconds, set_vector, to_stamp
from support.observer import EPOCH, errors, reliable, start
from support.streams import simulate, tumbling, turning

NO_FIELD = {'use_mag': False, 'driver': {'field': False}}


def test_gyro_and_accelerometer_in_separate_messages_give_one_output_for_each_gyro_sample(ros):
    _, driver = start(ros, **NO_FIELD)
    stream = simulate(3, lambda t: Rotation.from_rotvec(np.outer(np.clip(t - 1, 0, 1), [0, 0, np.pi / 2])), rate=200)
    imu, first, zero = driver.imu, len(driver.outputs), np.zeros(3)
    for row, t in enumerate(stream.t):
        if row % 2 == 0:
            imu.angular_velocity_covariance[0], imu.linear_acceleration_covariance[0] = -1, 0.04
            driver.send(EPOCH + t - 0.001, zero, stream.accel[row], zero)
        imu.angular_velocity_covariance[0], imu.linear_acceleration_covariance[0] = 0.01, -1
        driver.send(EPOCH + t, stream.gyro[row], zero, zero)
        ros.wait(lambda t=t: driver.outputs[-1].header.stamp == to_stamp(EPOCH + t), 'the output')
    outputs = driver.outputs[first:][-590:]
    assert [output.header.stamp for output in outputs] == [to_stamp(EPOCH + t) for t in stream.t[-590:]]
    assert errors(outputs, stream.truth[-590:]).max() < 1
    last = outputs[-1]
    assert (last.angular_velocity_covariance[0], last.linear_acceleration_covariance[0]) == pytest.approx((0.01, 0.04))
    assert driver.next_report()['skipped'] == '0'
    assert driver.statuses()[-1].message == 'OK'


def test_a_driver_that_marks_both_covariances_is_taken_to_send_both_sensors(ros):
    _, driver = start(ros)
    driver.imu.angular_velocity_covariance[0] = driver.imu.linear_acceleration_covariance[0] = -1
    stream = simulate(1, tumbling)
    assert errors(driver.play(stream), stream.truth)[-1] < 2


@pytest.mark.parametrize(
    ('rows_late', 'clock_offset'), [(10, 0), (-10, 0), (0, -5000)], ids=['late', 'early', 'on_another_clock']
)
def test_a_magnetometer_sample_is_placed_by_its_stamp_or_else_by_its_arrival(ros, rows_late, clock_offset):
    """At 1 rad/s, a sample that is placed 100 ms wrong turns the heading by 6°."""
    _, driver = start(ros)
    stream = simulate(6, turning(1.0))
    fields, stream.mag = stream.mag, np.full_like(stream.mag, np.nan)

    def send_field(row):
        if 0 <= (source := row - rows_late) < len(fields):
            driver.field.header.stamp = to_stamp(EPOCH + stream.t[source] + clock_offset)
            set_vector(driver.field.magnetic_field, fields[source].tolist())
            driver.field_out.publish(driver.field)

    assert errors(driver.play(stream, each=send_field), stream.truth)[300:].max() < 1.5


def test_after_a_stall_the_queued_magnetometer_samples_meet_their_own_imu_samples(ros):
    process, driver = start(ros, **reliable(ros, 'imu/data_raw', 'imu/mag'))
    stream = simulate(3, turning(1.0))
    stream.mag[np.arange(300) % 5 > 0] = np.nan
    driver.play(stream.rows(slice(20)))
    process.popen.send_signal(signal.SIGSTOP)
    for row in range(20, 170):
        driver.send(EPOCH + stream.t[row], stream.gyro[row], stream.accel[row], stream.mag[row])
    process.popen.send_signal(signal.SIGCONT)
    ros.wait(lambda: driver.outputs[-1].header.stamp == to_stamp(EPOCH + stream.t[169]), 'the backlog')
    assert errors(driver.outputs[-1:], stream.truth[169]) < 1


@pytest.mark.parametrize('use_sim_time', [False, True])
def test_stamps_that_jump_while_samples_arrive_evenly_cause_no_error(ros, use_sim_time):
    clock = ros.early_publisher(Clock, '/clock')
    _, driver = start(ros, use_sim_time=use_sim_time)
    stream = simulate(2, turning(1.4))
    arrivals, stream.t = stream.t, stream.t + 0.15 * stream.during(1.5)

    def played_evenly():
        """A busy machine may hold this test up just at the jump, which then is a gap indeed."""
        sent = []

        def pace(row):
            time.sleep(max(sent[-1] + 0.01 - time.monotonic(), 0) if sent else 0)
            clock.publish(Clock(clock=to_stamp(100 + arrivals[row])))
            sent.append(time.monotonic())

        outputs = driver.connect(reset='observer').play(stream, each=pace)
        return np.diff(sent)[145:155].max() < 0.025 and outputs

    assert errors(ros.wait(played_evenly, 'an even stream'), stream.truth)[100:].max() < 2
    report = driver.next_report()
    assert 'clock_jump' in report and 'gap' not in report and report['restarts'] == '0'


def test_messages_that_cannot_be_decoded_are_skipped_and_counted(ros):
    velocity = ros.early_publisher(TwistStamped, 'velocity')
    process, driver = start(ros)
    whole = serialize_message(driver.imu)
    velocity.publish(serialize_message(TwistStamped())[:24])
    driver.field_out.publish(serialize_message(driver.field)[:40])
    for broken in (whole[:100], b'\0\3' + whole[2:], whole[:12] + b'\xff' * 4 + whole[16:]):
        driver.imu_out.publish(broken)
    stream = simulate(0.5, tumbling)
    assert errors(driver.play(stream), stream.truth)[-1] < 2
    ros.wait(lambda: 'could not be decoded' in process.output, 'the finding')
    assert driver.next_report()['skipped'] == '4'
    assert 'Traceback' not in process.output


def test_xcdr2_is_decoded(ros):
    _, driver = start(ros, **NO_FIELD)
    header = b'\0\7\0\0' + struct.pack('<iII', EPOCH, 0, 5) + b'chip\0\0\0\0'  # XCDR1 would pad four bytes more
    body = struct.pack('<37d', *[0.0] * 25, 0.0, 9.81, 0.0, *[0.0] * 9)
    driver.imu_out.publish(header + body)
    ros.wait(lambda: driver.outputs[-1].header.frame_id == 'chip', 'the answer')
    assert driver.outputs[-1].linear_acceleration.y == pytest.approx(9.81)


def test_a_fast_clock_is_not_received_while_the_stamps_tell_the_same_time(ros):
    """benchmarks/speed.py measures what that saves."""
    clock = ros.early_publisher(Clock, 'clock')
    _, driver = start(ros, '-r', '/clock:=clock', use_sim_time=True, **NO_FIELD)
    stream = simulate(2, turning(0.5))

    def tick(row):
        for ticks_left in range(9, -1, -1):
            clock.publish(Clock(clock=to_stamp(100 + stream.t[row] - 0.001 * ticks_left)))

    assert clock.get_subscription_count() > 0
    assert errors(driver.play(stream, epoch=100, each=tick), stream.truth)[-1] < 1
    ros.wait(lambda: clock.get_subscription_count() == 0, 'the node to leave /clock')

    def reports(t):
        ours = [array for array in driver.diagnostics if array.status[0].name.startswith(ros.namespace)]
        return any(seconds(array.header.stamp) == pytest.approx(t) for array in ours)

    ros.wait(lambda: reports(101.99), 'a report at the time of the last sample')
    ros.wait(lambda: clock.publish(Clock(clock=to_stamp(200))) or reports(200), '/clock again, once the IMU is silent')
