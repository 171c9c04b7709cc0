"""The simulated rig's motors and PX4's parameter file, as shipped."""

import yaml

from .paths import PROJECT

_MOTORS = yaml.safe_load((PROJECT / 'config' / 'px4_sitl_motors.yaml').read_bytes())
WIRING = _MOTORS['/sitl/px4_bridge_node']['ros__parameters']
RIG_WIRING = _MOTORS['/sitl/rig_node']['ros__parameters']
