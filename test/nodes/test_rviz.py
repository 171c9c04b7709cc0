"""The RViz configurations, against what the nodes publish. RViz itself is not run."""

import pytest
import yaml
from visualization_msgs.msg import Marker, MarkerArray

from support.paths import PROJECT

TFMessage = pytest.importorskip('tf2_msgs.msg').TFMessage

PLUGINS = {f'rviz_default_plugins/{name}' for name in ['Axes', 'Grid', 'MarkerArray', 'MoveCamera', 'Orbit', 'TF']}
ESTIMATE = {'mode', 'measured_up', 'measured_field'}


@pytest.mark.parametrize(
    ('name', 'shown', 'frames'),
    [
        ('imu', ESTIMATE, set()),
        ('rig', ESTIMATE | {'stand', 'vehicle', 'thrusts'}, {'rig_truth', 'imu_link'}),
    ],
)
def test_every_display_has_its_topic_and_its_frame(ros, name, shown, frames):
    config = yaml.safe_load((PROJECT / 'config' / f'{name}.rviz').read_text())['Visualization Manager']
    displays, fixed = config['Displays'], config['Global Options']['Fixed Frame']
    assert {item['Class'] for item in [*displays, *config['Tools'], config['Views']['Current']]} <= PLUGINS
    assert {display['Reference Frame'] for display in displays if 'Reference Frame' in display} == frames

    for node in ('rig_node', 'observer_node'):
        ros.start(node, '-r', '/tf:=tf')
    tf = ros.listen(TFMessage, 'tf')
    topics = [display['Topic'] for display in displays if 'Topic' in display]
    assert all(topic['Reliability Policy'] == 'Reliable' for topic in topics)  # as the probe is
    heard = [ros.listen(MarkerArray, topic['Value']) for topic in topics]
    ros.wait(lambda: all(len(arrays) > 5 for arrays in heard), 'markers on every topic')
    markers = [marker for arrays in heard for marker in arrays[-1].markers]
    assert {marker.ns for marker in markers} == shown
    for marker in markers:
        assert marker.header.frame_id == fixed and marker.action == Marker.ADD
        assert marker.color.a > 0 and marker.scale.x > 0 and len(marker.points) % 2 == 0

    def children():
        return {t.child_frame_id for message in tf for t in message.transforms if t.header.frame_id == fixed}

    ros.wait(lambda: children() >= frames | {'imu_link'}, 'every frame')
