"""Parameters as ROS's own tools write and set them."""

import pytest
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import ReliabilityPolicy

from support.observer import start


def dump(ros, node):
    names = ros.call(ListParameters, f'{node}/list_parameters').result.names
    values = ros.call(GetParameters, f'{node}/get_parameters', names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


def test_it_starts_from_its_own_dump(ros, tmp_path):
    first, _ = start(ros, **{'directions.sun.reference': [1.0, 0.0, 1.0]})
    dumped = dump(ros, 'observer')
    first.stop()
    text = yaml.safe_dump({f'{ros.namespace}/again': {'ros__parameters': dumped}})
    assert 'initial_attitude: null' in text
    (tmp_path / 'dump.yaml').write_text(text)
    second = ros.start('observer_node', '-r', '__node:=again', '--params-file', tmp_path / 'dump.yaml')
    assert dump(ros, 'again') == dumped
    assert 'WARN' not in second.output


def test_a_name_that_is_set_while_it_runs_is_answered_with_ours(ros):
    start(ros)
    request = [Parameter(name, value=0.1).to_parameter_msg() for name in ('gain', 'tilt_time_constnat')]
    gain, misspelt = ros.call(SetParameters, 'observer/set_parameters', parameters=request).results
    assert not gain.successful and 'set tilt_time_constant' in gain.reason
    assert not misspelt.successful and 'did you mean tilt_time_constant?' in misspelt.reason
    assert 'gain' not in dump(ros, 'observer')


def test_qos_overrides_change_only_their_topic_and_a_wrong_name_gets_a_warning(ros):
    imu, field = (f'{ros.namespace}/imu/{name}' for name in ('data_raw', 'mag'))
    overrides = {f'qos_overrides.{topic}.subscription.reliability': 'reliable' for topic in (field, '/nothing')}
    process, _ = start(ros, **overrides)
    (of_imu,), (of_field,) = (
        ros.wait(lambda topic=topic: ros.node.get_subscriptions_info_by_topic(topic)) for topic in (imu, field)
    )
    assert of_imu.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
    assert of_field.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert process.output.count('WARN') == 1 and '/nothing' in process.output


@pytest.mark.parametrize(('policy', 'value'), [('reliability', 'sure'), ('depth', 'deep'), ('depth', -1)])
def test_a_bad_qos_override_is_refused(ros, policy, value):
    process = ros.start('observer_node', **{f'qos_overrides.{ros.namespace}/imu/data.publisher.{policy}': value})
    assert process.popen.wait(60) == 1
    assert 'check the qos_overrides of imu/data' in process.output and 'Traceback' not in process.output
