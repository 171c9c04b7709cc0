"""launch/observer.launch.py under launch_testing, heard by a real tf2 buffer."""

import sys
import unittest
from pathlib import Path

import pytest

launch_testing = pytest.importorskip('launch_testing', reason='needs a ROS 2 distribution')
sys.path.append(str(Path(__file__).parents[1]))  # launch_test does not read pytest's settings


@pytest.mark.launch_test
def generate_test_description():
    from support.launching import describe, private_probe

    ros = private_probe()
    return describe(
        'observer.launch.py', ros, namespace=ros.namespace, imu_topic='a/imu/data_raw', mag_topic='a/imu/mag'
    )


class TestTheObserver(unittest.TestCase):
    def test_tf2_finds_the_attitude(self, ros):
        from rclpy.time import Time
        from tf2_ros import Buffer, TransformListener

        from support.observer import Driver, errors
        from support.streams import simulate, tumbling

        self.addCleanup(ros.close)
        buffer = Buffer()
        TransformListener(buffer, ros.node)
        stream = simulate(3, tumbling)
        last = Driver(ros, inputs='a/').connect(reset='observer_node').play(stream)[-1]
        assert errors([last], stream.truth[-1]) < 2
        when = Time.from_msg(last.header.stamp)
        ros.wait(lambda: buffer.can_transform('odom', 'imu', when), 'the transform')
        assert buffer.lookup_transform('odom', 'imu', when).transform.rotation.x == pytest.approx(last.orientation.x)


@launch_testing.post_shutdown_test()
class TestTheEnd(unittest.TestCase):
    def test_it_exits_cleanly_and_knew_its_parameters(self, proc_info, proc_output):
        assert [process.returncode for process in proc_info] == [0]
        assert not any(b'no parameter' in output.text or b'ignores it' in output.text for output in proc_output)
