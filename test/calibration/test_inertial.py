"""The gyro and the accelerometer, from a log that is turned by hand and never rests."""

import contextlib
import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.calibration import strapdown
from hybrid_attitude_observer.calibration.inertial import fit_inertial
from hybrid_attitude_observer.calibration.refusal import Refusal
from hybrid_attitude_observer.calibration.samples import Samples, from_log, integrate
from hybrid_attitude_observer.calibration.sensors import SENSORS, calibrate, fitting_settings
from hybrid_attitude_observer.logs import Recording
from hybrid_attitude_observer.settings.filter import Settings
from support.driving import circles
from support.logs import tumble
from support.paths import scored

GYRO = np.array([[1.03, 0.01, -0.01], [-0.01, 0.97, 0.01], [0.01, 0.01, 1.03]])
ACCEL = np.array([[0.97, 0.01, 0.01], [0.01, 1.03, -0.01], [0.01, -0.01, 1.03]])
BIAS = np.array([0.3, -0.3, 0.3])


def by_hand(swing=(3, 1.2, 3), sway=0.02):
    """The sensor is 10 cm from the wrist, and the wrist sways by `sway` metres."""
    motion = tumble(60, rate=50, swing=swing)
    place = motion.attitude.apply([0.1, 0, 0.03]) + sway * np.sin(np.outer(motion.t, [2.1, 2.9, 3.7]))
    acceleration = np.gradient(np.gradient(place, motion.t, axis=0), motion.t, axis=0)
    return Samples(motion.t, motion.gyro, motion.accel + motion.attitude.inv().apply(acceleration), motion.mag)


def spoiled(samples, gyro=GYRO, accel=ACCEL, bias=BIAS):
    return dataclasses.replace(samples, gyro=samples.gyro @ gyro.T + 0.02, accel=samples.accel @ accel.T + bias)


def assert_undone(fit, gyro=GYRO, accel=ACCEL, bias=BIAS):
    np.testing.assert_allclose(fit.calibration('gyro').matrix @ gyro, np.eye(3), atol=0.005)
    np.testing.assert_allclose(fit.calibration('accel').matrix @ accel, np.eye(3), atol=0.005)
    np.testing.assert_allclose(fit.calibration('accel').bias, bias, atol=0.04)


@settings(max_examples=5)
@given(st.integers(0, 999))
def test_any_scales_misalignment_and_bias_are_recovered(seed):
    random = np.random.default_rng(seed)
    gyro, accel = np.eye(3) + random.uniform(-1, 1, (2, 3, 3)) * (0.015 + 0.04 * np.eye(3))
    errors = gyro, (accel + accel.T) / 2, random.uniform(-0.6, 0.6, 3)
    assert_undone(fit_inertial(spoiled(by_hand(), *errors)), *errors)


def test_holes_a_gap_and_a_jolt_do_not_move_the_fit():
    samples = spoiled(by_hand())
    samples.accel[::2], samples.t[1500:] = np.nan, samples.t[1500:] + 3
    samples.gyro[700], samples.accel[2201] = 20, 1e9
    assert_undone(fit_inertial(from_log(Recording(*dataclasses.astuple(samples)), Settings())))


def test_sensors_that_are_right_are_left_as_they_are():
    fit = fit_inertial(by_hand())
    for result in map(fit.calibration, ('gyro', 'accel')):
        assert not result.improves and not result.bias.any() and np.array_equal(result.matrix, np.eye(3))


def test_an_axis_that_never_turned_is_left_alone():
    result = fit_inertial(spoiled(by_hand(swing=(3, 0, 0)))).calibration('gyro')
    assert 'yz' in result.missing_axes and result.matrix[0, 0] == pytest.approx(1 / 1.03, abs=0.005)
    np.testing.assert_array_equal(result.matrix[:, 1:], np.eye(3)[:, 1:])


@pytest.mark.parametrize(
    ('samples', 'reason'),
    [
        (Samples(*dataclasses.astuple(circles())[:4]), 'tilted by only'),
        (Samples(*dataclasses.astuple(tumble(10))[:4]), 'under 15 s'),
        (by_hand(sway=1.0), 'stay in one place'),
        (spoiled(by_hand(), gyro=np.diag([1, -1, 1])), 'stay in one place'),
    ],
    ids=['a car', 'short', 'carried about', 'an axis reversed'],
)
def test_a_log_that_does_not_show_them_is_refused(samples, reason):
    with pytest.raises(Refusal, match=f'(?i){reason}'):
        fit_inertial(samples)


def test_the_jacobian_is_the_derivative():
    samples, x = by_hand(), np.zeros(strapdown.COUNT)
    window = strapdown.Window(np.full(200, 0.02), samples.gyro[:200], samples.accel[:200])
    residual, jacobian = strapdown.linearise(window, x)
    numeric = np.column_stack([strapdown.linearise(window, x + 1e-6 * e)[0] - residual for e in np.eye(len(x))]) / 1e-6
    assert np.all(np.linalg.norm(numeric - jacobian, axis=0) < 0.15 * np.linalg.norm(jacobian, axis=0))


def test_integration_composes_every_turn_in_order():
    turns, attitude = np.random.default_rng(0).normal(size=(11, 3)), Rotation.identity()
    for turn, result in zip(turns, integrate(turns), strict=True):
        attitude = attitude * Rotation.from_rotvec(turn)
        np.testing.assert_allclose(result, attitude.as_matrix(), atol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ('source', 'target'),
    [
        ('01_undisturbed_slow_rotation_A', '02_undisturbed_slow_rotation_B'),
        ('02_undisturbed_slow_rotation_B', '07_undisturbed_fast_rotation_B'),
    ],
)
def test_a_calibration_from_one_broad_trial_mends_another(source, target):
    first, second = scored(f'broad_{source}'), scored(f'broad_{target}')

    def arrays(data, spoil=True):
        gyro, accel = (
            (data['gyro'] @ GYRO.T, data['accel'] @ ACCEL.T + BIAS) if spoil else (data['gyro'], data['accel'])
        )
        return data['t'], gyro, accel, data['mag']

    def error(spoil, **parameters):
        known = np.isfinite(second['reference'][:, 0])
        attitude = Rotation.from_quat(estimate(*arrays(second, spoil), **parameters).quaternion[known])
        return np.degrees(
            np.sqrt(np.mean((attitude * Rotation.from_quat(second['reference'][known]).inv()).magnitude() ** 2))
        )

    plain = fitting_settings(Settings())
    result = calibrate(Recording(*arrays(first)), plain, SENSORS, estimate(*arrays(first), **plain.as_keywords()))
    assert error(True, **result.parameters) < error(False) + 0.5 < error(True)


@pytest.mark.slow
@pytest.mark.parametrize(
    'trial',
    [
        '18_undisturbed_fast_translation_with_breaks_B',
        '30_disturbed_stationary_magnet_C',
        '34_disturbed_attached_magnet_3cm',
    ],
)
def test_a_hands_own_motion_is_not_taken_for_the_accelerometers_scale(trial):
    """This sensor is right to within about 0.5% and 0.1 m/s²."""
    data = scored(f'broad_{trial}')
    with contextlib.suppress(Refusal):
        result = fit_inertial(Samples(data['t'], data['gyro'], data['accel'], data['mag'])).calibration('accel')
        assert abs(result.matrix - np.eye(3)).max() < 0.015 and abs(result.bias).max() < 0.15
