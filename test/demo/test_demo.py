"""`hybrid_attitude demo`, as a process, from a folder outside the checkout."""

import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest
from PIL import Image

from hybrid_attitude_observer.demo import log as demo_log
from hybrid_attitude_observer.demo import words
from hybrid_attitude_observer.logs.recording import Recording, Reference
from support.dds import PATIENCE
from support.paths import executable
from support.rig import degrees_between, rpy_degrees


def start(folder, *arguments):
    command = [executable('hybrid_attitude'), 'demo', *map(str, arguments)]
    return subprocess.Popen(command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def finish(process):
    try:
        output = process.communicate(timeout=3 * PATIENCE)[0]
    finally:
        process.kill()
    assert 'Traceback' not in output
    return output


def rows(output):
    """Time, roll, pitch, yaw, error, mode and the bias."""
    lines = [line.replace('°', '').replace(' - ', ' nan ').split() for line in output.splitlines()]
    return np.array([[words[0], *words[2:10]] for words in lines if words[1:2] == ['s']], float)


def test_the_rig_is_refused_recovers_rises_steps_and_is_pushed(tmp_path):
    process = start(tmp_path)
    output = finish(process)
    assert process.returncode == 0, output
    assert re.search('refused.*Recovered.*rises.*step.*turn.*push.*Try next', output, re.DOTALL), output
    _, _, _, yaw, error, mode, *bias = rows(output).T
    assert error[0] > 150 and error[-1] < 3 and mode.max() > 1
    roll = rows(output.partition('A step')[2].partition('Level, and')[0])[:, 1]
    assert abs(roll[-1] - 15) < 3 and abs(yaw[-1] - 90) < 5
    assert np.allclose(np.radians(bias)[:, -1], (0.01, -0.008, 0.012), atol=0.005)
    assert f'domain {os.environ["ROS_DOMAIN_ID"]},' not in output
    assert sorted(os.listdir(tmp_path / 'demo_output')) == ['rig.gif', 'rig.png']
    with Image.open(tmp_path / 'demo_output' / 'rig.gif') as animation:
        first = np.array(animation.convert('L'))
        animation.seek(100)
        assert np.count_nonzero(np.array(animation.convert('L')) != first) > 1000


def write_log(path, accel):
    noise = np.random.default_rng(0).normal(0, 0.002, (200, 6))
    table = np.column_stack([np.arange(200) / 100, np.add(noise, (0, 0, 0, *accel))])
    np.savetxt(path, table, delimiter=',', header='t,gx,gy,gz,ax,ay,az', comments='')


def test_a_log_of_a_sensor_that_is_upside_down_says_so(tmp_path):
    write_log(tmp_path / 'my log.csv', (0, 0, -9.81))
    process = start(tmp_path, 'my log.csv', '--join-domain')
    output = finish(process)
    assert process.returncode == 0, output
    assert abs(rows(output)[-1, 1]) > 179 and 'the sensor is upside down' in output
    assert "estimate 'my log.csv'" in output
    assert f'domain {os.environ["ROS_DOMAIN_ID"]},' in output


def test_a_log_that_cannot_be_read_and_a_folder_that_cannot_be_made_are_named(tmp_path):
    (tmp_path / 'file').touch()
    for arguments, cause in [(['absent.bag'], 'no such file'), (['-o', 'file/out'], 'file/out')]:
        process = start(tmp_path, *arguments)
        assert cause in finish(process) and process.returncode == 1


@pytest.mark.parametrize('how', [signal.SIGINT, signal.SIGKILL, 'a node dies'])
def test_no_node_outlives_it_and_none_is_in_the_users_domain(tmp_path, how):
    psutil = pytest.importorskip('psutil')

    def alive(node):
        try:
            return node.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    process = start(tmp_path)
    assert any('Armed: it rises' in line for line in process.stdout)
    nodes = psutil.Process(process.pid).children()
    assert len(nodes) == 3
    for node in nodes:
        assert node.environ()['ROS_DOMAIN_ID'] != os.environ['ROS_DOMAIN_ID']
        assert node.environ()['ROS_AUTOMATIC_DISCOVERY_RANGE'] == 'LOCALHOST'
    if how == 'a node dies':
        nodes[0].kill()
        assert 'node ended with status -9' in finish(process) and process.returncode == 1
    else:
        process.send_signal(how)
        finish(process)
        assert process.returncode == (130 if how == signal.SIGINT else -how)
    deadline = time.monotonic() + PATIENCE
    while any(map(alive, nodes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(('rate', 'duration'), [(100, 5), (100, 3600), (8000, 60), (1, 600), (100, 0.01)])
def test_any_log_is_cut_to_a_time_and_a_pace_that_the_demo_can_keep(rate, duration):
    t = np.arange(round(rate * duration)) / rate
    log, pace = demo_log.excerpt(Recording(t, *np.zeros((3, len(t), 3))))
    wall_time = log.elapsed()[-1] / pace
    assert wall_time <= demo_log.PLAY_TIME + 1e-6
    assert len(log.t) - 1 <= wall_time * demo_log.SAMPLE_RATE + 1e-6


def test_a_reference_is_interpolated_but_not_across_a_gap():
    attitudes = np.array([rpy_degrees(roll, 0, 0) for roll in (0, 20, 40)])
    reference = Reference(np.array([10.0, 20.0, 500.0]), attitudes)
    assert degrees_between(demo_log.reference_at(reference, 15, 0.01), rpy_degrees(10, 0, 0)) < 1e-6
    assert [demo_log.reference_at(reference, row, 0.01) for row in (5, 100, 600)] == [None] * 3


@pytest.mark.parametrize(
    ('rpy', 'posture'),
    [
        ((1, 1, 70), 'level'),
        ((0, 20, 70), 'tilted 20°, nose down'),
        ((-90, 0, 70), 'tilted 90°, left side down'),
        ((175, 0, 70), 'upside down'),
    ],
)
def test_the_attitude_in_words(rpy, posture):
    assert words.posture(rpy_degrees(*rpy)) == posture
