"""launch/rig.launch.py under launch_testing: `colcon test`, or `launch_test` with this file."""

import math
import sys
import unittest
from pathlib import Path

import pytest

launch_testing = pytest.importorskip('launch_testing', reason='needs a ROS 2 distribution')
sys.path.append(str(Path(__file__).parents[1]))  # launch_test does not read pytest's settings


@pytest.mark.launch_test
def generate_test_description():
    from support.launching import describe, private_probe

    ros = private_probe('-r', '/diagnostics:=diagnostics')
    return describe('rig.launch.py', ros, namespace=ros.namespace)


class TestTheLoop(unittest.TestCase):
    def test_its_namespace_is_sim_unless_another_is_given(self, included):
        arguments = included.launch_description_source.try_get_launch_description_without_context()
        defaults = {argument.name: argument.default_value for argument in arguments.get_launch_arguments()}
        assert defaults['namespace'][0].text == 'sim'

    def test_it_starts_disarmed_and_balances_once_armed(self, ros):
        from geometry_msgs.msg import PoseStamped
        from tf2_msgs.msg import TFMessage

        from hybrid_attitude_observer.control.angles import tilt
        from hybrid_attitude_observer.nodes.messages import quaternion
        from support.rig import Pilot

        def tilts(count):
            seen = len(truth)
            ros.wait(lambda: len(truth) >= seen + count, 'the rig')
            return [math.degrees(tilt(quaternion(pose.pose.orientation))) for pose in truth[seen:]]

        def balances():
            assert max(tilts(700)[400:]) < 2

        self.addCleanup(ros.close)
        pilot, truth, tf = Pilot(ros), ros.listen(PoseStamped, 'rig/truth'), ros.listen(TFMessage, 'tf')
        assert set(pilot.next_thrusts(20)) == {(0.0,) * 6}
        assert min(tilts(200)) > 29
        pilot.fly(balances)
        assert {t.child_frame_id for message in tf for t in message.transforms} == {'rig_truth', 'imu_link'}
        published = {topic for topic, _ in ros.node.get_topic_names_and_types() if ros.node.count_publishers(topic)}
        assert {topic for topic in published if ros.namespace not in topic} <= {'/parameter_events', '/rosout'}


@launch_testing.post_shutdown_test()
class TestTheEnd(unittest.TestCase):
    def test_every_node_exits_cleanly_and_knew_its_parameters(self, proc_info, proc_output):
        assert [process.returncode for process in proc_info] == [0, 0, 0]
        assert not any(b'no parameter' in output.text for output in proc_output)
