"""Keep simulated and replayed data away from real vehicles."""

import os
import secrets
from collections.abc import Mapping

# Settings that could carry DDS traffic to another machine, whatever the discovery range is.
_ROUTES = (
    'CYCLONEDDS_URI',
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'ROS_DISCOVERY_SERVER',
    'ROS_LOCALHOST_ONLY',
    'ROS_STATIC_PEERS',
    'ROS_SUPER_CLIENT',
)


def private_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """A copy of `environment` in which DDS stays on loopback, in a domain that is not the user's."""
    private = {name: value for name, value in environment.items() if name not in _ROUTES}
    # Domains above 101 have ports in the range that Linux hands out to other programs.
    domains = [str(n) for n in range(20, 102) if str(n) != environment.get('ROS_DOMAIN_ID')]
    private['ROS_DOMAIN_ID'] = secrets.choice(domains)
    private['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if environment.get('ROS_DISTRO') == 'humble':
        private['ROS_LOCALHOST_ONLY'] = '1'
    if environment.get('RMW_IMPLEMENTATION') == 'rmw_zenoh_cpp':  # Zenoh ignores the discovery range
        private['RMW_IMPLEMENTATION'] = 'rmw_fastrtps_cpp'
    return private


def isolate() -> None:
    """Move this process, and all that it starts, to a private domain. Call it before `rclpy.init`."""
    private = private_environment(os.environ)
    os.environ.clear()
    os.environ.update(private)
