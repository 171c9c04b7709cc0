"""The rules between the thrusts and PX4's motors, on a clock that the test holds."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_attitude_observer.control.motor_gate import MotorGate, Phase, Request, Status
from hybrid_attitude_observer.control.motor_map import MotorMap
from support.px4 import WIRING

DT = 0.01
ZERO, HOVER = (0.0,) * 6, (2.1,) * 6
BAD = [(), (2.1,) * 5, (2.1,) * 7, (math.nan, *HOVER[1:]), (*HOVER[1:], math.inf), (-0.1, *HOVER[1:]), (5.6,) * 6]
IN_HOLD, IN_OFFBOARD = Status(armed=False, offboard=False), Status(armed=False, offboard=True)
ARMED, FLOWN_BY_PX4 = Status(armed=True, offboard=True), Status(armed=True, offboard=False)
STOP = ['cut', Request.DISARM]


class Bench:
    """Writes down what the gate sends: 'thrust' or 'off' with a heartbeat, 'cut' without one, or a request."""

    def __init__(self):
        self.gate = MotorGate(MotorMap(**WIRING), self)
        self.now = 100.0
        self.thrusts, self.status = ZERO, IN_HOLD
        self._sent = []
        self._steps = 0

    def drive(self, controls):
        self._sent.append('off' if all(map(math.isnan, controls)) else 'thrust')

    def cut(self):
        self._sent.append('cut')

    def request(self, request):
        self._sent.append(request)

    def sent(self):
        sent, self._sent = self._sent, []
        return sent

    def run(self, duration):
        """Commands at 100 Hz and the status at 2 Hz, unless either is None."""
        for _ in range(round(duration / DT)):
            self.now += DT
            self.gate.watch(self.now)
            if self.thrusts is not None:
                self.gate.receive_command(self.now, self.thrusts)
            if self.status is not None and self._steps % 50 == 0:
                self.gate.receive_status(self.now, self.status)
            self._steps += 1
        return self.sent()

    def command(self, thrusts):
        self.thrusts = thrusts
        self.gate.receive_command(self.now, thrusts)
        return self.sent()

    def report(self, status):
        self.status = status
        self.gate.receive_status(self.now, status)
        return self.sent()

    def arm(self):
        return self.gate.arm(self.now)

    def until(self, phase):
        steps = [
            lambda: (self.run(1), self.arm()),
            lambda: (self.run(1.1), self.report(IN_OFFBOARD)),
            lambda: self.report(ARMED),
            lambda: self.command(HOVER),
        ]
        for step in steps[: list(Phase).index(phase)]:
            step()
        assert self.gate.phase is phase
        return self


@pytest.mark.parametrize('status', [IN_HOLD, IN_OFFBOARD, ARMED, FLOWN_BY_PX4])
@pytest.mark.parametrize('thrusts', [ZERO, HOVER, BAD[0], None])
def test_it_sends_nothing_until_a_person_asks(status, thrusts):
    bench = Bench()
    bench.status, bench.thrusts = status, thrusts
    assert bench.run(5) == []
    bench.gate.stop(bench.now)
    assert bench.sent() == []


def test_it_sends_heartbeats_then_asks_for_the_mode_and_arms_once_that_is_confirmed():
    bench = Bench().until(Phase.PREPARING)
    assert set(bench.run(0.95)) == {'off'}
    assert set(bench.run(1)) == {'off', Request.OFFBOARD}
    assert bench.report(IN_OFFBOARD) == [Request.ARM]
    assert set(bench.run(1)) == {'off'} and not bench.gate.armed
    bench.report(ARMED)
    assert bench.gate.armed
    assert bench.command(HOVER) == ['thrust']
    assert bench.run(60) == ['thrust'] * 6000


@pytest.mark.parametrize(
    ('thrusts', 'status', 'words'),
    [
        (None, IN_OFFBOARD, 'no command'),
        (ZERO, None, 'no status'),
        (BAD[3], IN_OFFBOARD, 'bad'),
        (HOVER, IN_OFFBOARD, 'already asking for thrust'),
        (ZERO, FLOWN_BY_PX4, 'already armed'),
        (ZERO, ARMED, 'already armed'),
    ],
)
def test_it_refuses_to_arm(thrusts, status, words):
    bench = Bench()
    bench.run(1)
    bench.thrusts, bench.status = thrusts, status
    bench.run(2)
    assert words in bench.arm()
    assert bench.run(5) == []


def test_it_does_not_arm_when_the_mode_is_not_confirmed_in_time():
    bench = Bench().until(Phase.PREPARING)
    assert Request.ARM not in bench.run(3.1)
    assert 'offboard' in bench.gate.fault
    assert bench.report(IN_OFFBOARD) + bench.run(5) == []


def test_a_confirmation_does_not_arm_once_the_commands_are_stale():
    bench = Bench().until(Phase.PREPARING)
    bench.run(1.1)
    bench.now += 0.11
    assert bench.report(IN_OFFBOARD) == []


@pytest.mark.parametrize('phase', [Phase.PREPARING, Phase.ARMING])
def test_thrust_before_px4_is_armed_ends_the_arming(phase):
    bench = Bench().until(phase)
    assert 'thrust' not in bench.command(HOVER) + bench.report(ARMED) + bench.run(1)
    assert bench.gate.phase is Phase.STOPPED


def test_an_arming_that_lands_in_another_mode_is_undone():
    bench = Bench().until(Phase.ARMING)
    assert bench.report(FLOWN_BY_PX4) == STOP
    assert set(bench.run(0.9)) == set(STOP)


def test_an_arming_that_lands_late_is_undone():
    bench = Bench().until(Phase.ARMING)
    bench.run(10)
    assert 'did not arm' in bench.gate.fault
    assert bench.report(ARMED) == STOP


def test_it_does_not_wait_armed_for_ever():
    bench = Bench().until(Phase.READY)
    assert set(bench.run(29)) == {'off'}
    assert Request.DISARM in bench.run(2)


@pytest.mark.parametrize('thrusts', [ZERO, *BAD])
def test_zero_thrust_or_a_bad_command_stops_at_once_and_for_good(thrusts):
    bench = Bench().until(Phase.RUNNING)
    assert bench.command(thrusts) == STOP
    bench.thrusts = HOVER
    assert set(bench.run(5)) == set(STOP)
    assert len(bench.run(1)) > 40, 'it goes on while PX4 says that it is armed'
    assert bench.report(IN_OFFBOARD) + bench.run(5) == []
    assert bench.gate.fault and bench.gate.confirms_disarmed()


@pytest.mark.parametrize('phase', [Phase.READY, Phase.RUNNING])
def test_silence_sends_no_heartbeat_and_stops_after_a_tenth_of_a_second(phase):
    bench = Bench().until(phase)
    bench.thrusts = None
    assert bench.run(0.09) == []
    assert bench.run(0.02) == STOP


def test_a_command_after_a_stall_of_its_own_is_not_passed_on():
    bench = Bench().until(Phase.RUNNING)
    bench.now += 0.11
    assert bench.command(HOVER) == STOP


def test_one_lost_status_is_borne_and_two_stop_it():
    bench = Bench().until(Phase.RUNNING)
    bench.status = None
    assert set(bench.run(1.1)) == {'thrust'}
    assert Request.DISARM in bench.run(0.2)
    assert set(bench.run(1)) == set(STOP)
    assert not bench.gate.confirms_disarmed()
    assert bench.run(10) + bench.report(FLOWN_BY_PX4) == [], 'by now a pilot may be flying'


def test_when_px4_disarms_the_values_that_it_holds_are_overwritten():
    bench = Bench().until(Phase.RUNNING)
    assert bench.report(IN_OFFBOARD) == STOP
    assert set(bench.run(3) + bench.report(ARMED) + bench.run(3)) == set(STOP)


@pytest.mark.parametrize('phase', [Phase.PREPARING, Phase.READY, Phase.RUNNING])
@pytest.mark.parametrize('stall', [0.0, 2.0])
def test_it_lets_go_when_px4_leaves_offboard_mode(phase, stall):
    bench = Bench().until(phase)
    bench.now += stall
    assert bench.report(FLOWN_BY_PX4) + bench.run(1) + bench.command(BAD[0]) == []
    bench.thrusts = HOVER
    assert bench.report(ARMED) + bench.run(3) == [], 'it does not take the motors back'
    bench.gate.stop(bench.now)
    assert bench.sent() == [] and 'pilot' in bench.gate.fault


def test_it_lets_go_in_the_middle_of_a_stop_too():
    bench = Bench().until(Phase.RUNNING)
    bench.command(ZERO)
    assert bench.report(FLOWN_BY_PX4) + bench.run(3) == []


def test_a_person_can_disarm_in_any_mode():
    bench = Bench().until(Phase.RUNNING)
    bench.report(FLOWN_BY_PX4)
    bench.gate.disarm(bench.now)
    assert bench.sent() == STOP
    assert bench.report(FLOWN_BY_PX4) + bench.run(0.04) == STOP


def test_a_person_can_arm_again_after_a_stop():
    bench = Bench().until(Phase.RUNNING)
    bench.command(ZERO)
    bench.report(IN_HOLD)
    assert bench.until(Phase.RUNNING).gate.fault == ''


EVENTS = st.one_of(
    st.tuples(st.just('command'), st.sampled_from([ZERO, HOVER, BAD[3]])),
    st.tuples(st.just('report'), st.sampled_from([IN_HOLD, IN_OFFBOARD, ARMED, FLOWN_BY_PX4])),
    st.tuples(st.just('stall'), st.sampled_from([0.05, 0.2, 2.0])),
    st.tuples(st.just('run'), st.sampled_from([0.02, 1.1])),
)


@settings(max_examples=300)
@given(st.sampled_from(Phase), st.lists(EVENTS, max_size=12))
def test_whatever_happens_it_never_restarts_by_itself(phase, events):
    bench, arms, stopped = Bench().until(phase), 0, phase is Phase.STOPPED
    for name, value in events:
        if name == 'stall':
            bench.now += value
            bench.gate.watch(bench.now)
        sent = bench.sent() if name == 'stall' else getattr(bench, name)(value)
        if name in ('stall', 'report'):
            assert not {'thrust', 'off'} & set(sent), 'only a command causes a heartbeat'
        if stopped:
            assert set(sent) <= set(STOP)
        if 'thrust' in sent:
            assert bench.status == ARMED
        if Request.ARM in sent:
            assert (bench.status, bench.thrusts) == (IN_OFFBOARD, ZERO)
        arms += sent.count(Request.ARM)
        stopped = stopped or 'cut' in sent or bench.gate.phase is Phase.STOPPED
    assert arms <= (phase is Phase.PREPARING)
