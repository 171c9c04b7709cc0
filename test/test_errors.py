"""The advice for a missing package never puts pip into the system's Python."""

import sys

import pytest

from hybrid_attitude_observer.errors import InputError, require
from support.paths import PROJECT


def advice(monkeypatch, prefix):
    monkeypatch.setattr(sys, 'prefix', prefix)
    with pytest.raises(InputError) as refusal:
        require('an_absent_reader', 'reading')
    return str(refusal.value)


def test_the_systems_python_is_given_the_steps_of_the_manual(monkeypatch):
    steps = advice(monkeypatch, sys.base_prefix).split('"')[1].split(' && ')
    assert len(steps) == 2 and set(steps) <= set((PROJECT / 'docs' / 'install.md').read_text().splitlines())


def test_a_virtual_environment_is_given_its_own_pip(monkeypatch):
    assert f'{sys.executable} -m pip install an_absent_reader' in advice(monkeypatch, '/a/venv')
