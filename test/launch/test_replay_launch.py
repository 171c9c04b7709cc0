"""launch/replay.launch.py under launch_testing, with each of its two players."""

import importlib.util
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

launch_testing = pytest.importorskip('launch_testing', reason='needs a ROS 2 distribution')
sys.path.append(str(Path(__file__).parents[1]))  # launch_test does not read pytest's settings

pytestmark = pytest.mark.skipif(not importlib.util.find_spec('rosbags'), reason='needs rosbags to write its bag')
PLAYERS = ['true', 'false'] if importlib.util.find_spec('ros2bag') else ['true']


@pytest.mark.launch_test
@launch_testing.parametrize('any_log', PLAYERS)
def generate_test_description(any_log):
    from support.launching import describe, private_probe
    from support.logs import Bag, tumble

    folder = tempfile.TemporaryDirectory()
    ros = private_probe()
    bag = Bag().sensors(tumble(20)).images([0.0, 1.0], 100).write(Path(folder.name, 'a bag'), 'sqlite3')
    description, context = describe('replay.launch.py', ros, bag=str(bag), any_log=any_log, rate='4')
    return description, {**context, 'folder': folder}


class TestTheReplay(unittest.TestCase):
    def test_the_log_reaches_the_observer_and_nothing_leaves_the_namespace(self, ros):
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import Imu

        from support.observer import BEST_EFFORT

        self.addCleanup(ros.close)
        outputs, clock = ros.listen(Imu, '/replay/imu/data'), ros.listen(Clock, '/replay/clock', BEST_EFFORT)
        ros.wait(lambda: len(outputs) > 100 and clock, 'the replay')
        assert abs(clock[-1].clock.sec - outputs[-1].header.stamp.sec) < 5
        topics = [topic for topic, _ in ros.node.get_topic_names_and_types() if ros.node.count_publishers(topic)]
        outside = {topic for topic in topics if not topic.startswith(('/replay/', '/events/'))}
        assert outside <= {'/parameter_events', '/rosout'}
        ros.wait(lambda: len(outputs) == 2000, 'an answer to every sample')
        assert 0 < outputs[-1].orientation_covariance[8] < 0.1  # so the field arrives too
