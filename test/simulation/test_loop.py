"""The rig, the observer's default profile and the controller together, on the rig's clock."""

import itertools
import math

import numpy as np
import pytest

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.settings.filter import Settings
from support.rig import Loop, degrees_between, rpy_degrees


def worst_tilt(attitudes):
    return math.degrees(max(map(angles.tilt, attitudes)))


def upright(vehicle=None, **scene):
    """Armed after the rest that docs/rig.md asks for."""
    loop = Loop(vehicle, **scene)
    loop.run(5.0)
    loop.arm().run(4.0)
    return loop


@pytest.mark.parametrize('profile', ['adaptive', 'paper'])
def test_it_rises_from_the_stop_and_stays_within_two_degrees_for_a_minute(profile):
    """Armed as early as the rules allow, which is before the gyro's bias is known."""
    loop = Loop(settings=Settings(profile=profile))
    assert worst_tilt(loop.run(0.5)) == pytest.approx(30, abs=0.01)
    loop.arm().run(3.0)
    assert worst_tilt(loop.run(60.0)) < 2


@pytest.mark.parametrize('step', [(15, 0, 0), (0, 15, 0), (0, 0, 15), (-15, -15, 0), (0, 0, 90), (0, 0, 180)])
def test_it_follows_a_step(step):
    loop, goal = upright(), rpy_degrees(*step)
    assert loop.controller.aim(goal) == ''
    assert worst_tilt(loop.run(5.0)) < math.hypot(*step[:2]) + 3
    assert max(degrees_between(attitude, goal) for attitude in loop.run(2.0)) < 2


@pytest.mark.parametrize('heading', [-2.0, math.pi])
def test_it_rises_at_any_heading_and_keeps_it(heading):
    loop = upright(start_heading=heading, start_lean=heading / 2)
    assert degrees_between(loop.rig.body.attitude, angles.join((0.0, 0.0, heading))) < 3


def test_it_survives_a_push_without_touching_the_stop():
    loop = upright()
    loop.rig.push()
    assert 5 < worst_tilt(loop.run(2.0)) < 25
    assert worst_tilt(loop.run(2.0)) < 2


@pytest.mark.parametrize(('inertia', 'offset', 'delay'), [*itertools.product((0.7, 1.3), (0.7, 1.3), (0.01, 0.03))])
def test_it_balances_with_a_wrong_model_and_added_delay(inertia, offset, delay):
    nominal = Vehicle()
    vehicle = Vehicle(inertia=np.multiply(nominal.inertia, inertia), mass_centre=(0, 0, 0.05 * offset))
    loop = upright(vehicle, delay=delay)
    assert worst_tilt(loop.run(10.0)) < 2
    loop.controller.aim(goal := rpy_degrees(15, 0, 90))
    loop.run(6.0)
    assert degrees_between(loop.rig.body.attitude, goal) < 2.5


def test_the_integral_trims_out_a_mass_centre_that_is_off_the_axis():
    loop = upright(Vehicle(mass_centre=(0.0, -0.015, 0.05)))
    loop.run(3.0)
    assert worst_tilt(loop.run(5.0)) < 2


def test_a_jammed_joint_disarms():
    loop = Loop(dry_friction=10.0).arm()
    loop.run(3.1)
    assert 'stuck at the stop' in loop.controller.fault


def test_an_upset_gyro_disarms_and_the_rig_can_be_armed_again_once_the_estimate_is_back():
    loop = upright()
    loop.rig.upset_gyro()
    loop.run(0.2)
    assert not loop.controller.armed
    loop.arm(patience=15.0).run(6.0)
    assert worst_tilt(loop.run(5.0)) < 2


def test_it_cannot_be_armed_until_an_estimate_that_starts_upside_down_is_right():
    truth = Loop().rig.body.attitude
    loop = Loop(settings=Settings(initial_attitude=so3.multiply((1.0, 0.0, 0.0, 0.0), truth))).arm()
    assert loop.rig.t > 1.0
    assert degrees_between(loop.observer.attitude, truth) < 3


@pytest.mark.parametrize('mistake', [{'drag_ratio': -0.1}, {'drag_ratio': -0.1, 'rotor_tilt': -0.2618}])
def test_rotors_that_turn_it_the_wrong_way_are_stopped_within_a_gyros_range(mistake):
    loop, fastest = Loop(Vehicle(**mistake)).arm(), 0.0
    while loop.controller.armed and loop.rig.t < 20.0:
        loop.run(0.01)
        fastest = max(fastest, so3.norm(loop.observer.rate()))
    assert 'spins' in loop.controller.fault and fastest < math.radians(2000)
