"""A replay loses nothing, and says which topics a bag has. test/launch/ runs the launch file itself."""

import signal
import sys

import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile

from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.nodes import replay
from hybrid_attitude_observer.nodes.messages import seconds
from support.logs import Bag, tumble, write_table
from support.observer import EPOCH, reliable, start
from support.streams import simulate


def test_the_player_waits_for_an_observer_that_has_stalled(ros, tmp_path):
    motion = tumble(10)
    process, driver = start(ros, **reliable(ros, 'imu/data_raw'))
    first = len(driver.outputs)
    log = write_table(tmp_path / 'log.csv', motion)
    player = ros.run('hybrid_attitude', 'play', log, '--rate', 4, '--namespace', ros.namespace)
    ros.wait(lambda: len(driver.outputs) > first + 10, 'the replay')
    process.popen.send_signal(signal.SIGSTOP)
    paused = []
    ros.node.create_timer(2.0, lambda: paused.append(True))  # long enough to overflow the observer's queue
    ros.wait(lambda: paused)
    process.popen.send_signal(signal.SIGCONT)
    assert ros.wait(lambda: player.popen.poll() is not None, 'the end') and player.popen.returncode == 0
    ros.wait(lambda: seconds(driver.outputs[-1].header.stamp) == pytest.approx(motion.t[-1]), 'the last answer')
    assert [round(seconds(output.header.stamp), 3) for output in driver.outputs[first:]] == motion.t.round(3).tolist()


def test_with_the_queues_of_a_replay_a_player_that_waits_for_nobody_loses_nothing(ros, tmp_path):
    file = tmp_path / 'replay.yaml'
    file.write_text(yaml.safe_dump(replay.observer_parameters(ros.namespace)))
    lossless = replay.LOSSLESS
    qos = QoSProfile(depth=lossless['depth'], durability=DurabilityPolicy[lossless['durability'].upper()])
    process, driver = start(ros, '--params-file', file, '-r', '/diagnostics:=diagnostics', driver={'qos': qos})
    stream, first = simulate(10), len(driver.outputs)
    process.popen.send_signal(signal.SIGSTOP)
    for row, t in enumerate(stream.t):
        driver.send(EPOCH + t, stream.gyro[row], stream.accel[row], stream.mag[row])
    waiter = ros.run_command([sys.executable, '-m', replay.__name__, '--ros-args', '-r', f'__ns:={ros.namespace}'])
    ros.wait(lambda: ros.node.count_subscribers(f'{ros.namespace}/diagnostics'), 'the waiter')
    assert waiter.popen.poll() is None
    process.popen.send_signal(signal.SIGCONT)
    ros.wait(lambda: waiter.popen.poll() is not None, 'the observer to fall idle')
    assert (waiter.popen.returncode, waiter.output) == (0, '')
    ros.wait(lambda: len(driver.outputs) - first == len(stream.t), 'an answer to every sample')


def test_a_wrong_topic_is_answered_with_those_of_the_bag(tmp_path):
    motion = tumble(1)
    bag = Bag().imu('/a', motion).imu('/b', motion).field('/c', motion.t, motion.mag).write(tmp_path / 'bag', 'sqlite3')
    with pytest.raises(InputError, match=r'no IMU on /nothing: set bag_imu_topic to one of /a, /b$'):
        replay.check_topics(bag, '/nothing', '/c')
    assert replay.check_topics(bag, '/b', '/imu/mag').endswith('set bag_mag_topic to one of /c')
    assert replay.check_topics(bag, '/b', '/c') == ''


@pytest.mark.parametrize('metadata', [None, '', '[', 'rosbag2_bagfile_information: 3'])
def test_what_is_no_bag_is_refused(tmp_path, metadata):
    if metadata is not None:
        (tmp_path / 'metadata.yaml').write_text(metadata)
    with pytest.raises(InputError, match='any_log:=true'):
        replay.check_topics(tmp_path, '/imu', '/mag')
