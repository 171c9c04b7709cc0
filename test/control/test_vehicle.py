import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control.allocation import Allocator
from hybrid_attitude_observer.control.law import Gains
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.simulation.imu import ImuModel
from hybrid_attitude_observer.simulation.rig import Scene
from support.paths import PROJECT

VEHICLE = Vehicle()
FILE = PROJECT / 'config' / 'hexrotor.yaml'
DECLARED = {name: s for group in (Vehicle, Gains, Scene, ImuModel) for name, s in group.declarations().items()}


def test_the_rotors_are_those_of_the_flight_software_turned_from_z_down_to_z_up():
    flip, cant = np.array([1, -1, -1]), math.radians(15)
    for i, rotor in enumerate(Vehicle(hub_height=0.0).rotors):
        bearing, sign = math.radians(60 * i), (-1) ** i
        position = 0.31 * np.array([math.cos(bearing), math.sin(bearing), 0])
        sideways = sign * math.sin(cant)
        direction = np.array([-sideways * math.sin(bearing), sideways * math.cos(bearing), -math.cos(cant)])
        moment = np.cross(position, direction) + np.array([0, 0, 0.1 * sign])
        assert np.allclose(rotor, flip * np.array([position, direction, moment]), atol=1e-5)


@given(st.tuples(*[st.floats(-6, 6)] * 3))
def test_allocation_keeps_the_limits_the_force_and_the_direction_of_the_moment(moment):
    command = Allocator(VEHICLE).allocate(moment)
    force, given_moment = np.split(VEHICLE.wrench_matrix @ command.thrusts, 2)
    assert 0 <= min(command.thrusts) <= max(command.thrusts) <= VEHICLE.max_thrust
    assert np.allclose(force, (0, 0, 1.25 * 9.81)) and np.allclose(force, command.force)
    assert np.allclose(given_moment, command.moment)
    if command.saturated:
        assert so3.angle_between(tuple(given_moment), moment) < 1e-9
        assert min(*command.thrusts, VEHICLE.max_thrust - max(command.thrusts)) < 1e-9
    else:
        assert np.allclose(given_moment, moment)


def test_the_upper_limit_saturates_too():
    weak = Vehicle(max_thrust=2.5)
    command = Allocator(weak).allocate((1.0, 0.5, 0.2))
    assert command.saturated and max(command.thrusts) == pytest.approx(2.5)
    assert so3.angle_between(weak.rotor_moment(command.thrusts), (1.0, 0.5, 0.2)) < 1e-9


@pytest.mark.parametrize(
    ('values', 'cause'),
    [({'rotor_tilt': 0.0}, 'rotor_tilt'), ({'mass': 4.0}, 'max_thrust'), ({'inertia': (0, 1, 1)}, 'inertia')],
)
def test_a_vehicle_that_cannot_be_controlled_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        Vehicle(**values)


def test_the_parameter_file_holds_the_defaults_and_the_origin_of_each():
    values = yaml.safe_load(FILE.read_text())['/**']['ros__parameters']
    assert {n: DECLARED[n].check(n, v) for n, v in values.items()} == {
        name: declared.default for name, declared in DECLARED.items()
    }
    for line in FILE.read_text().splitlines():
        if line.strip().partition(':')[0] in DECLARED:
            assert any(origin in line for origin in ('sourced', 'assumed', 'derived')), line


def test_the_docs_name_every_parameter():
    text = (PROJECT / 'docs' / 'rig.md').read_text()
    assert [name for name in DECLARED if f'`{name}`' not in text] == []
