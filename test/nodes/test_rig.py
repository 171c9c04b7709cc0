"""rig_node over DDS: alone, and in the loop with observer_node and controller_node."""

import math
import signal

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, QuaternionStamped
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.nodes.messages import quaternion, seconds, set_quaternion, set_vector, vector
from support.rig import Pilot, degrees_between, rpy_degrees


def worst_tilt(attitudes):
    return math.degrees(max(map(angles.tilt, attitudes)))


def test_alone_it_lies_on_its_stop_and_its_sensors_say_so(ros):
    process = ros.start('rig_node')
    imu, mag = ros.listen(Imu, 'imu/data_raw'), ros.listen(MagneticField, 'imu/mag')
    truth = ros.listen(PoseStamped, 'rig/truth')
    ros.publisher(Float64MultiArray, 'control/thrusts').publish(Float64MultiArray(data=[math.nan, 1.0]))
    ros.wait(lambda: min(map(len, (imu, mag, truth))) > 50)
    attitude = quaternion(truth[-1].pose.orientation)
    assert worst_tilt([attitude]) == pytest.approx(30, abs=0.01)
    assert np.allclose(so3.rotate(attitude, vector(imu[-1].linear_acceleration)), (0, 0, 9.81), atol=0.4)
    assert np.allclose(so3.rotate(attitude, vector(mag[-1].magnetic_field)), (0, 20e-6, -45e-6), atol=2e-6)
    assert np.allclose(np.diff([seconds(message.header.stamp) for message in imu]), 0.01, atol=1e-5)
    assert imu[-1].orientation_covariance[0] == -1
    assert process.stop() == 0 and 'Traceback' not in process.output


class Flight(Pilot):
    """The three executables, with no parameters."""

    def __init__(self, ros, *rig_arguments):
        super().__init__(ros)
        self.rig = ros.start('rig_node', *rig_arguments)
        self.observer = ros.start('observer_node')
        self.controller = ros.start('controller_node')
        self._truth = ros.listen(PoseStamped, 'rig/truth')
        self._setpoints = ros.publisher(QuaternionStamped, 'attitude_setpoint')

    def watch(self, duration):
        """The true attitudes over that much of the rig's time."""
        seen, count = len(self._truth), round(100 * duration)
        self.ros.wait(lambda: len(self._truth) >= seen + count, f'{duration} s of the rig')
        return [quaternion(message.pose.orientation) for message in self._truth[seen:]]

    def follows(self, *degrees):
        message, goal = QuaternionStamped(), rpy_degrees(*degrees)
        set_quaternion(message.quaternion, goal)
        self._setpoints.publish(message)
        assert degrees_between(self.watch(4.0)[-1], goal) < 5


def test_the_loop_rises_follows_steps_and_survives_a_push(ros):
    flight = Flight(ros)

    def rises():
        flight.watch(3.0)
        assert worst_tilt(flight.watch(3.0)) < 2

    def survives_a_push():
        flight.follows(0, 0, 90)
        assert ros.call(Trigger, 'rig/push').success
        assert 5 < worst_tilt(flight.watch(2.0)) < 28
        assert worst_tilt(flight.watch(1.0)) < 3

    assert worst_tilt(flight.watch(0.5)) > 29 and not flight.powered
    flight.fly(rises)
    flight.fly(lambda: flight.follows(15, -15, 15))
    flight.fly(survives_a_push)


def test_killing_the_observer_gives_zero_thrust_and_the_rig_falls(ros):
    flight = Flight(ros)
    flight.arm()
    flight.watch(1.0)
    flight.observer.stop(signal.SIGKILL)
    assert 'stale' in flight.wait_for_fault()
    assert set(flight.next_thrusts(20)) == {(0.0,) * 6}
    ros.wait(lambda: worst_tilt(flight.watch(0.1)) > 29, 'the rig to fall')


def test_the_rotors_stop_when_commands_stop(ros):
    def length_of_thrust():
        lines = next(marker for marker in markers[-1].markers if marker.ns == 'thrusts')
        return math.dist(*map(vector, lines.points[:2]))

    ros.start('rig_node')
    markers = ros.listen(MarkerArray, 'rig/markers')
    publisher = ros.publisher(Float64MultiArray, 'control/thrusts')
    hover = Float64MultiArray(data=[Vehicle().hover_thrust] * 6)
    commands = ros.node.create_timer(0.01, lambda: publisher.publish(hover))
    ros.wait(lambda: markers and length_of_thrust() > 0.1, 'the rotors to start')
    commands.cancel()
    ros.wait(lambda: length_of_thrust() < 1e-4, 'the rotors to stop')


def test_a_gyro_that_fails_for_a_fifth_of_a_second_gives_zero_thrust_and_one_bad_sample_does_not(ros):
    flight = Flight(ros, '-r', 'imu/data_raw:=imu/sound')
    raw, readings = ros.publisher(Imu, 'imu/data_raw'), []

    def relay(message):
        if readings:
            set_vector(message.angular_velocity, readings.pop())
        raw.publish(message)

    def bears_one():
        flight.watch(1.0)
        readings.append(so3.MISSING)
        seen = len(flight.thrusts)
        flight.watch(0.5)
        assert not readings and all(any(message.data) for message in flight.thrusts[seen:])

    def disarms_on(reading):
        readings.extend([reading] * 20)
        flight.watch(0.5)
        assert not flight.powered and 'invalid' in flight.wait_for_fault()

    ros.node.create_subscription(Imu, 'imu/sound', relay, 100)
    flight.fly(bears_one)
    flight.fly(lambda: disarms_on(so3.MISSING))
    flight.fly(lambda: disarms_on((0.01, -0.008, 0.012)))


def test_upsetting_the_gyro_disarms(ros):
    flight = Flight(ros)

    def disarms():
        assert ros.call(Trigger, 'rig/upset_gyro').success
        assert 'beyond the limit' in flight.wait_for_fault()

    flight.fly(disarms)
