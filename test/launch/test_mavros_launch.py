"""launch/mavros.launch.py under launch_testing."""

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
    return describe('mavros.launch.py', ros, namespace=ros.namespace)


class TestBesideMavros(unittest.TestCase):
    def test_it_hears_mavros_and_publishes_nothing_among_its_topics(self, ros):
        import numpy as np

        from support import mavros

        self.addCleanup(ros.close)
        outputs, error = mavros.fly(ros, '/mavros')
        # The shipped file has no declination. The velocity shows true north once the vehicle accelerates.
        assert error[:300] == pytest.approx(np.degrees(mavros.DECLINATION), abs=2)
        assert error[-200:].max() < 2
        assert outputs[-1].header.frame_id == 'attitude_estimate'
        assert ros.node.count_publishers('/mavros/imu/data') == 0
