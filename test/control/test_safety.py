"""The safety rules, on a clock that the test holds."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.controller import Controller
from hybrid_attitude_observer.control.law import Gains
from hybrid_attitude_observer.control.safety import Estimate
from hybrid_attitude_observer.control.vehicle import Vehicle

DT = 0.01


def rolled(degrees):
    return angles.join((math.radians(degrees), 0.0, 0.0))


class Bench:
    def __init__(self, attitude=so3.IDENTITY, **vehicle):
        self.controller = Controller(Vehicle(**vehicle), Gains())
        self.attitude = attitude
        self.now = 100.0

    def feed(self, duration, **changes):
        for _ in range(round(duration / DT)):
            self.now += DT
            gravity = so3.unrotate(self.attitude, (0.0, 0.0, 9.81))
            estimate = Estimate(self.now, self.attitude, so3.ZERO, gravity)
            self.controller.receive(self.now, estimate._replace(**changes))
        return self

    def wait(self, duration):
        self.now += duration
        self.controller.watch(self.now)

    def arm(self):
        return self.controller.arm(self.now)

    def armed(self):
        assert self.feed(1.1).arm() == ''
        assert self.feed(DT).powered
        return self

    @property
    def powered(self):
        assert any(self.controller.command.thrusts) <= self.controller.armed
        return any(self.controller.command.thrusts)


def test_arming_needs_a_second_of_fresh_agreement():
    bench = Bench()
    assert 'no estimate' in bench.arm()
    assert 'not converged' in bench.feed(0.95).arm()
    bench.feed(0.1).wait(0.2)
    assert 'stale' in bench.arm()
    assert 'not converged' in bench.feed(0.95).arm()
    assert 'invalid' in bench.feed(1.0).feed(DT, valid=False).arm()
    assert 'not converged' in bench.feed(0.95).arm()
    assert not bench.powered
    assert bench.feed(0.1).arm() == ''


@pytest.mark.parametrize(('error', 'refusal'), [(4, ''), (6, 'up is 6° from'), (180, 'up is 180° from')])
def test_arming_needs_up_to_agree_with_the_accelerometer(error, refusal):
    reason = Bench().feed(3.0, attitude=rolled(error)).arm()
    assert refusal in reason and bool(refusal) == bool(reason)


def test_an_accelerometer_without_gravity_is_named():
    assert 'remove_gravity_vector' in Bench().feed(3.0, acceleration=(0.0, 0.0, 0.01)).arm()


def test_vibration_does_not_stop_arming():
    bench = Bench()
    for i in range(300):
        bench.feed(DT, acceleration=(5.0 * (-1) ** i, 0.0, 9.81))
    assert bench.arm() == ''


def test_a_stall_of_a_tenth_of_a_second_is_borne_and_silence_is_not():
    bench = Bench().armed()
    bench.wait(0.11)
    assert bench.feed(DT).powered
    bench.wait(0.17)
    assert not bench.powered and 'stale' in bench.controller.fault
    assert not bench.feed(5.0).powered


def test_an_estimate_that_ends_a_long_silence_does_not_hide_it():
    bench = Bench().armed()
    bench.now += 0.5
    assert not bench.feed(DT).powered


@pytest.mark.parametrize(
    ('changes', 'fault'),
    [
        ({'valid': False}, 'invalid'),
        ({'attitude': (0.0, 0.0, 0.0, 0.0)}, 'invalid'),
        ({'attitude': (math.nan, 0.0, 0.0, 1.0)}, 'invalid'),
        ({'rate': (math.inf, 0.0, 0.0)}, 'invalid'),
        ({'acceleration': (math.nan, 0.0, 0.0)}, 'invalid'),
        ({'attitude': rolled(8)}, 'stepped by 8°'),
        ({'attitude': angles.join((0.0, 0.0, 1.0))}, 'stepped by 57°'),
    ],
)
def test_one_broken_estimate_disarms_for_good(changes, fault):
    bench = Bench().armed()
    assert not bench.feed(DT, **changes).powered
    assert not bench.feed(5.0).powered and fault in bench.controller.fault
    assert bench.armed().controller.fault == ''


def test_a_step_that_the_rate_explains_and_a_change_of_sign_are_no_faults():
    bench = Bench().armed()
    assert bench.feed(DT, attitude=(0.0, 0.0, 0.0, -1.0)).powered
    for step in range(1, 10):
        assert bench.feed(DT, attitude=angles.join((0.0, 0.0, 0.2 * step)), rate=(0.0, 0.0, 20.0)).powered


@pytest.mark.parametrize(('max_rate', 'spin', 'borne'), [(1.0, 7.0, True), (1.0, 7.5, False), (10.0, 16.0, True)])
def test_a_lasting_spin_far_beyond_the_setpoints_rate_disarms(max_rate, spin, borne):
    bench = Bench()
    bench.controller = Controller(Vehicle(), Gains(max_rate=max_rate))
    bench.armed()

    def turn(samples):
        for _ in range(samples):
            bench.attitude = so3.multiply(bench.attitude, so3.exp((0.0, 0.0, spin * DT)))
            bench.feed(DT, rate=(0.0, 0.0, spin))

    for _ in range(3):
        turn(5)
        assert bench.feed(DT).powered, 'a knock is no spin'
    turn(12)
    assert bench.powered == borne
    assert ('spins' in bench.controller.fault) != borne


def test_the_tilt_limit_lies_above_the_stop():
    bench = Bench().armed()
    for degrees in range(1, 45):
        bench.attitude = rolled(degrees - 0.5)
        assert bench.feed(DT).powered == (degrees <= 40)
    assert 'beyond the limit' in bench.controller.fault
    assert 'beyond the limit' in bench.feed(3.0).arm()


def test_three_seconds_at_the_stop_disarm():
    bench = Bench(rolled(30)).armed()
    assert bench.feed(2.9).powered
    assert not bench.feed(0.2).powered and 'stuck at the stop' in bench.controller.fault


def test_three_seconds_of_saturation_disarm():
    bench = Bench(rolled(20), max_thrust=2.2).armed()
    assert bench.feed(2.9).powered
    assert not bench.feed(0.2).powered and 'saturated' in bench.controller.fault


@pytest.mark.parametrize('setpoint', [(0.0,) * 4, (math.nan, 0.0, 0.0, 1.0), (0.0, 0.0, 2.0, 2.0), rolled(26)])
def test_a_bad_setpoint_is_ignored(setpoint):
    bench = Bench().armed()
    assert bench.controller.aim(setpoint)
    assert bench.feed(1.0).powered and so3.norm(bench.controller.command.moment) == 0.0


def test_disarming_forgets_the_setpoint_and_arming_takes_the_heading():
    bench = Bench().armed()
    assert bench.controller.aim(rolled(10)) == ''
    assert bench.feed(1.0).controller.command.moment[0] > 0.05
    bench.controller.disarm()
    bench.attitude = angles.join((0.0, 0.0, 2.0))
    assert so3.norm(bench.armed().feed(1.0).controller.command.moment) < 1e-9


def test_arming_again_changes_nothing():
    once, twice = Bench(rolled(10)).armed().feed(0.5), Bench(rolled(10)).armed().feed(0.5)
    assert twice.arm() == ''
    assert once.feed(DT).controller.command == twice.feed(DT).controller.command


def test_empty_stamps_give_the_same_commands():
    stamped, empty = Bench(rolled(10)).armed(), Bench(rolled(10)).armed()
    expected = stamped.feed(1.0).controller.command.thrusts
    assert empty.feed(1.0, stamp=0.0).controller.command.thrusts == pytest.approx(expected)


@given(st.lists(st.tuples(st.floats(), st.tuples(*[st.floats()] * 3)), max_size=10), st.floats())
def test_no_input_gives_a_thrust_outside_the_limits(samples, w):
    bench = Bench().armed()
    bench.controller.aim((0.0, 0.0, 0.0, w))
    for stamp, rate in samples:
        thrusts = bench.feed(DT, stamp=stamp, rate=rate).controller.command.thrusts
        assert all(0.0 <= thrust <= 5.5 for thrust in thrusts)


def test_it_tells_its_setpoint_only_while_armed():
    bench = Bench(angles.join((0.2, 0.0, 1.0)))
    assert bench.controller.setpoint is None
    assert bench.armed().controller.setpoint == pytest.approx(angles.join((0.0, 0.0, 1.0)))
    bench.controller.aim(rolled(10))
    assert bench.controller.setpoint == pytest.approx(rolled(10))
