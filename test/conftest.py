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
