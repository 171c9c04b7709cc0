import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import Bag, said, tumble, write_ulog

MOTION = tumble(6.0)
DECLINATION = 0.3  # rad east: true north lies to the left of magnetic north
LEFT, AHEAD = 10 * np.sin(DECLINATION), 10 * np.cos(DECLINATION)


def run(path, **settings):
    return run_filter(logs.read(path), Settings(**settings), lambda share: None)


@pytest.fixture(scope='module')
def northward(tmp_path_factory):
    path = tmp_path_factory.mktemp('run') / 'a.ulg'
    return write_ulog(path, MOTION, np.degrees(DECLINATION), velocity_ned=(10, 0, -1))


@pytest.mark.parametrize(
    ('settings', 'velocity'),
    [
        ({}, (-LEFT, AHEAD, 1)),
        ({'world_frame': 'ned'}, (AHEAD, -LEFT, -1)),
        ({'world_frame': 'nwu'}, (AHEAD, LEFT, 1)),
        ({'declination': DECLINATION}, (0, 10, 1)),
        ({'declination': -DECLINATION, 'world_frame': 'ned'}, (10, 0, -1)),
        ({'declination': DECLINATION, 'yaw_offset': np.pi / 2}, (-10, 0, 1)),
        ({'mounting_rpy': (np.pi, 0, 1)}, (-LEFT, AHEAD, 1)),
    ],
)
def test_the_velocity_and_the_recorders_estimate_follow_the_output_frame(northward, settings, velocity):
    done = run(northward, **settings)
    np.testing.assert_allclose(done.log.velocity[20], velocity, atol=1e-5)
    (comparison,) = done.comparisons
    assert np.degrees([comparison.tilt_rms(), abs(comparison.heading_offset())]).max() < 1


def test_an_unknown_declination_is_said(tmp_path):
    assert 'stores no declination' in said(run(write_ulog(tmp_path / 'a.ulg', MOTION)))


def test_the_nodes_own_velocity_input_is_not_turned(tmp_path):
    path = Bag().sensors(MOTION).twist('/velocity', MOTION.t[::20], (1, 2, 3)).write(tmp_path / 'bag')
    assert run(path, world_frame='ned', declination=0.2).log.velocity[20].tolist() == [1, 2, 3]


def test_a_comparison_tells_tilt_from_heading(tmp_path):
    motion = tumble(6.0)
    object.__setattr__(motion, 'attitude', Rotation.from_euler('xz', [5, -30], degrees=True) * motion.attitude)
    (comparison,) = run(write_ulog(tmp_path / 'a.ulg', motion)).comparisons
    figures = np.degrees([comparison.tilt_rms(), comparison.heading_offset(), comparison.heading_rms()])
    np.testing.assert_allclose(figures, [5, 30, 0], atol=0.7)


def test_a_unit_that_the_reader_has_converted_is_not_converted_again(northward):
    done = run(northward, gyro_unit='deg/s', accel_unit='g')
    np.testing.assert_array_equal(done.result.quaternion, run(northward).result.quaternion)
    assert 'gyro_unit is not applied' in said(done)
