import dataclasses
from pathlib import Path

import numpy as np
import pytest
from rcl_interfaces.srv import GetParameters
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.settings import files
from hybrid_attitude_observer.settings.node import from_parameters
from support.driving import circles
from support.logs import tumble, write_table

MOTION = tumble(30, rate=50, swing=(3, 1.2, 3))
SOFT_IRON = np.array([[1.1, 0.05, 0], [0.05, 0.9, -0.08], [0, -0.08, 1.0]])
RAW = (MOTION.mag[:, [1, 0, 2]] * (1, 1, -1)) @ SOFT_IRON + (30e-6, -10e-6, 1e-6)


@pytest.fixture
def log(tmp_path):
    return str(write_table(tmp_path / 'log.csv', dataclasses.replace(MOTION, mag=RAW)))


def test_the_calibration_puts_the_heading_right(log, tmp_path, capsys):
    yaml, out = str(tmp_path / 'mag.yaml'), str(tmp_path / 'out.csv')
    assert main(['calibrate', log, '-o', yaml]) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ('Residual', 'Coverage', 'y,x,-z', 'set mag_axes to -y,-x,z'))

    def error(*options):
        main(['estimate', log, '-o', out, *options])
        attitude = Rotation.from_quat(np.loadtxt(out, delimiter=',', skiprows=1)[:, 1:5])
        return np.degrees((attitude * MOTION.attitude.inv()).magnitude()[200:].max())

    assert error('--params', yaml) < 2 < 20 < error()


def test_the_node_loads_what_is_printed_as_it_is(log, tmp_path, capsys, ros):
    assert main(['calibrate', log]) == 0
    (tmp_path / 'mag.yaml').write_text(capsys.readouterr().out)
    written = files.read(tmp_path / 'mag.yaml')
    ros.start('observer_node', '-r', '__node:=observer', '--params-file', tmp_path / 'mag.yaml')
    names = ['mag_bias_x', 'mag_matrix', 'mag_axes']
    bias, matrix, axes = ros.call(GetParameters, 'observer/get_parameters', names=names).values
    assert [bias.double_value, list(matrix.double_array_value), axes.string_value] == [written[x] for x in names]
    assert bias.double_value == pytest.approx(30e-6, abs=0.3e-6)


def test_poor_motion_writes_nothing_and_says_what_is_missing(tmp_path, capsys):
    log = write_table(tmp_path / 'log.csv', tumble(30, rate=50, swing=(0.05, 0.05, 0.3)))
    assert main(['calibrate', str(log), '-o', str(tmp_path / 'mag.yaml')]) == 1
    assert 'drive three level circles' in capsys.readouterr().err
    assert not (tmp_path / 'mag.yaml').exists()


def test_level_circles_say_where_they_hold_and_leave_the_other_sensors_alone(tmp_path, capsys):
    car, yaml = circles(), tmp_path / 'car.yaml'
    log = write_table(tmp_path / 'log.csv', dataclasses.replace(car, mag=car.mag @ SOFT_IRON + 20e-6))
    assert main(['calibrate', str(log), '-o', str(yaml), '--sensors', 'gyro,accel,mag']) == 0
    for text in (capsys.readouterr().out, yaml.read_text('ascii')):
        assert 'holds only near level' in text and 'Cannot calibrate the gyro or the accelerometer' in text
    assert [name for name in files.read(yaml) if not name.startswith('mag_')] == []


@pytest.mark.slow
def test_all_sensors_and_the_delay_are_put_right_from_one_log(tmp_path):
    """The gyro's axes are given, so the file has to hold them and the fit in one matrix."""
    motion, yaml, out = tumble(60, rate=50, swing=(3, 1.2, 3)), str(tmp_path / 'all.yaml'), str(tmp_path / 'out.csv')
    raw = dataclasses.replace(
        motion,
        gyro=np.degrees(motion.gyro) * (1.03, -0.97, 1.03),
        accel=motion.accel * (0.97, 1.03, 1.03) + 0.3,
        mag=np.roll(motion.mag, 4, axis=0) @ SOFT_IRON + 20e-6,
    )
    log = str(write_table(tmp_path / 'log.csv', raw, 't (s),gx (deg/s),gy,gz,ax (m/s^2),ay,az,mx (T),my,mz'))
    given = ['--set', 'gyro_matrix=1,0,0,0,-1,0,0,0,1', '--set', 'mounting_rpy=0.5,0,1']
    assert main(['calibrate', log, '-o', yaml, '--sensors', 'gyro,accel,mag', *given]) == 0
    assert files.read(Path(yaml))['mag_delay'] == pytest.approx(0.08, abs=0.003)
    assert main(['estimate', log, '-o', out, '--params', yaml]) == 0
    attitude = Rotation.from_quat(np.loadtxt(out, delimiter=',', skiprows=1)[:, 1:5])
    unspoiled = Rotation.from_quat(estimate(motion.t, motion.gyro, motion.accel, motion.mag).quaternion)
    assert np.degrees((attitude * unspoiled.inv()).magnitude()[500:].max()) < 1


def test_a_file_of_version_0_1_0_gives_the_correction_that_it_states():
    """That version wrote this file for `RAW`. Its formula is field = axes * matrix * (raw - bias)."""
    stored = files.read(Path(__file__).with_name('calibration_0.1.0.yaml'))
    settings, _node, warnings = from_parameters(stored)
    bias = [stored[f'mag_bias_{axis}'] for axis in 'xyz']
    by_formula = ((RAW - bias) @ np.reshape(stored['mag_matrix'], (3, 3)).T)[:, [1, 0, 2]] * (1, 1, -1)
    loaded = estimate(MOTION.t, MOTION.gyro, MOTION.accel, RAW, **settings.as_keywords()).quaternion
    np.testing.assert_allclose(loaded, estimate(MOTION.t, MOTION.gyro, MOTION.accel, by_formula).quaternion, atol=1e-7)
    assert not warnings and np.degrees((Rotation.from_quat(loaded) * MOTION.attitude.inv()).magnitude()[200:].max()) < 2


def test_a_gyro_in_the_wrong_unit_is_named_and_the_motion_is_not_blamed(tmp_path, capsys):
    log = write_table(tmp_path / 'log.csv', dataclasses.replace(MOTION, gyro=np.degrees(MOTION.gyro)))
    assert main(['calibrate', str(log), '--sensors', 'gyro,mag']) == 1
    error = capsys.readouterr().err
    assert 'deg/s' in error and 'steel' not in error


def test_an_unknown_sensor_is_a_wrong_call(log, capsys):
    with pytest.raises(SystemExit, match='2'):
        main(['calibrate', log, '--sensors', 'gyro,gps'])
    assert 'give any of gyro,accel,mag' in capsys.readouterr().err


def test_the_log_is_never_overwritten(log, capsys):
    assert main(['calibrate', log, '-o', log]) == 1
    assert 'is an input' in capsys.readouterr().err
