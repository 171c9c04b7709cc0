import dataclasses

import numpy as np
import pytest
from rcl_interfaces.srv import GetParameters
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.settings import files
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
    log = write_table(tmp_path / 'log.csv', tumble(30, rate=50, swing=(0.05, 0.05, 3)))
    assert main(['calibrate', str(log), '-o', str(tmp_path / 'mag.yaml')]) == 1
    assert 'turns about x and y are missing' in capsys.readouterr().err
    assert not (tmp_path / 'mag.yaml').exists()


def test_the_log_is_never_overwritten(log, capsys):
    assert main(['calibrate', log, '-o', log]) == 1
    assert 'is an input' in capsys.readouterr().err
