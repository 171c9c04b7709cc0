import importlib.util
import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from hybrid_attitude_observer.demo.isolation import isolate

isolate()

settings.register_profile(
    'seeded',
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile('seeded')

# Only pip has rosbags, so under `colcon test` it is usually absent. A module that skipped itself would, under
# launch_testing, skip every other one too.
collect_ignore = [
    str(file)
    for file in Path(__file__).parent.rglob('test_*.py')
    if not importlib.util.find_spec('rosbags')
    and re.search(r'(?m)^from (rosbags|support\.logs|support import .*\blogs)\b', file.read_text(encoding='utf-8'))
]


def pytest_terminal_summary(terminalreporter):
    if collect_ignore:
        terminalreporter.write_line(f'{len(collect_ignore)} test files were left out, because rosbags is not installed')


def pytest_collection_modifyitems(items):
    for item in items:
        if 'ros' in getattr(item, 'fixturenames', ()) or item.path.parent.name in ('demo', 'launch', 'nodes'):
            item.add_marker('dds')


@pytest.fixture
def ros(tmp_path):
    """A probe on real DDS, in a namespace of its own, that can start the installed executables."""
    from support.dds import Probe

    probe = Probe(tmp_path)
    yield probe
    probe.close()
