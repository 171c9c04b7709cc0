"""The installed observer_node: its topics, its service and its parameters."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped, TwistWithCovarianceStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_msgs.msg import UInt8
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.nodes.messages import LATCHED, quaternion, set_quaternion, set_vector, to_stamp, vector
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.settings.node import NodeSettings
from support.observer import BEST_EFFORT, EPOCH, Driver, attitudes, errors, start
from support.paths import PROJECT, installed_build, scored
from support.streams import Stream, pulse, simulate, tumbling, turning


def test_every_topic_says_what_the_offline_filter_says(ros):
    from tf2_msgs.msg import TFMessage

    topics = ((Vector3Stamped, 'imu/innovation'), (Vector3Stamped, 'imu/gyro_bias'), (TFMessage, '/tf'))
    innovations, biases, tf = (ros.listen(*topic) for topic in topics)
    markers = ros.listen(MarkerArray, 'imu/markers')
    process, driver = start(
        ros, '--params-file', PROJECT / 'config' / 'observer.yaml', use_mag=False, driver={'field': False}
    )
    stream = simulate(6, tumbling, bias=[0.02, 0, -0.01])
    outputs, offline = driver.play(stream), stream.estimate(use_mag=False)

    assert [output.header.stamp for output in outputs] == [to_stamp(EPOCH + t) for t in stream.t]
    assert {output.header.frame_id for output in outputs} == {'imu'}
    assert errors(outputs, Rotation.from_quat(offline.quaternion)).max() < 0.01
    assert outputs[-1].orientation_covariance == pytest.approx(offline.covariance[-1].ravel(), rel=0.01)
    assert vector(outputs[-1].angular_velocity) == pytest.approx(stream.gyro[-1] - offline.gyro_bias[-1], abs=1e-4)
    assert vector(outputs[-1].linear_acceleration) == pytest.approx(stream.accel[-1])

    stamp = outputs[-1].header.stamp
    ros.wait(lambda: all(each and each[-1].header.stamp == stamp for each in (innovations, biases)), 'the vectors')
    assert vector(innovations[-1].vector) == pytest.approx(offline.innovation[-1], abs=1e-4)
    assert vector(biases[-1].vector) == pytest.approx(offline.gyro_bias[-1], abs=1e-4)
    ros.wait(lambda: tf and tf[-1].transforms[0].header.stamp == stamp, '/tf')
    (transform,) = tf[-1].transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ('odom', 'imu')
    assert transform.transform.rotation == outputs[-1].orientation
    assert {marker.ns for marker in markers[-1].markers} >= {'mode', 'measured_up', 'measured_field'}
    assert f'({installed_build()})' in process.output.splitlines()[0]
    assert 'WARN' not in process.output


def test_a_wrong_start_shows_in_the_latched_mode_and_reset_starts_again(ros):
    _, driver = start(ros, initial_attitude=[1, 0, 0, 0], profile='paper', k_r=4)
    modes = ros.listen(UInt8, 'imu/mode', LATCHED)
    ros.wait(lambda: modes, 'the latched mode')
    stream = simulate(5)
    error = errors(driver.play(stream), stream.truth)
    assert error[0] > 179
    assert error[-1] < 2
    ros.wait(lambda: len(modes) > 1 and modes[-1].data == 1, 'the return to mode 1')
    assert modes[-2].data != 1
    assert ros.call(Trigger, 'observer/reset').success
    assert errors(driver.play(simulate(0.02), epoch=EPOCH + 5), Rotation.identity())[0] > 179


def test_parameters_are_described_and_gains_change_while_it_runs(ros):
    _, driver = start(ros, profile='paper', k_r=0.001, k_i=0, initial_attitude=[0.5, 0.0, 0.0, 0.866])

    def change(name, value):
        request = [Parameter(name, value=value).to_parameter_msg()]
        return ros.call(SetParameters, 'observer/set_parameters', parameters=request).results[0]

    names = [*Settings.declarations(), *NodeSettings.declarations()]
    descriptors = ros.call(DescribeParameters, 'observer/describe_parameters', names=names).descriptors
    assert [d.name for d in descriptors if d.description and d.additional_constraints] == names
    for value in (-1.0, float('nan'), 'fast'):
        refusal = change('k_r', value)
        assert not refusal.successful
        assert 'must be a number from' in refusal.reason
    assert 'flattens' in change('mag_matrix', [0.0] * 9).reason
    assert not change('world_frame', 'ned').successful
    stream = simulate(1)
    assert errors(driver.play(stream), stream.truth)[-1] > 59
    assert change('k_r', 10).successful
    assert errors(driver.play(stream, epoch=EPOCH + 1), stream.truth)[-1] < 2


@pytest.mark.parametrize('how', [signal.SIGINT, signal.SIGTERM])
def test_it_exits_cleanly(ros, how):
    process, _ = start(ros)
    assert process.stop(how) == 0
    assert 'Traceback' not in process.output


@pytest.mark.parametrize(
    ('parameters', 'reason'),
    [({'alpha': 3}, '1 < alpha < 2'), ({'world_frame': 'up'}, 'enu, ned'), ({'directions.sun.weight': 2}, 'reference')],
)
def test_a_bad_parameter_is_refused_at_the_start(ros, parameters, reason):
    process = ros.start('observer_node', **parameters)
    assert process.popen.wait(60) == 1
    assert reason in process.output
    assert 'Traceback' not in process.output


def test_a_misspelt_name_and_a_file_for_another_node_get_a_warning(ros, tmp_path):
    (tmp_path / 'other.yaml').write_text('imu_filter:\n  ros__parameters:\n    use_mag: false\n')
    process, _ = start(ros, '--params-file', tmp_path / 'other.yaml', use_magg=False)
    assert 'did you mean use_mag?' in process.output
    assert 'is for /imu_filter' in process.output
    assert process.output.count('WARN') == 2


def test_two_observers_keep_to_their_namespaces_and_hear_best_effort_publishers(ros):
    for name in ('left', 'right'):
        ros.start('observer_node', namespace=f'{ros.namespace}/{name}')
    streams = {'left/': simulate(1, turning(1.0)), 'right/': simulate(1, tumbling)}
    drivers = {name: Driver(ros, inputs=name, outputs=name, qos=BEST_EFFORT) for name in streams}
    for name, driver in drivers.items():
        driver.connect(reset=f'{name}observer_node')
    for name, stream in streams.items():
        assert errors(drivers[name].play(stream), stream.truth)[-1] < 2


def test_zero_stamps_are_replaced_by_the_simulated_receipt_time(ros):
    clock = ros.early_publisher(Clock, '/clock')
    _, driver = start(ros, use_sim_time=True, use_mag=False, driver={'field': False})
    stream = simulate(4, turning(0.5), rate=25)
    times, stream.t = stream.t, stream.t * 0
    outputs = driver.play(stream, epoch=0, each=lambda row: clock.publish(Clock(clock=to_stamp(100 + times[row]))))
    assert errors(outputs, stream.truth)[-1] < 5
    assert 'bad_stamps' in driver.next_report()


def test_a_sun_sensor_replaces_the_magnetometer_and_may_drop_out(ros):
    sun = np.array([0.6, -0.5, 0.6])
    publisher, message = ros.early_publisher(Vector3Stamped, 'directions/sun'), Vector3Stamped()
    _, driver = start(ros, use_mag=False, driver={'field': False}, **{'directions.sun.reference': sun.tolist()})
    stream = simulate(10, lambda t: Rotation.from_rotvec([0, 0, 2.5]) * tumbling(t))

    def sight(row):
        if row % 10 == 0 and 100 <= row < 600:
            set_vector(message.vector, stream.truth[row].inv().apply(sun).tolist())
            publisher.publish(message)

    error = errors(driver.play(stream, each=sight), stream.truth)
    assert error[:100].min() > 120
    assert error[300:].max() < 3
    assert 'direction_lost' in driver.next_report()


@pytest.mark.parametrize('kind', ['twist', 'twist_with_covariance', 'odometry'])
def test_velocity_in_the_output_frame_keeps_the_tilt_through_an_acceleration(ros, kind):
    message = {'twist': TwistStamped, 'odometry': Odometry}.get(kind, TwistWithCovarianceStamped)()
    publisher = ros.early_publisher(type(message), 'velocity')
    _, driver = start(ros, velocity_type=kind, world_frame='ned', declination=0.4)
    world = Rotation.from_rotvec([0, 0, -0.4]) * Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    stream = simulate(10, Rotation.from_rotvec([0.2, 0, 1]), rate=50, acceleration=pulse(5, 8, [4, 0, 0]))
    pose = Rotation.from_rotvec([1, 2, 0])  # the odometry's own child frame, which is not the IMU's

    def move(row):
        velocity = world.apply([4 * np.clip(stream.t[row] - 5, 0, 3), 0, 0])
        if kind == 'twist':
            set_vector(message.twist.linear, velocity.tolist())
        elif kind == 'twist_with_covariance':
            set_vector(message.twist.twist.linear, velocity.tolist())
        else:
            set_quaternion(message.pose.pose.orientation, pose.as_quat().tolist())
            set_vector(message.twist.twist.linear, pose.inv().apply(velocity).tolist())
        if row % 5 == 0:
            publisher.publish(message)

    assert errors(driver.play(stream, each=move), world * stream.truth)[50:].max() < 3


def test_the_mounting_turns_the_vectors_and_covariances_into_the_child_frame(ros):
    from tf2_msgs.msg import TFMessage

    tf = ros.listen(TFMessage, '/tf')
    _, driver = start(ros, mounting_rpy=[np.pi / 2, 0.0, 0.0], child_frame='body', gyro_unit='deg/s')
    driver.imu.angular_velocity_covariance = driver.imu.linear_acceleration_covariance = np.diag([1.0, 2, 3]).ravel()
    stream = simulate(1, turning(0.5), noise=0)
    to_sensor = Rotation.from_rotvec([-np.pi / 2, 0, 0]).apply
    stream.gyro, stream.accel, stream.mag = (
        np.degrees(to_sensor(stream.gyro)),
        *map(to_sensor, (stream.accel, stream.mag)),
    )
    last = driver.play(stream)[-1]
    assert last.header.frame_id == 'body'
    assert errors([last], stream.truth[-1]) < 1
    assert vector(last.angular_velocity) == pytest.approx([0, 0, 0.5], abs=1e-3)
    assert vector(last.linear_acceleration) == pytest.approx([0, 0, 9.81], abs=1e-3)
    assert last.linear_acceleration_covariance[::4] == pytest.approx([1, 3, 2])
    assert last.angular_velocity_covariance[::4] == pytest.approx(np.array([1, 3, 2]) * np.radians(1) ** 2)
    ros.wait(lambda: tf and tf[-1].transforms[0].header.stamp == last.header.stamp, '/tf')
    assert tf[-1].transforms[0].child_frame_id == 'body'
    assert quaternion(tf[-1].transforms[0].transform.rotation) == quaternion(last.orientation)


def test_a_real_recording_gives_the_offline_result_and_follows_the_motion_capture(ros):
    d = scored('broad_02_undisturbed_slow_rotation_B')
    _, driver = start(ros)
    outputs = driver.play(Stream(d['t'], d['gyro'], d['accel'], d['mag'], None))
    assert len(outputs) == len(d['t'])
    offline = Rotation.from_quat(estimate(d['t'], d['gyro'], d['accel'], d['mag']).quaternion)
    assert errors(outputs, offline)[d['t'] > 1].max() < 0.5  # the first field may come before or after its sample
    known = np.isfinite(d['reference']).all(axis=1)
    error = (attitudes(outputs)[known] * Rotation.from_quat(d['reference'][known]).inv()).magnitude()
    assert np.degrees(np.sqrt(np.mean(error**2))) < 2


def test_the_node_imports_no_plotting_or_log_reading_library():
    code = 'import sys, hybrid_attitude_observer.nodes.observer.node; print(*sys.modules)'
    modules = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True, check=True).stdout.split()
    assert 'rclpy' in modules
    assert not {'matplotlib', 'plotly', 'pymavlink', 'pyulog', 'rich', 'rosbags'} & set(modules)


def test_a_mounting_with_no_frame_for_the_body_gets_a_warning(ros):
    process, _ = start(ros, mounting_rpy=[np.pi, 0.0, 0.0])
    assert 'name that frame in child_frame' in process.output


def test_help_starts_no_node(ros):
    process = ros.run('observer_node', '--help')
    assert process.popen.wait(60) == 0
    assert process.output.startswith('usage: observer_node')
