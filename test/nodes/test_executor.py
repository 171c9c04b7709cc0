"""The fast executor does what rclpy's does, and gives way to it where it cannot."""

import sys
import time

import pytest
import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import UInt8
from std_srvs.srv import Trigger

from hybrid_attitude_observer.nodes import executor
from hybrid_attitude_observer.nodes.messages import to_stamp
from support.dds import DEEP, PATIENCE
from support.observer import Driver, errors
from support.streams import simulate, tumbling


class Served:
    """A node in this process, under the fast executor."""

    def __init__(self, ros):
        self.ros = ros
        self.node = rclpy.create_node('served', namespace=ros.namespace, context=ros.node.context)
        self.executor = executor.fast_executor(self.node)

    def wait(self, condition, each=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            each()
            self.executor.spin_once(0.01)
            self.ros.spin(0)


@pytest.fixture
def served(ros):
    served = Served(ros)
    yield served
    served.node.destroy_node()


def test_queued_messages_come_in_the_order_of_their_arrival_and_before_a_timer(ros, served):
    calls, times = [], []
    served.node.create_subscription(UInt8, 'even', lambda message: calls.append(message.data), DEEP)
    served.node.create_subscription(UInt8, 'odd', lambda m, at=0: (calls.append(m.data), times.append(at)), DEEP)
    served.node.create_timer(1e-6, lambda: calls.append('timer'), clock=Clock(clock_type=ClockType.STEADY_TIME))
    publishers, began = [ros.publisher(UInt8, topic) for topic in ('even', 'odd')], time.time_ns()
    for number in range(10):
        publishers[number % 2].publish(UInt8(data=number))
        publishers[number % 2].wait_for_all_acked()
    served.executor.spin_once(0.0)
    if not any(times):
        pytest.skip('this middleware does not record the time of arrival')
    assert calls == [*range(10), 'timer']
    assert began < times[0] < times[-1] < time.time_ns()


def test_a_timer_and_a_service_wake_it_and_a_cancelled_timer_does_not(ros, served):
    ticks, asked = [], []
    timer = served.node.create_timer(0.01, lambda: ticks.append(1))
    served.node.create_service(
        Trigger, 'ask', lambda request, _: asked.append(request) or Trigger.Response(success=True)
    )
    client = ros.node.create_client(Trigger, 'ask')
    ros.wait(client.service_is_ready)
    began = time.monotonic()
    while len(ticks) < 3:
        served.executor.spin_once(PATIENCE)
    timer.cancel()
    answer = client.call_async(Trigger.Request())
    while not asked:
        served.executor.spin_once(PATIENCE)
    assert time.monotonic() - began < PATIENCE
    served.wait(answer.done)
    assert answer.result().success and len(ticks) == 3


@pytest.mark.parametrize('with_timer', [False, True])
def test_simulated_time_can_be_switched_on_and_off_while_it_spins(ros, served, with_timer):
    node, ticks = served.node, []
    served.executor.spin_once(0.0)
    node.set_parameters([Parameter('use_sim_time', value=True)])
    if with_timer:
        node.create_timer(100.0, lambda: ticks.append(1))
    clock = ros.publisher(ClockMessage, '/clock')
    for t in (50, 150):
        message = ClockMessage(clock=to_stamp(t))
        served.wait(lambda m=message: node.get_clock().now().to_msg() == m.clock, lambda m=message: clock.publish(m))
    served.wait(lambda: len(ticks) == with_timer)
    node.set_parameters([Parameter('use_sim_time', value=False)])
    served.wait(lambda: clock.get_subscription_count() == 0)


def test_without_a_private_part_of_rclpy_the_node_runs_on_the_standard_executor(ros):
    code = (
        'from hybrid_attitude_observer import executables; from hybrid_attitude_observer.nodes import executor;'
        "executor.PRIVATE_API['Timer'] = ('a_later_name',); executables.observer_node()"
    )
    process = ros.run_command([sys.executable, '-c', code, '--ros-args', '-r', f'__ns:={ros.namespace}'])
    stream = simulate(1, tumbling)
    assert errors(Driver(ros).connect(reset='observer_node').play(stream), stream.truth)[-1] < 2
    assert 'standard executor' in process.output
