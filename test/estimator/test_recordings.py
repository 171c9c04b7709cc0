"""A quick guard on real data. benchmarks/accuracy.py has the whole table."""

import sys

import pytest

from hybrid_attitude_observer import estimate
from support.paths import PROJECT, needs, recording
from support.streams import codes

sys.path.append(str(PROJECT))  # last, so that an installed package is still the one under test
from benchmarks import accuracy, recordings

pytestmark = [needs('vqf'), pytest.mark.slow]


def trial(name):
    return recordings.load(recording(f'scored/{name}.npz'))


@pytest.mark.parametrize(
    ('name', 'total', 'tilt', 'findings'),
    [
        ('broad_07_undisturbed_fast_rotation_B', 1.1, 1.05, set()),
        ('broad_15_undisturbed_fast_translation_A', 0.6, 1.15, set()),
        ('broad_32_disturbed_attached_magnet_1cm', 0.25, 1.1, {'field_disturbed', 'field_offset'}),
        ('euroc_V1_02_medium', 0.15, 1.0, {'no_field'}),
        ('flight_fixed_wing', 0.2, 0.25, {'gap'}),
    ],
)
def test_the_ratios_to_vqf_hold_with_no_false_finding(name, total, tilt, findings):
    data = trial(name)
    result = estimate(data.t, data.gyro, data.accel, data.mag)
    ratios = data.rmse(result.quaternion) / data.rmse(accuracy.vqf(data))
    assert ratios[0] < total
    assert ratios[2] < tilt
    assert codes(result) == findings


def test_velocity_helps_on_a_real_flight():
    data = trial('flight_fixed_wing')
    assert data.rmse(accuracy.ours_aided(data))[2] < 0.95 * data.rmse(accuracy.ours(data))[2]


def test_it_recovers_within_seconds_and_its_covariance_is_honest():
    data = trial('broad_04_undisturbed_slow_rotation_with_breaks_A')
    assert max(accuracy.time_to_recover(*upset, accuracy.ours) for upset in accuracy.upsets([data], 0.1)) < 2
    assert 0.9 < accuracy.coverage([data])[0] < 0.999


def test_the_bias_is_learned_from_the_ground_and_from_the_air():
    whole, airborne = accuracy.bias_errors(trial('euroc_V2_02_medium'))
    assert whole < 0.003
    assert airborne < 0.01


def test_the_paper_profile_follows_the_motion_capture():
    data = trial('broad_02_undisturbed_slow_rotation_B')
    assert data.rmse(estimate(data.t, data.gyro, data.accel, data.mag, profile='paper').quaternion)[0] < 6


def test_broads_own_format_reads_as_the_converted_file_does():
    published, converted = recordings.load(recording('raw/broad_02.mat')), trial('broad_02_undisturbed_slow_rotation_B')
    assert published.rmse(accuracy.vqf(published)) == pytest.approx(converted.rmse(accuracy.vqf(converted)), abs=0.01)
