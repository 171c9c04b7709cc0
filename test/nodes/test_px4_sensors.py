"""An autopilot's sensors over DDS, in its own message types, axes and QoS."""

import math
import subprocess
import sys

import pytest
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import TwistStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.nodes.messages import quaternion, set_vector, to_stamp, vector
from hybrid_attitude_observer.nodes.px4.topics import topic
from support.paths import PROJECT, needs

FROM_PX4 = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def answers(ros, publisher, messages, heard):
    """Send best-effort messages until something comes back, and return all that did."""

    def send():
        for message in messages:
            publisher.publish(message)
        return heard

    heard.clear()
    return ros.wait(send, f'an answer to {publisher.topic_name}')


@needs('px4_msgs')
def test_by_default_it_only_listens_and_gives_ros_axes_and_units(ros):
    from px4_msgs.msg import FailsafeFlags, SensorCombined, VehicleMagnetometer, VehicleOdometry

    bridge = ros.start('px4_bridge_node')
    sample = SensorCombined(timestamp=1_700_000_000_000_250, gyro_rad=[1.0, 2.0, 3.0])
    sample.accelerometer_m_s2 = [0.5, 1.0, -9.75]
    publisher, imus = (
        ros.publisher(SensorCombined, 'fmu/out/sensor_combined', FROM_PX4),
        ros.listen(Imu, 'imu/data_raw'),
    )
    imu = answers(ros, publisher, [sample], imus)[0]
    assert (imu.header.stamp.sec, imu.header.stamp.nanosec) == (1_700_000_000, 250_000)
    assert (vector(imu.angular_velocity), vector(imu.linear_acceleration)) == ((1, -2, -3), (0.5, -1, 9.75))
    assert imu.orientation_covariance[0] == -1 and imu.header.frame_id == 'imu_link'
    sample.timestamp, sample.accelerometer_timestamp_relative = 2**64 - 1, SensorCombined.RELATIVE_TIMESTAMP_INVALID
    ros.wait(lambda: math.isnan(answers(ros, publisher, [sample], imus)[-1].linear_acceleration.z))

    publisher = ros.publisher(VehicleMagnetometer, 'fmu/out/vehicle_magnetometer', FROM_PX4)
    field = VehicleMagnetometer(magnetometer_ga=[0.2, 0.1, 0.45])
    field = answers(ros, publisher, [field], ros.listen(MagneticField, 'imu/mag'))[0]
    assert vector(field.magnetic_field) == pytest.approx((20e-6, -10e-6, -45e-6))

    def odometry(second, frame, velocity):
        message = VehicleOdometry(timestamp_sample=second * 10**6, velocity_frame=frame, velocity=velocity)
        message.pose_frame, message.q = VehicleOdometry.POSE_FRAME_NED, [0.5**0.5, 0.0, 0.0, 0.5**0.5]  # facing east
        return message

    odometries = [
        odometry(0, VehicleOdometry.VELOCITY_FRAME_UNKNOWN, [1.0, 2.0, 3.0]),
        odometry(1, VehicleOdometry.VELOCITY_FRAME_FRD, [1.0, 2.0, 3.0]),
        odometry(2, VehicleOdometry.VELOCITY_FRAME_NED, [math.nan] * 3),
        odometry(3, VehicleOdometry.VELOCITY_FRAME_NED, [1.0, 2.0, 3.0]),
        odometry(4, VehicleOdometry.VELOCITY_FRAME_BODY_FRD, [1.0, 2.0, 3.0]),
    ]
    publisher = ros.publisher(VehicleOdometry, 'fmu/out/vehicle_odometry', FROM_PX4)
    twists, seen = ros.listen(TwistStamped, 'velocity'), {}
    for _ in range(20):
        seen |= {m.header.stamp.sec: vector(m.twist.linear) for m in answers(ros, publisher, odometries, twists)}
    assert seen == {3: (2, 1, -3), 4: pytest.approx((1, -2, -3), abs=1e-6)}

    flags = ros.publisher(FailsafeFlags, 'fmu/out/failsafe_flags', FROM_PX4)
    reports = ros.listen(DiagnosticArray, '/diagnostics')

    def withheld():
        flags.publish(FailsafeFlags(local_velocity_invalid=True))
        publisher.publish(odometries[3])
        ours = [s for report in reports for s in report.status if s.name.startswith(ros.namespace)]
        return ours and KeyValue(key='velocity', value='false') in ours[-1].values

    ros.wait(withheld, 'a velocity that PX4 calls invalid to be withheld')

    assert not [name for name, _ in ros.node.get_topic_names_and_types() if '/fmu/in/' in name]
    assert not [name for name, _ in ros.node.get_service_names_and_types() if name.endswith('/arm')]
    assert bridge.stop() == 0 and 'Traceback' not in bridge.output


@needs('px4_msgs')
def test_it_says_when_px4_is_silent_or_has_another_version(ros):
    from px4_msgs.msg import SensorCombined

    bridge = ros.start('px4_bridge_node')
    ros.wait(lambda: 'agent runs' in bridge.output)
    ros.early_publisher(SensorCombined, 'fmu/out/sensor_combined_v9')
    ros.wait(lambda: 'sensor_combined_v9, but px4_msgs is for' in bridge.output)


@pytest.mark.parametrize(
    ('constants', 'suffix'), [({}, ''), ({'MESSAGE_VERSION': 0}, ''), ({'MESSAGE_VERSION': 2}, '_v2')]
)
def test_a_topic_follows_its_messages_version(constants, suffix):
    assert topic('out', type('VehicleStatus', (), constants)) == f'fmu/out/vehicle_status{suffix}'


def test_without_px4_msgs_it_says_how_to_get_them_and_nothing_else_needs_them():
    code = (
        "import sys; sys.modules['px4_msgs'] = None\n"
        'from hybrid_attitude_observer.nodes import controller, observer, rig\n'
        'import hybrid_attitude_observer.nodes.observer.node, hybrid_attitude_observer.nodes.rig.node\n'
        'from hybrid_attitude_observer.executables import px4_bridge_node; sys.exit(px4_bridge_node())'
    )
    call = subprocess.run([sys.executable, '-c', code], capture_output=True, text=True)
    assert call.returncode == 1 and 'Traceback' not in call.stderr
    assert 'git clone' in call.stderr and 'match your firmware' in call.stderr


def test_ardupilots_configuration_turns_its_imu_upright(ros):
    ros.start('observer_node', '--params-file', PROJECT / 'config' / 'ardupilot.yaml')
    publisher = ros.publisher(Imu, 'imu/data_raw', QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT))
    estimates, sample = ros.listen(Imu, 'imu/data'), Imu()
    sample.header.frame_id = 'base_link_ned'
    sample.angular_velocity_covariance[0] = sample.linear_acceleration_covariance[0] = -1.0
    set_vector(sample.linear_acceleration, (0.0, -9.81 * math.sin(0.3), -9.81 * math.cos(0.3)))  # right side down
    for step in range(200):
        sample.header.stamp = to_stamp(100 + step / 200)
        estimate = answers(ros, publisher, [sample], estimates)[-1]
        if estimate.orientation_covariance[0] >= 0:
            break
    up = so3.unrotate(quaternion(estimate.orientation), so3.UP)
    assert up == pytest.approx((0.0, math.sin(0.3), math.cos(0.3)), abs=0.01)
    assert estimate.header.frame_id == 'attitude_estimate'
