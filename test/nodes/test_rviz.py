"""The RViz configurations, against what the nodes publish. These tests do not start RViz."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from visualization_msgs.msg import Marker, MarkerArray

from hybrid_attitude_observer.nodes.messages import vector
from support.observer import start
from support.paths import PROJECT
from support.rig import Pilot
from support.streams import simulate

PLUGINS = {f'rviz_default_plugins/{name}' for name in ['Grid', 'MarkerArray', 'MoveCamera', 'Orbit']}
ESTIMATE = {'mode', 'body_axes', 'measured_up', 'measured_field', 'uncertainty', 'compass', 'status'}


@pytest.mark.parametrize(
    ('name', 'shown'), [('imu', ESTIMATE), ('rig', ESTIMATE | {'stand', 'vehicle', 'thrusts', 'setpoint'})]
)
def test_every_display_has_its_markers_in_the_fixed_frame_and_they_expire(ros, name, shown):
    config = yaml.safe_load((PROJECT / 'config' / f'{name}.rviz').read_text())['Visualization Manager']
    displays, fixed = config['Displays'], config['Global Options']['Fixed Frame']
    assert {item['Class'] for item in [*displays, *config['Tools'], config['Views']['Current']]} <= PLUGINS
    topics = [display['Topic'] for display in displays if 'Topic' in display]
    assert all(topic['Reliability Policy'] == 'Reliable' for topic in topics)  # as the probe is
    heard = [ros.listen(MarkerArray, topic['Value']) for topic in topics]

    def markers():
        return [marker for arrays in heard if arrays for marker in arrays[-1].markers]

    def all_shown():
        return {marker.ns for marker in markers() if marker.action == Marker.ADD} == shown

    for node in ('rig_node', 'observer_node'):
        ros.start(node, '-r', '/tf:=tf')
    if name == 'rig':
        pilot = Pilot(ros)
        ros.start('controller_node')
        pilot.fly(lambda: ros.wait(lambda: heard[-1], 'the setpoint', timeout=5))
    ros.wait(all_shown, 'every marker')
    for marker in markers():
        assert marker.header.frame_id == fixed and 0 < marker.lifetime.sec <= 3
        assert marker.color.a > 0 and max(vector(marker.scale)) > 0 and marker.text.isascii()


def latest(arrays, name, number=0):
    found = [marker for array in arrays for marker in array.markers if (marker.ns, marker.id) == (name, number)]
    return found[-1] if found else Marker()


def test_the_view_is_steady_under_vibration_and_shows_the_uncertainty_and_the_findings(ros):
    arrays = ros.listen(MarkerArray, 'imu/markers')
    _, driver = start(ros, orientation_stddev=0.05, driver={'frame': ''})
    stream = simulate(6, Rotation.from_rotvec([0.3, 0, 1]), rate=200)
    stream.accel[1:] += np.random.default_rng(0).normal(0, 1.5, (1199, 3))
    driver.play(stream.rows(slice(600)))
    first = len(arrays)
    driver.play(stream.rows(slice(600, None)))
    ups = np.array([vector(m.points[1]) for a in arrays[first:] for m in a.markers if m.ns == 'measured_up'])
    assert np.degrees(np.arctan2(np.hypot(*ups.T[:2]), ups[:, 2])).max() < 4  # one sample is 12° off, on average
    x, y, _ = vector(latest(arrays, 'uncertainty').points[1])
    assert abs(np.arctan2(y, x)) == pytest.approx(3 * 0.05)

    def says(*words):
        return lambda: set(words) <= set(latest(arrays[-1:], 'status').text.split())

    ros.wait(says('tilt_stddev=2.86deg', 'no_frame'), 'the finding')
    ros.wait(says('NO_ESTIMATE', 'no_imu'), 'the silence')
    assert {marker.ns for marker in arrays[-1].markers} == {'compass', 'status'}
