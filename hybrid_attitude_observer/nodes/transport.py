"""Keep Fast DDS off shared memory, which can hold up a node for a third of a second when another process starts.

Before it first sends to a newcomer, the shared-memory transport checks that the newcomer is listening. If that one is
slow to answer, the sender sleeps, and every `publish` of the node waits with it. UDP has no such check.
"""

import contextlib
import importlib.metadata
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

# By rclpy's major version, for those on which _LOOPBACK is known to work: Jazzy's and Kilted's.
_PROFILE_VARIABLES = {'7': 'FASTRTPS_DEFAULT_PROFILES_FILE', '9': 'FASTDDS_DEFAULT_PROFILES_FILE'}
# With one of these, the user has arranged the transports, and they are left alone.
_ARRANGEMENTS = (
    *_PROFILE_VARIABLES.values(),
    'FASTDDS_BUILTIN_TRANSPORTS',
    'ROS_DISCOVERY_SERVER',
    'ROS_STATIC_PEERS',
    'SKIP_DEFAULT_XML',
)
_LOCAL_PROFILES = ('DEFAULT_FASTDDS_PROFILES.xml', 'DEFAULT_FASTRTPS_PROFILES.xml')  # read from the working folder

# What ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST sets up, less the shared memory on which it insists.
_LOOPBACK = """<dds xmlns="http://www.eprosima.com"><profiles>
  <transport_descriptors><transport_descriptor>
    <transport_id>loopback</transport_id><type>UDPv4</type><maxInitialPeersRange>32</maxInitialPeersRange>
    <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="loopback" is_default_profile="true"><rtps>
    <userTransports><transport_id>loopback</transport_id></userTransports>
    <useBuiltinTransports>false</useBuiltinTransports>
    <builtin>
      <metatrafficUnicastLocatorList><locator/></metatrafficUnicastLocatorList>
      <initialPeersList><locator><udpv4><address>127.0.0.1</address></udpv4></locator></initialPeersList>
    </builtin>
  </rtps></participant>
</profiles></dds>
"""


@contextlib.contextmanager
def without_shared_memory() -> Iterator[None]:
    """Call `rclpy.init` and create the node within this."""
    with tempfile.NamedTemporaryFile('w', prefix='loopback_', suffix='.xml') as profile:
        profile.write(_LOOPBACK)
        profile.flush()
        before = dict(os.environ)
        os.environ.update(changes := changes_here(Path(profile.name)))
        try:
            yield
        finally:
            for name in changes:
                del os.environ[name]
            os.environ.update(before)


def changes_here(loopback_profile: Path) -> dict[str, str]:
    """What this process adds to its environment."""
    if not get_rmw_implementation_identifier().startswith('rmw_fastrtps') or any(map(os.path.exists, _LOCAL_PROFILES)):
        return {}
    try:
        version = importlib.metadata.version('rclpy')
    except importlib.metadata.PackageNotFoundError:
        version = ''
    return variables(os.environ, version, loopback_profile)


def variables(environment: Mapping[str, str], rclpy_version: str, loopback_profile: Path) -> dict[str, str]:
    if any(environment.get(name) for name in _ARRANGEMENTS) or environment.get('ROS_LOCALHOST_ONLY') == '1':
        return {}
    if environment.get('ROS_AUTOMATIC_DISCOVERY_RANGE') != 'LOCALHOST':
        return {'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4'}
    if variable := _PROFILE_VARIABLES.get(rclpy_version.partition('.')[0]):
        return {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SYSTEM_DEFAULT', variable: str(loopback_profile)}
    return {}
