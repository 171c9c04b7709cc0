"""The nodes keep off shared memory, and widen no user's discovery range in doing so."""

import os
from pathlib import Path

import psutil
import pytest
from rclpy.utilities import get_rmw_implementation_identifier

from hybrid_attitude_observer.nodes import transport
from support.observer import start

LOCALHOST = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}


def test_on_localhost_the_node_has_only_loopback_sockets_and_no_shared_memory(ros):
    if not (get_rmw_implementation_identifier().startswith('rmw_fastrtps') and transport.variables(os.environ, Path())):
        pytest.skip('the transports are left alone here')
    process, _ = start(ros)
    node = psutil.Process(process.popen.pid)
    assert {socket.laddr.ip for socket in psutil.net_connections('udp') if socket.pid == node.pid} == {'127.0.0.1'}
    assert not [region.path for region in node.memory_maps() if region.path.startswith('/dev/shm/fast')]


@pytest.mark.parametrize(
    'environment',
    [
        {'FASTDDS_BUILTIN_TRANSPORTS': 'DEFAULT'},
        {'FASTRTPS_DEFAULT_PROFILES_FILE': 'mine.xml'},
        {'ROS_LOCALHOST_ONLY': '1'},
        LOCALHOST | {'ROS_STATIC_PEERS': 'rover'},
        LOCALHOST | {'ROS_DISTRO': 'a_later_one'},
    ],
)
def test_what_the_user_has_arranged_is_left_alone(environment):
    assert transport.variables(environment, Path('profile.xml')) == {}


@pytest.mark.parametrize('environment', [{}, {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'OFF'}])
def test_any_other_discovery_range_stays(environment):
    assert transport.variables(environment, Path('profile.xml')) == {'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}
