"""The accelerometer's unit is settled by rest, and a length that no unit explains is reported."""

import numpy as np
import pytest

from support.streams import codes, pulse, simulate, taken


def run(stream, **settings):
    return taken(stream.t, stream.gyro, stream.accel, stream.mag, **settings)


@pytest.mark.parametrize('load', [0.102, 2.5, 9.81, 25])
@pytest.mark.parametrize('unit', [1, 9.81, 9.81 / 2048])
def test_a_unit_that_rest_has_shown_outlasts_any_thrust(load, unit):
    stream = simulate(12, acceleration=pulse(2, 12, [0, 0, 9.81 * (load - 1)]))
    stream.accel /= unit
    result = run(stream)
    assert result.intake.accel[2] == pytest.approx(9.81 * load, rel=0.01, abs=0.1)
    assert codes(result) - {'accel_unit'} == ({'no_gravity'} if load < 1 else set())


def test_a_unit_that_the_user_gave_is_never_changed():
    stream = simulate(5, acceleration=[0, 0, 90])
    assert run(stream, accel_unit='m/s^2').intake.accel[2] == pytest.approx(99.8, abs=0.1)


@pytest.mark.parametrize(('length', 'unit'), [(4, 'auto'), (4.9, 'm/s^2'), (19.6, 'auto'), (39, 'auto'), (96, 'g')])
def test_an_implausible_length_at_rest_is_reported(length, unit):
    stream = simulate(5, noise=0.1)
    stream.accel *= length / 9.81 / (9.81 if unit == 'g' else 1)
    result = stream.estimate(accel_unit=unit)
    (finding,) = result.findings
    assert (finding.code, finding.level) == ('accel_scale', 'warning')
    assert f'reads {length} m/s²' in finding.message
    assert result.valid.all()


@pytest.mark.parametrize('scale', [0.9, 1.1])
def test_a_cheap_sensors_scale_error_is_plausible(scale):
    stream = simulate(5)
    stream.accel *= scale
    assert run(stream).findings == ()


def test_the_length_is_judged_after_the_calibration():
    stream = simulate(5)
    stream.accel[:, 2] += 2.5
    assert codes(run(stream)) == {'accel_scale'}
    assert run(stream, accel_bias_z=2.5).findings == ()


def test_counts_whose_first_sample_was_shaken_are_scaled_by_rest():
    stream = simulate(5)
    stream.accel *= 2048 / 9.81
    stream.accel[0] *= 1.5
    result = run(stream)
    assert codes(result) == {'accel_unit'}
    assert result.intake.accel[2] == pytest.approx(9.81, abs=0.1)


@pytest.mark.parametrize('seed', range(5))
def test_without_gravity_there_is_no_advice_on_the_unit(seed):
    stream = simulate(20)
    sway = np.random.default_rng(seed).normal(0, 4, stream.accel.shape)
    stream.accel = np.column_stack([np.convolve(axis, np.ones(50) / 50, 'same') for axis in sway.T])
    assert codes(run(stream)) == {'no_gravity'}
