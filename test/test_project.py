"""The files that describe the package agree with it."""

import re
import runpy
import subprocess
import sys
from xml.etree import ElementTree

import pytest
import yaml

import hybrid_attitude_observer
from hybrid_attitude_observer.estimator.inputs.wording import WORDING
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.settings.node import NodeSettings, from_parameters
from support.paths import PROJECT, executable

PAGES = [PROJECT / 'README.md', *sorted(PROJECT.glob('docs/*.md'))]


def test_the_parameter_file_and_its_page_come_from_the_declarations():
    for path, write in runpy.run_path(str(PROJECT / 'tools' / 'write_settings.py'))['FILES'].items():
        assert path.read_text(encoding='utf-8') == write(), 'run tools/write_settings.py'
    parameters = yaml.safe_load((PROJECT / 'config' / 'observer.yaml').read_bytes())['/**']['ros__parameters']
    assert from_parameters(parameters) == (Settings(), NodeSettings(), [])


def test_there_is_one_version():
    assert ElementTree.parse(PROJECT / 'package.xml').findtext('version') == hybrid_attitude_observer.__version__
    assert f"version='{hybrid_attitude_observer.__version__}'" in (PROJECT / 'setup.py').read_text()


def test_every_finding_is_on_the_troubleshooting_page():
    page = (PROJECT / 'docs' / 'troubleshooting.md').read_text(encoding='utf-8')
    assert [words.code for words in WORDING.values() if f'`{words.code}`' not in page] == []


@pytest.mark.parametrize('page', PAGES, ids=lambda page: page.name)
def test_a_pages_links_resolve_and_its_python_runs(page):
    text = page.read_text(encoding='utf-8')
    targets = re.findall(r'\]\((?!https?:|#)([^)#]+)', text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for snippet in re.findall(r'```python\n(.*?)```', text, re.DOTALL):
        exec(snippet, {})


@pytest.mark.parametrize(('arguments', 'status'), [([], 2), (['--help'], 0), (['paper', '-o', '/dev/null/x'], 1)])
def test_the_exit_status(arguments, status):
    call = subprocess.run([executable('hybrid_attitude'), *arguments], capture_output=True, text=True)
    assert call.returncode == status
    assert 'Traceback' not in call.stderr


def test_the_python_interface_needs_no_ros():
    code = (
        'import sys; from hybrid_attitude_observer import *; estimate([0], [[0] * 3], [[1] * 3]); print(*sys.modules)'
    )
    modules = subprocess.check_output([sys.executable, '-c', code], text=True).split()
    assert 'hybrid_attitude_observer.estimator.filter' in modules
    assert 'rclpy' not in modules


def test_launch_testing_can_collect_the_tests():
    """Its pytest plugin imports each file by its bare name, and one that then skips itself skips them all."""
    files = list(PROJECT.glob('test/**/test_*.py'))
    assert len({file.name for file in files}) == len(files)
    skipped_on = {name for file in files for name in re.findall(r"(?m)^\S.*importorskip\('(\w+)", file.read_text())}
    assert skipped_on <= {'launch_testing', 'tf2_msgs'}  # which every distribution has
