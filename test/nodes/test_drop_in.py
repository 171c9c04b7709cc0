"""The parameters of imu_filter_madgwick and imu_complementary_filter mean what they mean there."""

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import Vector3Stamped
from scipy.spatial.transform import Rotation
from std_msgs.msg import Bool

from hybrid_attitude_observer.nodes.messages import quaternion, vector
from support.observer import Driver, attitudes, errors, start
from support.streams import simulate

MADGWICK = {
    'stateless': False,
    'use_mag': True,
    'publish_tf': True,
    'reverse_tf': True,
    'fixed_frame': 'world',
    'constant_dt': 0.0,
    'publish_debug_topics': True,
    'world_frame': 'ned',
    'gain': 0.1,
    'zeta': 0.0,
    'mag_bias_x': 1e-5,
    'mag_bias_y': 0,
    'mag_bias_z': -2e-5,
    'orientation_stddev': 0.5,
    'yaw_offset': 0.3,
    'declination': 0.1,
    'remove_gravity_vector': True,
}


def test_a_madgwick_file_works_unchanged_under_its_node_name(ros, tmp_path):
    from tf2_msgs.msg import TFMessage

    file = tmp_path / 'imu_filter.yaml'
    file.write_text(yaml.safe_dump({f'{ros.namespace}/imu_filter': {'ros__parameters': MADGWICK}}))
    process = ros.start('observer_node', '-r', '__node:=imu_filter', '--params-file', file)
    tf, steady = ros.listen(TFMessage, '/tf'), ros.listen(Bool, 'imu/steady_state')
    filtered, raw = (ros.listen(Vector3Stamped, f'imu/rpy/{name}') for name in ('filtered', 'raw'))
    # A body with x forward, y right and z down, level and facing north: the identity in NED.
    stream = simulate(4, Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), noise=0)
    stream.mag += [1e-5, 0, -2e-5]
    last = Driver(ros).connect(reset='imu_filter').play(stream)[-1]

    assert attitudes([last]).as_rotvec()[0] == pytest.approx([0, 0, 0.2], abs=1e-3)
    assert list(last.orientation_covariance) == [0.25, 0, 0, 0, 0.25, 0, 0, 0, 0.25]
    assert vector(last.linear_acceleration) == pytest.approx([0, 0, 0], abs=1e-2)
    ros.wait(lambda: tf and filtered and raw and steady and steady[-1].data, 'rest on the debug topics')
    for angles in (filtered, raw):
        assert vector(angles[-1].vector) == pytest.approx([0, 0, 0.2], abs=1e-3)
    (transform,) = tf[-1].transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ('imu', 'world')
    assert Rotation.from_quat(quaternion(transform.transform.rotation)).as_rotvec()[2] == pytest.approx(-0.2, abs=1e-3)
    (note,) = [line for line in process.output.splitlines() if 'WARN' in line]
    assert 'gain (set tilt_time_constant)' in note


@pytest.mark.parametrize(('use_mag', 'yaw'), [({}, 0), ({'use_mag': True}, -np.pi / 2)])
def test_the_complementary_executable_is_nwu_with_no_field_and_no_tf(ros, use_mag, yaw):
    theirs = {'gain_acc': 0.01, 'gain_mag': 0.01, 'bias_alpha': 0.01, 'do_adaptive_gain': True, **use_mag}
    process, driver = start(ros, executable='complementary_filter_node', driver={'field': bool(use_mag)}, **theirs)
    assert errors(driver.play(simulate(1)), Rotation.from_rotvec([0, 0, yaw]))[-1] < 1
    topics = dict(ros.node.get_publisher_names_and_types_by_node('observer', ros.namespace))
    assert f'{ros.namespace}/imu/data' in topics
    assert '/tf' not in topics
    assert process.output.count('WARN') == 1
