"""A quick guard on real data. benchmarks/accuracy.py has the whole table."""

import sys

import pytest

from hybrid_attitude_observer import estimate
from support.paths import PROJECT, needs, recording
from support.streams import codes

sys.path.append(str(PROJECT))  # last, so that an installed package is still the one under test
from benchmarks import accuracy, peers, recordings

pytestmark = [needs('vqf'), pytest.mark.slow]


def trial(name):
    folder = 'scored' if name.startswith(('broad', 'euroc', 'flight')) else 'wider'
    return recordings.load(recording(f'{folder}/{name}.npz'))


@pytest.mark.parametrize(
    ('name', 'total', 'tilt', 'findings'),
    [
        ('broad_07_undisturbed_fast_rotation_B', 1.1, 1.05, set()),
        ('broad_15_undisturbed_fast_translation_A', 0.7, 1.4, set()),
        ('broad_32_disturbed_attached_magnet_1cm', 0.25, 1.1, {'field_disturbed', 'field_offset'}),
        ('euroc_V1_02_medium', 0.15, 1.0, {'no_field'}),
        ('flight_fixed_wing', 0.2, 0.25, {'gap'}),
        ('blackbird_egg', 0.5, 0.5, {'no_field'}),
        ('phantom_path11', 1.0, 0.7, {'no_field'}),
        ('android_Thibaud_NoDist_RunningHand', 1.1, 0.9, {'accel_saturated'}),
    ],
)
def test_the_ratios_to_vqf_hold_with_no_false_finding(name, total, tilt, findings):
    data = trial(name)
    result = estimate(data.t, data.gyro, data.accel, data.mag)
    ratios = data.rmse(result.quaternion) / data.rmse(peers.vqf(data))
    assert ratios[0] < total
    assert ratios[2] < tilt
    assert codes(result) == findings


@pytest.mark.parametrize(
    ('name', 'share'), [('flight_fixed_wing', 0.98), ('blackbird_egg', 0.25), ('kitti_09_30_0027', 0.1)]
)
def test_velocity_helps_on_a_real_vehicle(name, share):
    data = trial(name)
    assert data.rmse(accuracy.ours_aided(data))[2] < share * data.rmse(accuracy.ours(data))[2]


@pytest.mark.parametrize('name', ['blackbird_egg', 'kitti_09_30_0027'])
def test_the_motion_model_and_the_smoother_help_on_a_real_vehicle(name):
    data = trial(name)
    live = data.rmse(accuracy.ours(data))[2]
    assert data.rmse(accuracy.ours_modelled(data))[2] < 0.3 * live
    assert data.rmse(accuracy.ours(data, smoothed=True))[2] < 0.6 * live


def test_it_recovers_within_seconds_and_its_covariance_is_honest():
    data = trial('broad_04_undisturbed_slow_rotation_with_breaks_A')
    assert max(accuracy.time_to_recover(*upset, accuracy.ours) for upset in accuracy.upsets([data], 0.1)) < 2
    outside, sigma_to_error, restarted = accuracy.honesty(data)
    assert outside < 0.03 and sigma_to_error < 2.5 and not restarted


def test_the_bias_is_learned_from_the_ground_and_from_the_air():
    whole, airborne = accuracy.bias_errors(trial('euroc_V2_02_medium'))
    assert whole < 0.003
    assert airborne < 0.01


def test_the_paper_profile_follows_the_motion_capture():
    data = trial('broad_02_undisturbed_slow_rotation_B')
    assert data.rmse(estimate(data.t, data.gyro, data.accel, data.mag, profile='paper').quaternion)[0] < 6


def test_broads_own_format_reads_as_the_converted_file_does():
    published, converted = recordings.load(recording('raw/broad_02.mat')), trial('broad_02_undisturbed_slow_rotation_B')
    assert published.rmse(peers.vqf(published)) == pytest.approx(converted.rmse(peers.vqf(converted)), abs=0.01)
