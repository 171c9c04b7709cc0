"""config/mavros.yaml, on messages shaped as MAVROS sends them."""

import pytest
from sensor_msgs.msg import Imu

from support import mavros
from support.paths import PROJECT


@pytest.mark.parametrize('field_scale', [1.0, 1e10], ids=['px4', 'ardupilot'])
def test_it_follows_a_flight_and_leaves_base_link_alone(ros, field_scale):
    from tf2_msgs.msg import TFMessage

    tf = ros.listen(TFMessage, '/tf')
    remaps = (
        'imu/data_raw:=mavros/imu/data_raw',
        'imu/mag:=mavros/imu/mag',
        'velocity:=mavros/local_position/velocity_local',
    )
    arguments = [word for remap in remaps for word in ('-r', remap)]
    ros.start(
        'observer_node', *arguments, '--params-file', PROJECT / 'config/mavros.yaml', declination=mavros.DECLINATION
    )
    outputs, error = mavros.fly(ros, 'mavros', field_scale)
    assert error.max() < 3
    assert outputs[-1].header.frame_id == 'attitude_estimate'
    joints = {(joint.header.frame_id, joint.child_frame_id) for message in tf for joint in message.transforms}
    assert joints == {('map', 'attitude_estimate')}


def test_a_publisher_that_sends_nothing_is_told_from_a_missing_one(ros):
    ros.early_publisher(Imu, 'imu/data_raw')
    process = ros.start('observer_node')
    ros.wait(lambda: 'RAW_SENS' in process.output, 'the advice')
