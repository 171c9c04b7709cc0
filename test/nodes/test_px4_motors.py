"""What px4_bridge_node puts on PX4's topics, over DDS.

The test states each status itself. That checks the bridge, and proves nothing about PX4: docs/px4.md has those runs.
"""

import math
import signal
import threading

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from support.dds import LAUNCHER, orphaned
from support.paths import needs
from support.px4 import WIRING

pytestmark = needs('px4_msgs')

BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
ZERO, THRUSTS = [0.0] * 6, WIRING['thrust_curve'][1:7]
OFFBOARD, ARM, FORCED_DISARM = (176, 1, 6), (400, 1, 0), (400, 0, 21196)
DISARMED, ARMED = 1, 2
POSITION_MODE, OFFBOARD_MODE = 2, 14


class Stalled(Exception):
    """A busy machine held up the commands for 0.1 s, which rightly stops the bridge."""


class Bench:
    def __init__(self, ros, launcher=()):
        from px4_msgs.msg import ActuatorMotors, OffboardControlMode, VehicleCommand, VehicleStatus

        self.ros = ros
        self.bridge = ros.start('px4_bridge_node', launcher=launcher, motor_output=True, **WIRING)
        self.motors = ros.listen(ActuatorMotors, 'fmu/in/actuator_motors', BEST_EFFORT)
        self.heartbeats = ros.listen(OffboardControlMode, 'fmu/in/offboard_control_mode', BEST_EFFORT)
        self.commands = ros.listen(VehicleCommand, 'fmu/in/vehicle_command', BEST_EFFORT)
        self.status = VehicleStatus(arming_state=DISARMED, nav_state=POSITION_MODE, system_id=3, component_id=1)
        self.thrusts = ZERO
        self._status_out = ros.publisher(VehicleStatus, 'fmu/out/vehicle_status', BEST_EFFORT)
        self._thrusts_out = ros.publisher(Float64MultiArray, 'control/thrusts')
        self._client = ros.node.create_client(SetBool, 'px4/arm')
        ros.wait(self._client.service_is_ready)
        self._done = threading.Event()
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    def _feed(self):
        while not self._done.wait(0.01):
            self._status_out.publish(self.status)
            if (thrusts := self.thrusts) is not None:
                self._thrusts_out.publish(Float64MultiArray(data=thrusts))

    def close(self):
        self._done.set()
        self._feeder.join()

    def requested(self, request):
        return any((m.command, m.param1, m.param2) == request for m in self.commands)

    @property
    def off(self):
        return all(map(math.isnan, self.motors[-1].control))

    def ask(self, armed):
        return self._client.call_async(SetBool.Request(data=armed))

    def _expect(self, condition, failed):
        self.ros.wait(lambda: condition() or failed())
        if not condition():
            raise Stalled

    def _start(self, thrusts):
        self.thrusts, self.status.arming_state, self.status.nav_state = ZERO, DISARMED, POSITION_MODE
        answer = self.ask(True)
        self.commands.clear()
        self._expect(lambda: self.requested(OFFBOARD), answer.done)
        assert not self.requested(ARM) and self.off
        self.status.nav_state = OFFBOARD_MODE
        self._expect(lambda: self.requested(ARM), answer.done)
        self.commands.clear()
        self.status.arming_state = ARMED
        self._expect(lambda: answer.done() and answer.result().success, answer.done)
        self.thrusts = thrusts
        self._expect(lambda: self.off != any(thrusts), lambda: self.requested(FORCED_DISARM))

    def run(self, test, thrusts=THRUSTS):
        """Arm, send the thrusts, and call `test`. Only a stall leads to another attempt."""

        def attempt():
            try:
                self._start(thrusts)
                test()
            except Stalled:
                return False
            return True

        self.ros.wait(attempt, 'a run without a stall')

    def stops(self, cause, words):
        def test():
            logged = len(self.bridge.output)
            cause()
            self.ros.wait(lambda: self.off and self.requested(FORCED_DISARM), 'a stop')
            self.ros.wait(lambda: 'stopped: ' in self.bridge.output[logged:] or self.bridge.popen.poll() is not None)
            self._expect(lambda: words in self.bridge.output[logged:], lambda: True)

        self.run(test)


@pytest.fixture
def bench(ros, request):
    bench = Bench(ros, getattr(request, 'param', ()))
    yield bench
    bench.close()


def test_thrusts_reach_the_motors_in_px4s_order(bench):
    def test():
        running = next(m for m in reversed(bench.motors) if not math.isnan(m.control[0]))
        assert list(running.control) == pytest.approx([0.1, 0.4, 0.5, 0.2, 0.6, 0.3] + [math.nan] * 6, nan_ok=True)
        heartbeat = bench.heartbeats[-1]
        assert [name for name in heartbeat.get_fields_and_field_types() if getattr(heartbeat, name)] == [
            'direct_actuator'
        ]
        assert running.timestamp == running.reversible_flags == 0

    bench.run(test)


def test_each_fault_turns_the_motors_off_and_forces_a_disarm(bench):
    for thrusts, words in [(ZERO, 'controller disarmed'), ([math.nan] * 6, 'is bad'), (None, 'no command')]:
        bench.stops(lambda thrusts=thrusts: setattr(bench, 'thrusts', thrusts), words)
    assert {(m.target_system, m.target_component, m.from_external) for m in bench.commands} == {(3, 1, True)}
    bench.thrusts = THRUSTS
    bench.motors.clear()
    bench.ros.wait(lambda: len(bench.motors) > 5)
    bench.heartbeats.clear()
    bench.ros.wait(lambda: len(bench.motors) > 20)
    assert not bench.heartbeats and all(math.isnan(value) for m in bench.motors for value in m.control)


@pytest.mark.parametrize('name', ['fmu/out/sensor_combined', 'imu/data_raw'])
def test_a_second_source_of_imu_data_stops_it_and_bars_arming(bench, name):
    from px4_msgs.msg import SensorCombined

    kind = SensorCombined if name.startswith('fmu') else Imu
    if name != 'imu/data_raw':  # of which the bridge is the first source
        bench.ros.early_publisher(kind, name)
    bench.run(lambda: None)
    bench.ros.early_publisher(kind, name)
    bench.ros.wait(lambda: bench.off and bench.requested(FORCED_DISARM), 'a stop')
    bench.ros.wait(lambda: f'{name} has a second publisher' in bench.ros.call(SetBool, 'px4/arm', data=True).message)


def test_a_second_source_of_thrusts_cannot_start_the_motors(bench):
    bench.run(lambda: None, thrusts=ZERO)
    intruder = bench.ros.early_publisher(Float64MultiArray, 'control/thrusts')

    def stopped():
        intruder.publish(Float64MultiArray(data=THRUSTS))
        return bench.requested(FORCED_DISARM)

    bench.ros.wait(stopped, 'a stop')
    assert all(math.isnan(value) for m in bench.motors for value in m.control)


@pytest.mark.parametrize('how', [signal.SIGINT, signal.SIGHUP])
def test_shutdown_turns_the_motors_off_and_forces_a_disarm(bench, how):
    bench.run(lambda: None)
    assert bench.bridge.stop(how) == 0 and 'Traceback' not in bench.bridge.output
    bench.ros.wait(lambda: bench.off and bench.requested(FORCED_DISARM), 'a stop')


@pytest.mark.parametrize('bench', [LAUNCHER], indirect=True, ids=['launched'])
def test_it_stops_when_its_launcher_ends_without_it(bench):
    bench.run(lambda: None)
    with orphaned(bench.bridge):
        bench.ros.wait(lambda: bench.off and bench.requested(FORCED_DISARM), 'a stop')
        bench.ros.wait(lambda: 'started this node has ended' in bench.bridge.output)


def test_a_disarm_succeeds_only_on_px4s_word(bench):
    bench.run(lambda: None)
    answer = bench.ros.call(SetBool, 'px4/arm', data=False)
    assert not answer.success and 'not confirmed' in answer.message
    bench.ros.wait(lambda: bench.off and bench.requested(FORCED_DISARM), 'a stop')
    bench.status.arming_state = DISARMED
    bench.ros.wait(lambda: bench.ros.call(SetBool, 'px4/arm', data=False).success)


def test_with_no_px4_it_refuses_to_arm_and_cannot_be_moved_to_simulated_time(ros):
    ros.start('px4_bridge_node', motor_output=True, **WIRING)
    answer = ros.call(SetBool, 'px4/arm', data=True)
    assert not answer.success and 'PX4 does not listen' in answer.message
    change = Parameter('use_sim_time', value=True).to_parameter_msg()
    (result,) = ros.call(SetParameters, 'px4_bridge_node/set_parameters', parameters=[change]).results
    assert not result.successful and 'use_sim_time' in result.reason


@pytest.mark.parametrize(
    ('parameters', 'words'), [({}, 'needs motor_order'), (WIRING | {'use_sim_time': True}, 'use_sim_time')]
)
def test_it_does_not_start(ros, parameters, words):
    bridge = ros.start('px4_bridge_node', motor_output=True, **parameters)
    ros.wait(lambda: bridge.popen.poll() is not None)
    assert bridge.popen.returncode == 1 and words in bridge.output and 'Traceback' not in bridge.output
