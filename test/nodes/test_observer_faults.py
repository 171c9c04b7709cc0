"""Faults that concern the node: what it publishes, logs and reports while they last."""

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from hybrid_attitude_observer.nodes.messages import to_stamp, vector
from support.observer import BEST_EFFORT, EPOCH, Driver, errors, start
from support.streams import simulate, tumbling


def test_unequal_rates_give_one_output_per_imu_sample_and_no_finding(ros):
    _, driver = start(ros)
    stream = simulate(3, tumbling, rate=200)
    stream.mag[np.arange(600) % 29 > 0] = np.nan
    outputs = driver.play(stream)
    assert len(outputs) == 600
    assert errors(outputs, stream.truth)[60:].max() < 3
    report = driver.next_report()
    assert (report['valid'], report['skipped'], report['dropped']) == ('True', '0', '0')
    assert (driver.statuses()[-1].level, driver.statuses()[-1].message) == (DiagnosticStatus.OK, 'OK')


def test_a_finding_is_logged_once_and_is_in_the_diagnostics_while_it_holds(ros):
    process, driver = start(ros)
    silent, whole = simulate(3, rate=50), simulate(4, rate=50)
    silent.mag[:] = np.nan
    outputs = driver.play(silent)
    assert outputs[0].orientation_covariance[0] > 0
    assert outputs[-1].orientation_covariance[8] > 1e3
    assert 'check imu/mag' in driver.next_report()['no_field']
    assert driver.statuses()[-1].level == DiagnosticStatus.WARN
    assert driver.play(whole, epoch=EPOCH + 3)[-1].orientation_covariance[8] < 0.01
    assert 'no_field' not in driver.next_report()
    assert process.output.count('check imu/mag') == 1


def test_bad_samples_are_skipped_and_a_lost_gyro_means_no_estimate(ros):
    _, driver = start(ros)
    stream = simulate(4, noise=0.3)
    stream.accel[0] = 0
    stream.gyro[50, 1], stream.accel[60, 2], stream.mag[70, 0] = np.nan, np.inf, np.nan
    stream.mag[1::2] = np.nan
    stream.gyro[100:130] = np.nan
    stream.gyro[200:230] = stream.gyro[199]
    outputs = driver.play(stream)
    assert errors(outputs, stream.truth).max() < 1
    assert np.isfinite([vector(o.angular_velocity) + vector(o.linear_acceleration) for o in outputs]).all()
    invalid = [row for row, output in enumerate(outputs) if output.orientation_covariance[0] == -1]
    assert invalid == [0, *range(109, 130), *range(209, 230)]
    assert {'gyro_missing', 'gyro_frozen'} <= driver.next_report().keys()


def test_a_publisher_that_restarts_with_another_clock_and_attitude_is_followed(ros):
    process, driver = start(ros)
    driver.play(simulate(3))
    for publisher in list(ros.node.publishers):
        if publisher.topic_name.endswith(('data_raw', 'mag')):
            ros.node.destroy_publisher(publisher)
    stream = simulate(4, Rotation.from_rotvec([2, 0, 1]))
    restarted = Driver(ros).connect()
    assert errors(restarted.play(stream, epoch=5), stream.truth)[300:].max() < 1
    ros.wait(lambda: 'timestamps jumped' in process.output, 'the finding')


def test_after_a_flood_it_is_right_again_and_has_no_backlog(ros):
    """Which samples are lost is up to the machine. test_faults.py seeds the losses, and bounds the time to recover."""
    _, driver = start(ros, driver={'qos': BEST_EFFORT})
    stream = simulate(90, tumbling)
    for row in range(6000):
        driver.send(EPOCH + stream.t[row], stream.gyro[row], stream.accel[row], stream.mag[row])
    ros.wait(lambda: driver.next_report()['imu_rate_hz'] == '0.0', 'the node to fall idle')
    # Answers to the flood may still be on their way to this test. They come in order, so one more marks their end.
    driver.send(EPOCH + stream.t[6000], stream.gyro[6000], stream.accel[6000], stream.mag[6000])
    ros.wait(lambda: driver.outputs[-1].header.stamp == to_stamp(EPOCH + 60), 'the end of the flood')
    rest = stream.rows(slice(6001, None))
    outputs = driver.play(rest)
    assert [output.header.stamp for output in outputs] == [to_stamp(EPOCH + t) for t in rest.t]
    assert errors(outputs, rest.truth)[-100:].max() < 2


def test_silence_is_reported_with_the_topics_that_do_have_an_imu(ros):
    process = ros.start('observer_node')
    ros.wait(lambda: 'no IMU data' in process.output, 'the finding')
    assert 'start the driver' in process.output
    other = ros.node.create_publisher(Imu, 'camera/imu', 1)
    ros.wait(lambda: f'remap imu/data_raw to one of {other.topic_name}\n' in process.output, 'the other topic')
    assert process.output.count('no IMU data') == 2


def test_an_empty_frame_gets_a_default_and_a_finding(ros):
    _, driver = start(ros, driver={'frame': ''})
    assert driver.play(simulate(0.1))[-1].header.frame_id == 'imu_link'
    assert 'no_frame' in driver.next_report()


def test_silence_while_simulated_time_stands_still_does_not_blame_a_driver(ros):
    process = ros.start('observer_node', '-r', '/clock:=clock', use_sim_time=True)
    ros.wait(lambda: 'simulated time stands still' in process.output, 'the finding')
    assert 'ERROR' not in process.output
