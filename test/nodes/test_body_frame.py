"""The sensors' mountings, from TF. With tf2_ros installed, that is what the node uses."""

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer.nodes.messages import set_quaternion, to_stamp, vector
from support.observer import EPOCH, errors, start
from support.streams import simulate, tumbling

TFMessage = pytest.importorskip('tf2_msgs.msg').TFMessage

REMAPS = ('-r', '/tf:=tf', '-r', '/tf_static:=tf_static')
STATIC = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
IMU = Rotation.from_euler('xyz', [30, 90, 0], degrees=True)  # in gimbal lock, as an IMU on its edge is
MAG = Rotation.from_euler('xyz', [180, 0, 105], degrees=True)
BOARD = Rotation.from_rotvec([0.3, -0.5, 1.0])


def joints(*links, t=0.0):
    message = TFMessage()
    for parent, child, rotation in links:
        joint = TransformStamped(child_frame_id=child)
        joint.header.frame_id, joint.header.stamp = parent, to_stamp(t)
        set_quaternion(joint.transform.rotation, rotation.as_quat().tolist())
        message.transforms.append(joint)
    return message


def mounted_stream(seconds):
    stream = simulate(seconds, tumbling)
    stream.gyro, stream.accel = IMU.inv().apply(stream.gyro), IMU.inv().apply(stream.accel)
    stream.mag = MAG.inv().apply(stream.mag)
    return stream


def start_mounted(ros, **parameters):
    process, driver = start(ros, *REMAPS, **parameters)
    driver.field.header.frame_id = 'compass'
    return process, driver


def wait_until_clear(ros, driver, code):
    def clear():
        driver.play(mounted_stream(0.02))
        return code not in driver.next_report()

    ros.wait(clear, f'{code} to end')


def test_there_is_no_estimate_until_tf_gives_the_mountings_and_then_it_is_the_bodys(ros):
    static, tf = ros.node.create_publisher(TFMessage, 'tf_static', STATIC), ros.listen(TFMessage, 'tf')
    _, driver = start_mounted(ros, body_frame='base_link')
    outputs = driver.play(mounted_stream(0.5))
    assert {(output.orientation_covariance[0], output.header.frame_id) for output in outputs} == {(-1, 'imu')}
    report = driver.next_report()
    assert 'from imu to base_link' in report['no_transform'] and report['valid'] == 'False'
    assert not tf

    static.publish(joints(('base_link', 'board', BOARD), ('/board', 'imu', BOARD.inv() * IMU)))

    def lacks_only_the_field():
        driver.play(mounted_stream(0.02))
        return 'from compass to base_link' in driver.next_report()['no_transform']

    ros.wait(lacks_only_the_field, "the IMU's mounting")
    assert driver.outputs[-1].orientation_covariance[0] > 0
    assert driver.outputs[-1].orientation_covariance[8] > 1

    static.publish(joints(('base_link', 'compass', MAG)))
    wait_until_clear(ros, driver, 'no_transform')
    driver.connect(reset='observer')
    stream = mounted_stream(3)
    outputs = driver.play(stream)
    assert errors(outputs, stream.truth)[50:].max() < 2
    assert outputs[-1].header.frame_id == 'base_link'
    assert vector(outputs[-1].angular_velocity) == pytest.approx(IMU.apply(stream.gyro[-1]), abs=0.02)
    ros.wait(lambda: tf, '/tf')
    assert {(joint.header.frame_id, joint.child_frame_id) for joint in tf[-1].transforms} == {('odom', 'base_link')}
    assert driver.next_report().keys().isdisjoint({'field_frame', 'mounting_changed', 'second_parent'})
    assert ros.node.count_subscribers(f'{ros.namespace}/tf') == 1  # the probe's own


def test_a_mounting_on_the_dynamic_topic_is_used_and_one_that_moves_is_reported(ros):
    publisher, mounting = ros.node.create_publisher(TFMessage, 'tf', 10), [IMU]

    def send():
        now = ros.node.get_clock().now().nanoseconds * 1e-9
        publisher.publish(joints(('base_link', 'imu', mounting[0]), ('base_link', 'compass', MAG), t=now))

    ros.node.create_timer(0.1, send)
    _, driver = start_mounted(ros, body_frame='base_link')
    wait_until_clear(ros, driver, 'no_transform')
    driver.connect(reset='observer')
    stream = mounted_stream(2)
    assert errors(driver.play(stream), stream.truth)[50:].max() < 2

    def reported():
        mounting[0] = Rotation.from_rotvec([0, 0, 0.1]) * mounting[0]
        driver.play(mounted_stream(0.02), epoch=EPOCH + 2)
        return 'mounting_changed' in driver.next_report()

    ros.wait(reported, 'the finding')


def test_a_body_that_has_a_parent_gets_no_second_one(ros):
    static, tf = ros.node.create_publisher(TFMessage, 'tf_static', STATIC), ros.listen(TFMessage, 'tf')
    static.publish(joints(('footprint', 'base_link', BOARD), ('footprint', 'imu', BOARD * IMU)))
    _, driver = start(ros, *REMAPS, body_frame='base_link', use_mag=False, driver={'field': False})
    wait_until_clear(ros, driver, 'no_transform')
    driver.connect(reset='observer')
    stream = mounted_stream(1)
    outputs = driver.play(stream)
    assert vector(outputs[-1].linear_acceleration) == pytest.approx(IMU.apply(stream.accel[-1]))
    assert 'set body_frame to footprint' in driver.next_report()['second_parent']
    assert not tf


@pytest.mark.parametrize(('parameters', 'warned'), [({}, True), ({'mag_axes': 'y,x,-z'}, False)])
def test_without_it_a_magnetometer_in_another_frame_is_reported_unless_its_axes_are_given(ros, parameters, warned):
    _, driver = start_mounted(ros, **parameters)
    driver.play(simulate(0.2))
    assert ('set body_frame' in driver.next_report().get('field_frame', '')) == warned


def test_it_is_refused_beside_mounting_rpy(ros):
    process = ros.start('observer_node', body_frame='base_link', mounting_rpy=[np.pi, 0.0, 0.0])
    assert process.popen.wait(60) == 1
    assert 'remove one of them' in process.output
