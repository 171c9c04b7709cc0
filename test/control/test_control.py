import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.law import ControlLaw, Gains
from hybrid_attitude_observer.control.reference import Motion, Reference
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.simulation.dynamics import Body

DT = 0.01
LEVEL = Motion(so3.IDENTITY)
leans = st.tuples(st.floats(-0.3, 0.3), st.floats(-0.3, 0.3), st.floats(-math.pi, math.pi))


@given(leans)
def test_join_undoes_split(lean):
    attitude = angles.join(lean)
    assert angles.distance(angles.join(angles.split(attitude)), attitude) < 1e-9
    assert angles.tilt(attitude) == pytest.approx(math.hypot(*lean[:2]), abs=1e-9)


@given(leans, leans)
@example((0.4, 0.0, 0.0), (0.0, 0.4, math.pi))
@example((0.0, 0.0, 3.0), (0.0, 0.0, -3.0))
def test_the_reference_arrives_at_a_limited_rate_the_short_way_and_with_no_more_tilt(start, goal):
    start, goal = angles.join(start), angles.join(goal)
    reference = Reference(start, max_rate=1.0)
    reference.aim(goal)
    path = [start, *(reference.advance(DT).attitude for _ in range(600))]
    steps = [angles.distance(a, b) for a, b in pairwise(path)]
    assert angles.distance(path[-1], goal) < 1e-3
    assert max(steps) / DT < 1.1
    assert sum(steps) < 1.1 * angles.distance(start, goal) + 0.1
    assert max(map(angles.tilt, path)) <= max(angles.tilt(start), angles.tilt(goal)) + 1e-9


def test_uneven_samples_do_not_shake_the_feed_forward():
    reference = Reference(so3.IDENTITY, max_rate=1.0)
    reference.aim(angles.join((0.0, 0.0, 2.0)))
    accelerations = [reference.advance(dt).acceleration[2] for dt in [0.03, 1e-5, 1e-3] * 5]
    assert accelerations == sorted(accelerations, reverse=True) and accelerations[-1] > 0


@given(leans)
def test_on_its_reference_the_law_cancels_gravity_and_no_more(lean):
    vehicle, attitude = Vehicle(mass_centre=(0.01, 0.0, 0.05)), angles.join(lean)
    law = ControlLaw(vehicle, Gains())
    for _ in range(20):
        command = law.update(DT, attitude, so3.ZERO, Motion(attitude))
    gravity = np.cross(so3.rotate(attitude, vehicle.mass_centre), (0, 0, -1.25 * 9.81))
    assert np.allclose(so3.rotate(attitude, command.moment), -gravity, atol=1e-6)


def test_with_ideal_rotors_the_feed_forward_alone_follows_the_reference():
    vehicle, start = Vehicle(), angles.join((0.3, 0.0, 0.0))
    law = ControlLaw(vehicle, Gains(bandwidth=1.0, lag_compensation=0.0))
    body, reference = Body(vehicle, start), Reference(start, max_rate=1.0)
    reference.aim(angles.join((0.0, 0.3, 2.0)))
    for _ in range(3000):
        motion = reference.advance(0.001)
        body.step(0.001, law.update(0.001, body.attitude, body.rate, motion).moment)
        assert math.degrees(angles.distance(body.attitude, motion.attitude)) < 0.5


def test_an_exact_half_turn_of_error_gives_a_moment():
    command = ControlLaw(Vehicle(), Gains()).update(DT, (0.0, 0.0, 1.0, 0.0), so3.ZERO, LEVEL)
    assert abs(command.moment[2]) > 1.0


def trim_after(vehicle, heading, steps):
    """What the law still asks for once an error that lasted is gone."""
    law = ControlLaw(vehicle, Gains(lag_compensation=0.0))
    for _ in range(steps):
        law.update(DT, angles.join((0.0, 0.0, heading)), so3.ZERO, LEVEL)
    return law.update(DT, so3.IDENTITY, so3.ZERO, LEVEL).moment[2]


def test_the_integral_grows_up_to_its_limit_and_not_at_all_in_saturation():
    assert -0.1 < trim_after(Vehicle(), 0.1, 100) < -0.01
    assert trim_after(Vehicle(), 0.1, 5000) == pytest.approx(-Gains().integral_limit)
    assert trim_after(Vehicle(max_thrust=2.2), 1.0, 5000) == 0.0
