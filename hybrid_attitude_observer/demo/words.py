"""What the demo prints."""

import math
from collections.abc import Mapping

from .. import so3
from ..control import angles
from ..so3 import Quat, Vec

HEADER = '    time     roll   pitch     yaw    error  mode  gyro bias x y z, °/s   the estimate is'

AFTER_THE_RIG = """
Try next:
  make demo LOG=path                    your own log (or: hybrid_attitude demo LOG)
  hybrid_attitude paper                 the paper's figures, and its experiment on this rig
  ros2 launch hybrid_attitude_observer rig.launch.py rviz:=true
                                        fly the rig yourself, in a ROS distribution (docs/rig.md)"""

AFTER_A_LOG = """
Try next:
  hybrid_attitude estimate {log} -o attitude.csv --report report.html
                                        the whole log, offline, with plots and findings
  ros2 launch hybrid_attitude_observer observer.launch.py
                                        the same node on your live IMU"""


def place(environment: Mapping[str, str], namespace: str) -> str:
    domain = environment.get('ROS_DOMAIN_ID') or '0'
    alone = environment.get('ROS_AUTOMATIC_DISCOVERY_RANGE') == 'LOCALHOST'
    return f'The nodes run in {namespace}, in ROS domain {domain}{", on this machine only" if alone else ""}.'


def row(t: float, attitude: Quat | None, error: float | None, mode: int, gyro_bias: Vec) -> str:
    """One line under HEADER. `error` is in degrees."""
    if attitude is None:
        return f'{t:7.2f} s  no estimate'
    rpy = ''.join(f'{math.degrees(angle):7.1f}°' for angle in so3.to_rpy(attitude))
    bias = ''.join(f'{math.degrees(rate):+7.2f}' for rate in gyro_bias)
    wrong = '-' if error is None else f'{error:.1f}°'
    return f'{t:7.2f} s{rpy}{wrong:>9}{mode:5d} {bias}   {posture(attitude)}'


def posture(attitude: Quat) -> str:
    """Which way up a body with x forward, y left and z up is."""
    tilt = math.degrees(angles.tilt(attitude))
    if tilt < 5.0:
        return 'level'
    if tilt > 135.0:
        return 'upside down'
    x, y, _ = so3.unrotate(attitude, so3.UP)
    if abs(x) > abs(y):
        return f'tilted {tilt:.0f}°, nose {"up" if x > 0.0 else "down"}'
    return f'tilted {tilt:.0f}°, {"right" if y > 0.0 else "left"} side down'
