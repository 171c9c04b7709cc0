"""From thrusts to PX4's motor controls."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_attitude_observer.control.motor_gate import COMMAND_TIMEOUT
from hybrid_attitude_observer.control.motor_map import MotorMap
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.errors import InputError
from support.paths import PROJECT
from support.px4 import RIG_WIRING, WIRING

SQUARE = [10 * (step / 10) ** 2 for step in range(11)]


def test_each_rotor_reaches_its_own_motor_through_the_curve():
    controls = MotorMap([1, 4, 6, 2, 3, 8], SQUARE).controls([0.1, 0.4, 0.9, 1.6, 2.05, 10.0])
    nan = math.nan
    assert controls == pytest.approx([0.1, 0.4, 0.45, 0.2, nan, 0.3, nan, 1.0, nan, nan, nan, nan], nan_ok=True)


def test_all_zeros_are_off_and_one_zero_is_idle():
    motors = MotorMap(**WIRING)
    assert all(map(math.isnan, motors.controls([0.0] * 6)))
    assert motors.controls([0.0, 2, 2, 2, 2, 2])[0] == 0.0


@given(st.permutations(range(1, 13)), st.lists(st.floats(0.0, 10.0), min_size=6, max_size=6))
def test_the_simulated_motors_give_the_thrusts_back(order, thrusts):
    motors = MotorMap(order[:6], SQUARE)
    assert motors.flaw(thrusts) == ''
    assert motors.thrusts(motors.controls(thrusts)) == pytest.approx(thrusts, abs=1e-9)


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        ({'motor_order': None}, 'needs motor_order'),
        ({'thrust_curve': None}, 'needs thrust_curve'),
        ({'motor_order': [0, 1, 2, 3, 4, 5]}, 'from 1 to 12'),
        ({'motor_order': [1, 2, 3, 4, 5]}, '6 numbers'),
        ({'motor_order': [1, 2, 3, 4, 5, 5]}, 'different'),
        ({'motor_order': [1, 2, 3, 4, 5, 5.5]}, 'whole'),
        ({'thrust_curve': SQUARE[::-1]}, 'must rise'),
        ({'thrust_curve': [0.0, *SQUARE[:-1]]}, 'must rise'),
        ({'thrust_curve': [*SQUARE[:-1], math.nan]}, '11 numbers'),
    ],
)
def test_wiring_that_is_missing_or_impossible_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        MotorMap(**WIRING | change)


def test_the_simulated_wiring_fits_the_default_vehicle():
    assert WIRING == RIG_WIRING
    assert MotorMap(**WIRING).flaw([Vehicle().max_thrust] * 6) == ''


def test_px4s_parameters_disarm_soon_after_the_bridges_own_timeout_and_each_has_a_reason():
    lines = (PROJECT / 'config' / 'px4_rig.params').read_text().splitlines()
    rows = {number: line.split('\t') for number, line in enumerate(lines) if not line.startswith('#')}
    values = {name: {'6': int, '9': float}[kind](value) for _, _, name, value, kind in rows.values()}
    assert values['COM_OBL_RC_ACT'] == 7 and values['THR_MDL_FAC'] == 0
    assert COMMAND_TIMEOUT < values['COM_OF_LOSS_T'] <= 0.2
    assert all(lines[number - 1].startswith('# ') for number in rows)
