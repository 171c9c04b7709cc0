"""The nodes keep off shared memory, and widen no user's discovery range in doing so."""

import os
from pathlib import Path

import psutil
import pytest

from hybrid_attitude_observer.nodes import transport
from support.observer import start

LOCALHOST = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}


def test_on_localhost_the_node_has_only_loopback_sockets_and_no_shared_memory(ros):
    if 'ROS_AUTOMATIC_DISCOVERY_RANGE' not in transport.changes_here(Path()):
        pytest.skip('the transports are left alone here')
    process, _ = start(ros)
    node = psutil.Process(process.popen.pid)
    assert {socket.laddr.ip for socket in psutil.net_connections('udp') if socket.pid == node.pid} == {'127.0.0.1'}
    assert not [region.path for region in node.memory_maps() if region.path.startswith('/dev/shm/fast')]
    assert 'deprecated' not in process.output


@pytest.mark.parametrize(
    'environment',
    [
        {'FASTDDS_BUILTIN_TRANSPORTS': 'DEFAULT'},
        {'FASTRTPS_DEFAULT_PROFILES_FILE': 'mine.xml'},
        {'ROS_LOCALHOST_ONLY': '1'},
        LOCALHOST | {'ROS_STATIC_PEERS': 'rover'},
    ],
)
def test_what_the_user_has_arranged_is_left_alone(environment):
    assert transport.variables(environment, '9.1.2', Path('profile.xml')) == {}


@pytest.mark.parametrize('environment', [{}, {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'OFF'}])
def test_any_other_discovery_range_stays(environment):
    assert transport.variables(environment, '9.1.2', Path('profile.xml')) == {'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}


def test_localhost_is_left_to_ros_on_a_version_that_might_not_read_the_profile():
    assert transport.variables(LOCALHOST, '10.0.0', Path('profile.xml')) == {}


def test_a_process_that_is_started_later_gets_the_users_environment():
    before = dict(os.environ)
    with transport.without_shared_memory():
        pass
    assert dict(os.environ) == before
