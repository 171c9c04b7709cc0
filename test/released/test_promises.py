"""Programs written for a released version keep working, and its files keep loading.

The node tests hold the topics and launch arguments, and test/cli the calibration file and the bag.
"""

import functools
import inspect
from pathlib import Path

import numpy as np
import pytest
import yaml

import hybrid_attitude_observer as package
from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.control.law import Gains
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.estimator.inputs.wording import WORDING
from hybrid_attitude_observer.settings import files
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.settings.node import NodeSettings, from_parameters
from hybrid_attitude_observer.settings.tree import sections
from hybrid_attitude_observer.simulation.imu import ImuModel
from hybrid_attitude_observer.simulation.rig import Scene
from support.paths import executable
from support.streams import simulate, tumbling

HERE = Path(__file__).parent
RELEASED = yaml.safe_load((HERE / 'interface_0.1.0.yaml').read_bytes())


@pytest.mark.parametrize('name', RELEASED['signatures'])
def test_a_released_call_still_binds(name):
    released = RELEASED['signatures'][name].split()
    now = inspect.signature(functools.reduce(getattr, name.split('.'), package)).parameters
    assert [parameter for parameter in now if parameter in released] == released
    added = [now[parameter] for parameter in now.keys() - {*released, 'self'}]
    assert all(new.kind is new.KEYWORD_ONLY and new.default is not new.empty for new in added)


def test_the_released_names_are_still_there():
    owners = vars(package) | {'Estimate': package.estimate([0], [[0, 0, 0]], [[0, 0, 9.8]])}
    for owner, names in RELEASED['attributes'].items():
        assert set(names.split()) <= set(dir(owners.get(owner) or getattr(package, owner)))
    assert set(RELEASED['settings'].split()) <= {*Settings.declarations(), *NodeSettings.declarations()}
    assert set(RELEASED['findings'].split()) <= {words.code for words in WORDING.values()}
    assert all(map(executable, RELEASED['executables'].split()))
    assert all(
        Settings.declarations()[name].live
        for name in ('tilt_time_constant', 'heading_time_constant', 'manoeuvre_speed')
    )


@pytest.mark.parametrize('command', RELEASED['options'])
def test_the_released_options_are_still_there(command, capsys):
    with pytest.raises(SystemExit):
        main([command, '--help'])
    assert set(RELEASED['options'][command].split()) <= set(
        capsys.readouterr().out.replace('[', ' ').replace(']', ' ').split()
    )


def test_the_released_parameter_files_load_whole():
    assert from_parameters(files.read(HERE / 'observer_0.1.0.yaml')) == (Settings(), NodeSettings(), [])
    declared = {
        name: setting for group in (Vehicle, Gains, ImuModel, Scene) for name, setting in group.declarations().items()
    }
    for _node, parameters in sections(yaml.safe_load((HERE / 'hexrotor_0.1.0.yaml').read_bytes())):
        for name, value in parameters.items():
            assert declared[name].check(name, value) == pytest.approx(value)


def test_the_csv_begins_with_the_released_columns(tmp_path):
    stream, log, out = simulate(2, tumbling), tmp_path / 'log.csv', tmp_path / 'out.csv'
    np.savetxt(
        log, np.c_[stream.t, stream.gyro, stream.accel], delimiter=',', header='t,gx,gy,gz,ax,ay,az', comments=''
    )
    assert main(['estimate', str(log), '-o', str(out)]) == 0
    released = RELEASED['csv_columns'].split(',')
    assert out.read_text().splitlines()[0].split(',')[: len(released)] == released
