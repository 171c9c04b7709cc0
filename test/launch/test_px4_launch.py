"""launch/px4.launch.py under launch_testing: `colcon test`, or `launch_test` with this file."""

import importlib.util
import sys
import unittest
from pathlib import Path

import pytest

launch_testing = pytest.importorskip('launch_testing', reason='needs a ROS 2 distribution')
sys.path.append(str(Path(__file__).parents[1]))  # launch_test does not read pytest's settings
HAS_MESSAGES = bool(importlib.util.find_spec('px4_msgs'))


@pytest.mark.launch_test
def generate_test_description():
    from support.launching import describe, private_probe

    ros = private_probe()
    return describe('px4.launch.py', ros, namespace=ros.namespace, motion_model='multirotor')


class TestByDefault(unittest.TestCase):
    def test_it_gives_an_attitude_and_has_no_way_to_the_motors(self, ros):
        self.addCleanup(ros.close)
        if not HAS_MESSAGES:
            self.skipTest('px4_msgs is not installed')
        from px4_msgs.msg import SensorCombined
        from rcl_interfaces.srv import GetParameters
        from sensor_msgs.msg import Imu

        estimates, publisher = ros.listen(Imu, 'imu/data'), ros.publisher(SensorCombined, 'fmu/out/sensor_combined')
        sample = SensorCombined(accelerometer_m_s2=[0.0, 0.0, -9.81])

        def estimated():
            sample.timestamp += 10_000
            publisher.publish(sample)
            return estimates and estimates[-1].orientation_covariance[0] >= 0

        ros.wait(estimated, 'an estimate')
        assert estimates[-1].linear_acceleration.z == pytest.approx(9.81, abs=0.01)
        answer = ros.call(GetParameters, 'observer_node/get_parameters', names=['motion_model'])
        assert answer.values[0].string_value == 'multirotor'
        topics = [name for name, _ in ros.node.get_topic_names_and_types()]
        assert not [name for name in topics if '/fmu/in/' in name or name.endswith('control/thrusts')]

    def test_motor_output_needs_the_users_own_files_and_a_rehearsal_its_own_namespace(self):
        import runpy

        from launch import LaunchContext

        from support.paths import PROJECT

        nodes = runpy.run_path(str(PROJECT / 'launch' / 'px4.launch.py'))['nodes']
        defaults = {'simulate': 'false', 'motor_output': 'true', 'namespace': '', 'motors': '', 'vehicle': ''}
        for arguments, words in [
            ({'motors': 'a.yaml'}, 'vehicle:='),
            ({'simulate': 'true', 'namespace': 'uav'}, 'sitl'),
        ]:
            context = LaunchContext()
            context.launch_configurations.update(defaults | arguments)
            with pytest.raises(ValueError, match=words):
                nodes(context)
