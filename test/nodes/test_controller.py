"""Each safety rule of controller_node over DDS, with the test in the observer's place."""

import math
import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import QuaternionStamped, WrenchStamped
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.nodes.messages import set_quaternion, set_vector, vector
from support.dds import LAUNCHER, orphaned
from support.rig import Pilot, rpy_degrees


class Bench(Pilot):
    """Publishes `estimate` at 100 Hz while the probe waits."""

    def __init__(self, ros, **parameters):
        super().__init__(ros)
        self.process = ros.start('controller_node', **parameters)
        self.estimate = Imu()
        self.estimate.header.frame_id = 'body'
        self.hold(0)
        self.publisher = ros.publisher(Imu, 'imu/data')
        self.timer = ros.node.create_timer(0.01, lambda: self.publisher.publish(self.estimate))
        self.wrenches = ros.listen(WrenchStamped, 'control/wrench')
        self._setpoints = ros.publisher(QuaternionStamped, 'attitude_setpoint')

    def hold(self, roll, felt_roll=None):
        set_quaternion(self.estimate.orientation, rpy_degrees(roll, 0, 0))
        felt = rpy_degrees(roll if felt_roll is None else felt_roll, 0, 0)
        set_vector(self.estimate.linear_acceleration, so3.unrotate(felt, (0.0, 0.0, 9.81)))
        self.estimate.orientation_covariance[0] = 0.0

    def aim(self, setpoint):
        message = QuaternionStamped()
        set_quaternion(message.quaternion, setpoint)
        self._setpoints.publish(message)

    def expect_fault(self, cause, provoke):
        def flight():
            provoke()
            try:
                assert cause in self.wait_for_fault()
            finally:
                self.hold(self.rest)

        self.rest = math.degrees(2 * math.asin(self.estimate.orientation.x))
        self.fly(flight)
        assert self.status.level == DiagnosticStatus.ERROR and cause in self.status.message

    def assert_stays_off(self):
        """Even when all is well again."""
        seen = len(self.thrusts)
        self.ros.wait(lambda: self.value('objection') == '', 'the estimate to be fit again')
        self.next_thrusts(30)
        assert not any(any(message.data) for message in self.thrusts[seen:])


def test_it_publishes_zeros_and_refuses_to_arm_with_the_reason(ros):
    bench = Bench(ros)
    bench.timer.cancel()
    assert set(bench.next_thrusts(20)) == {(0.0,) * 6}

    def refused_for(reason):
        answer = bench.ask()
        assert not answer.success
        return reason in answer.message

    bench.hold(0, felt_roll=20)
    ros.wait(lambda: refused_for('estimate'))
    bench.timer.reset()
    ros.wait(lambda: refused_for("not converged: its up is 20° from the accelerometer's"))
    bench.estimate.orientation_covariance[0] = -1.0
    ros.wait(lambda: refused_for('invalid'))
    bench.timer.cancel()
    ros.wait(lambda: refused_for('stale'))
    ros.wait(lambda: 'stale' in (bench.value('objection') or ''), 'the diagnostics')
    assert bench.status.level == DiagnosticStatus.WARN
    assert not any(any(message.data) for message in bench.thrusts)


@pytest.mark.parametrize('use_sim_time', [False, True])
def test_silence_disarms_it_even_when_the_clock_stands_still(ros, use_sim_time):
    bench = Bench(ros, use_sim_time=use_sim_time)
    bench.arm()
    bench.timer.cancel()
    assert 'stale' in bench.wait_for_fault()
    bench.timer.reset()
    bench.assert_stays_off()


def test_an_invalid_estimate_and_a_step_disarm_it(ros):
    bench = Bench(ros)
    bench.expect_fault('invalid', lambda: bench.estimate.orientation_covariance.put(0, -1.0))
    bench.assert_stays_off()
    bench.expect_fault('invalid', lambda: set_quaternion(bench.estimate.orientation, (math.nan,) * 4))
    bench.expect_fault('stepped by 20°', lambda: bench.hold(20))
    bench.assert_stays_off()


def test_the_stop_and_the_tilt_limit_disarm_it(ros):
    bench = Bench(ros)
    bench.hold(39)
    bench.expect_fault('beyond the limit', lambda: bench.hold(41))
    bench.expect_fault('stuck at the stop', lambda: None)


def test_lasting_saturation_disarms_it(ros):
    bench = Bench(ros, max_thrust=2.2)
    bench.hold(20)
    bench.expect_fault('saturated', lambda: None)
    assert max(max(message.data) for message in bench.thrusts) == pytest.approx(2.2)


@pytest.mark.parametrize(('kind', 'topic'), [(Imu, 'imu/data'), (Float64MultiArray, 'control/thrusts')])
def test_a_second_publisher_disarms_it_and_bars_arming(ros, kind, topic):
    bench, others = Bench(ros), []

    def flight():
        others.append(ros.early_publisher(kind, topic))
        try:
            assert f'{topic} has a second publisher' in bench.wait_for_fault()
            ros.wait(lambda: 'second publisher' in bench.value('objection'))
            assert 'second publisher' in bench.ask().message
        finally:
            ros.node.destroy_publisher(others.pop())

    bench.fly(flight)
    bench.assert_stays_off()
    bench.arm()


def test_it_disarms_when_its_launcher_ends_without_it(ros):
    bench = Bench(ros, launcher=LAUNCHER)
    bench.arm()
    with orphaned(bench.process):
        assert 'started this node has ended' in bench.wait_for_fault()
        bench.assert_stays_off()
        bench.arm()


def test_it_ignores_bad_setpoints_follows_a_good_one_and_forgets_it(ros):
    bench = Bench(ros)

    def hovers():
        assert np.allclose(bench.next_thrusts(50), Vehicle().hover_thrust)

    def turns():
        bench.aim(rpy_degrees(0, 0, 20))
        ros.wait(lambda: bench.wrenches[-1].wrench.torque.z > 0.4 or not bench.powered)
        wrench = bench.wrenches[-1]
        assert vector(wrench.wrench.force) == pytest.approx((0, 0, 1.25 * 9.81))
        assert wrench.header.frame_id == 'body'
        assert Vehicle().rotor_moment(bench.next_thrusts(5)[-1])[2] > 0.05

    for setpoint in [(0.0,) * 4, (math.nan,) * 4, rpy_degrees(28, 0, 0)]:
        bench.aim(setpoint)
    ros.wait(lambda: bench.value('ignored_setpoints') == '3' and bench.wrenches)
    bench.fly(hovers)
    bench.fly(turns)
    assert bench.ask(armed=False).success
    ros.wait(lambda: bench.value('armed') == 'false' and not bench.powered)
    bench.fly(hovers)
    assert 'no rotation' in bench.process.output


@pytest.mark.parametrize('how', [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_its_last_command_at_shutdown_is_zero(ros, how):
    bench = Bench(ros)
    bench.arm()
    bench.process.popen.send_signal(how)
    ros.wait(lambda: bench.process.popen.poll() is not None and not bench.powered, 'a last zero')
    assert bench.process.popen.returncode == 0 and 'Traceback' not in bench.process.output


def test_a_bad_vehicle_is_refused_with_the_cause(ros):
    process = ros.start('controller_node', mass=9.0)
    assert process.popen.wait(60) == 1
    assert 'max_thrust' in process.output and 'Traceback' not in process.output
