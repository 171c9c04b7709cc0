"""Where the project, its executables and the public recordings are."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PACKAGE = 'hybrid_attitude_observer'
PROJECT = Path(__file__).resolve().parents[2]
RECORDINGS = Path(os.environ.get('HYBRID_ATTITUDE_RECORDINGS', PROJECT.parent / 'shared' / 'recordings'))


def executable(name):
    """An installed executable: in the virtual environment, or else in a colcon workspace."""
    prefixes = os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)
    folders = [Path(sys.executable).parent, *(Path(prefix, 'lib', PACKAGE) for prefix in prefixes)]
    found = [folder / name for folder in folders if (folder / name).exists()]
    assert found, f'{name} is not installed: run "make test"'
    return str(found[0])


def installed_build():
    """Whether the executables are compiled. Under colcon the tests themselves import the source folder."""
    code = f'from {PACKAGE}.native import compilation; print(compilation.describe())'
    return subprocess.check_output([sys.executable, '-c', code], cwd=os.sep, text=True).strip()


def needs(package):
    """A mark that skips without it. Under launch_testing, a module's own `importorskip` would skip every test."""
    return pytest.mark.skipif(not importlib.util.find_spec(package), reason=f'{package} is not installed')


def recording(name):
    """The path of a public recording, such as 'raw/handheld.csv'. Skips the test without it."""
    if not (RECORDINGS / name).exists():
        pytest.skip(f'the public recording {name} is absent; HYBRID_ATTITUDE_RECORDINGS names its folder')
    return RECORDINGS / name


def scored(name):
    """The arrays of a recording that has a reference attitude."""
    with np.load(recording(f'scored/{name}.npz')) as file:
        return {key: file[key].astype(float) for key in file}
