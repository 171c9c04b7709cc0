import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, MagneticField

from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.nodes.messages import seconds, vector
from support.logs import EPOCH, Bag, tumble, write_table, write_ulog

MOTION = tumble()


def test_every_sample_arrives_with_its_stamp(ros, tmp_path):
    bag = Bag().imu('/x', MOTION, frame='chip').field('/y', MOTION.t[::5], MOTION.mag[::5]).write(tmp_path / 'bag')
    imu, field = ros.listen(Imu, 'imu/data_raw'), ros.listen(MagneticField, 'imu/mag')
    clock = ros.listen(Clock, '/clock')
    options = ['--rate', 3, '--namespace', ros.namespace, '--clock', '--ros-args', '-r', '__node:=renamed']
    player = ros.run('hybrid_attitude', 'play', bag, *options)
    ros.wait(lambda: len(imu) == 300 and len(field) == 60 and player.popen.poll() is not None, 'the whole log')
    assert player.popen.returncode == 0
    assert f'{ros.namespace}/imu/data_raw, {ros.namespace}/imu/mag, /clock' in player.output
    np.testing.assert_allclose([seconds(m.header.stamp) - EPOCH for m in imu], MOTION.t, atol=1e-6)
    np.testing.assert_array_equal([vector(m.angular_velocity) for m in imu], MOTION.gyro)
    np.testing.assert_array_equal([vector(m.linear_acceleration) for m in imu], MOTION.accel)
    np.testing.assert_array_equal([vector(m.magnetic_field) for m in field], MOTION.mag[::5])
    assert (imu[0].header.frame_id, imu[0].orientation_covariance[0]) == ('chip', -1)
    ros.wait(lambda: imu[-1].header.stamp in [m.clock for m in clock], "the log's time on /clock")


def test_the_velocity_arrives_in_the_world_frame_of_the_settings(ros, tmp_path):
    log = write_ulog(tmp_path / 'a.ulg', MOTION, declination_deg=90, velocity_ned=(1, 2, 3))
    twists = ros.listen(TwistStamped, 'velocity')
    ros.listen(Imu, 'imu/data_raw')  # last, since the player starts when it hears of this one
    ros.run('hybrid_attitude', 'play', log, '--namespace', ros.namespace, '--set', 'world_frame=ned')
    ros.wait(lambda: twists and seconds(twists[-1].header.stamp) > 3.7, 'the last velocity')
    np.testing.assert_allclose(vector(twists[-1].twist.linear), (2, -1, 3), atol=1e-6)  # magnetic north is true east
    assert (seconds(twists[-1].header.stamp), twists[-1].header.frame_id) == (pytest.approx(3.8), 'odom')


def test_it_keeps_to_the_namespace_replay_and_stops_cleanly(ros, tmp_path):
    imu = ros.listen(Imu, '/replay/imu/data_raw')
    log = write_table(tmp_path / 'log.csv', MOTION, header='a,b,c,d,e,f,g,h,i,j')
    player = ros.run('hybrid_attitude', 'play', log, '--rate', 0.01, '--columns', 't,gx,gy,gz,ax,ay,az')
    ros.wait(lambda: imu, 'a sample')
    assert player.stop() == 0
    assert 'Traceback' not in player.output and '/clock' not in player.output


@pytest.mark.parametrize('arguments', [['--rate', '0'], ['--rate', 'nan'], ['--namespace', 'two words']])
def test_a_wrong_call_exits_with_2(arguments):
    with pytest.raises(SystemExit) as stop:
        main(['play', 'log.csv', *arguments])
    assert stop.value.code == 2


def test_an_unusable_log_exits_with_1(tmp_path, capsys):
    assert main(['play', str(tmp_path / 'absent.csv')]) == 1
    assert 'no such file' in capsys.readouterr().err
