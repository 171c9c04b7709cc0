"""The compiled code and the source agree, and a build never hides an edit."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hybrid_attitude_observer
from hybrid_attitude_observer.native import compilation
from support.paths import PROJECT, executable, installed_build
from support.streams import pulse, simulate, tumbling

PACKAGE = Path(hybrid_attitude_observer.__file__).parent
needs_a_build = pytest.mark.skipif(compilation.describe() != 'compiled', reason='this run uses the source')
DESCRIBE = 'from hybrid_attitude_observer.native import compilation; print(compilation.describe())'


def python(code, folder, **environment):
    command = [sys.executable, '-c', code]
    options = {'cwd': folder, 'env': os.environ | environment, 'capture_output': True, 'text': True, 'check': True}
    return subprocess.run(command, **options).stdout.split()


def test_the_version_says_which_is_in_use():
    output = subprocess.check_output([executable('hybrid_attitude'), '--version'], text=True)
    assert output == f'hybrid_attitude {hybrid_attitude_observer.__version__} ({installed_build()})\n'


@needs_a_build
@pytest.mark.parametrize('profile', ['adaptive', 'paper'])
def test_both_give_the_same_numbers(tmp_path, profile):
    stream = simulate(30, lambda t: tumbling(np.maximum(t, 6)), bias=0.02, acceleration=pulse(12, 14, [3, 0, 0]))
    stream.gyro[2000:2010] += 20
    stream.mag[1000:] += 2e-5
    stream.accel[::97] = np.nan
    velocity = np.outer(np.clip(stream.t - 12, 0, 2), [3, 0, 0])
    np.savez(tmp_path / 'in.npz', t=stream.t, gyro=stream.gyro, accel=stream.accel, mag=stream.mag, velocity=velocity)
    code = f"""{DESCRIBE}
import numpy, hybrid_attitude_observer as h
numpy.savez('out.npz', table=h.estimate(**numpy.load('in.npz'), profile={profile!r})._table)"""
    assert python(code, tmp_path, **{compilation.SWITCH: '1'}) == ['uncompiled']
    with np.load(tmp_path / 'out.npz') as source:
        np.testing.assert_allclose(
            stream.estimate(velocity=velocity, profile=profile)._table, source['table'], atol=1e-9
        )


@needs_a_build
def test_an_edit_is_not_hidden_by_the_build(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / PACKAGE.name)
    code = f'{DESCRIBE}; from hybrid_attitude_observer import so3; print(so3.GRAVITY)'
    assert python(code, tmp_path) == ['compiled', '9.81']
    with (copy / 'so3.py').open('a') as file:
        file.write('GRAVITY = 1.62\n')
    assert python(code, tmp_path) == ['uncompiled', '1.62']


@pytest.mark.slow
def test_with_no_compiler_the_build_succeeds_and_the_source_runs(tmp_path):
    shutil.copytree(PROJECT / PACKAGE.name, tmp_path / PACKAGE.name)
    shutil.copy(PROJECT / 'setup.py', tmp_path)
    environment = os.environ | {'CC': 'no-such-compiler', compilation.SWITCH: '0'}
    build = subprocess.run(
        [sys.executable, 'setup.py', 'build_ext', '--inplace'], cwd=tmp_path, env=environment, capture_output=True
    )
    assert build.returncode == 0
    assert b'will run uncompiled' in build.stderr
    assert python(DESCRIBE, tmp_path, **{compilation.SWITCH: '0'}) == ['uncompiled']
