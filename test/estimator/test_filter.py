"""`AttitudeFilter` and `estimate`: their interface, their laws, and the adaptive profile's promises."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter, HybridObserver, estimate
from support.motion import generators, random_rotation
from support.streams import FIELD, codes, pulse, simulate, tumbling, turning

profiles = pytest.mark.parametrize('profile', ['adaptive', 'paper'])
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


def about_up(angle):
    return Rotation.from_rotvec([0, 0, angle])


@profiles
def test_one_sample_at_a_time_gives_the_rows_of_estimate(profile):
    stream = simulate(12, tumbling)
    stream.mag[::3] = np.nan
    result, imu = stream.estimate(profile=profile), AttitudeFilter(profile=profile)
    for row, t in enumerate(stream.t):
        imu.update(t, stream.gyro[row], stream.accel[row].tolist(), tuple(stream.mag[row]) if row % 3 else None)
        for name in ('quaternion', 'gyro_bias', 'mode', 'innovation', 'covariance', 'valid'):
            assert np.array_equal(getattr(imu, name), getattr(result, name)[row])
    assert imu.attitude.as_quat() == pytest.approx(result.quaternion[-1])


def test_no_samples_give_no_rows():
    result = estimate([], [], np.empty((0, 3)))
    assert (result.quaternion.shape, result.covariance.shape) == ((0, 4), (0, 3, 3))


@pytest.mark.parametrize(
    ('call', 'reason'),
    [
        (lambda: estimate([0, 1], np.zeros((3, 2)), np.zeros((2, 3))), 'gyro has the shape'),
        (lambda: estimate([0], [[0, 0, 0]], None), 'accel has the shape'),
        (lambda: estimate(['now'], [], []), 't must be'),
        (lambda: AttitudeFilter().update(0, (0, 0), (0, 0, 9.8)), 'three numbers'),
        (lambda: AttitudeFilter().update(0, (0, 0, 0), 5), 'accel is 5, but must be three numbers'),
        (lambda: AttitudeFilter().update(None, (0, 0, 0), (0, 0, 9.8)), 't is None'),
        (lambda: AttitudeFilter(gain=0.1), 'set tilt_time_constant'),
        (lambda: AttitudeFilter().update_direction('sun', (1, 0, 0)), 'one of the directions'),
        (lambda: AttitudeFilter(tilt_timeconstant=1), 'did you mean tilt_time_constant'),
        (lambda: AttitudeFilter(use_mag='no'), 'true or false'),
        (lambda: AttitudeFilter(delta=0.06), 'the gap'),
        (lambda: AttitudeFilter(mag_axes='x,x,z'), 'x, y and z once'),
        (lambda: AttitudeFilter(initial_attitude=(0, 0, 0, 0)), 'no rotation'),
        (lambda: AttitudeFilter(directions={'star': (0, 0, 1)}), 'parallel to gravity'),
        (lambda: AttitudeFilter(directions={'a/b': (1, 0, 0)}), 'cannot name a topic'),
    ],
)
def test_a_wrong_call_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


@profiles
@settings(max_examples=5)
@given(generators)
def test_turning_the_sensor_on_the_body_only_turns_the_estimate(profile, rng):
    stream, turn = simulate(6, tumbling, bias=0.01), random_rotation(rng)
    turned = estimate(stream.t, *map(turn.inv().apply, (stream.gyro, stream.accel, stream.mag)), profile=profile)
    stream.truth = Rotation.from_quat(stream.estimate(profile=profile).quaternion) * turn
    assert stream.error(turned).max() < 1e-6


@pytest.mark.parametrize(('frame', 'from_enu'), [('enu', about_up(0)), ('nwu', about_up(-np.pi / 2)), ('ned', NED)])
def test_the_world_frame_and_the_yaw_offsets(frame, from_enu):
    stream = simulate(1, Rotation.from_rotvec([0.3, -0.5, 1]), noise=0)
    stream.truth = about_up(0.5 - 0.2) * from_enu * stream.truth
    assert stream.error(stream.estimate(world_frame=frame, yaw_offset=0.5, declination=0.2)).max() < 1e-5


def test_stateless_ignores_the_gyro():
    stream = simulate(2, tumbling, noise=0, bias=1.0)
    assert stream.error(stream.estimate(stateless=True)).max() < 1.5


@profiles
def test_bias_estimation_can_be_turned_off(profile):
    assert not simulate(6, bias=0.02).estimate(profile=profile, do_bias_estimation=False).gyro_bias.any()


@pytest.mark.parametrize('axis', np.eye(3))
def test_from_an_exact_half_turn_only_the_hybrid_variant_is_right_within_a_second(axis):
    stream, start = simulate(2, noise=0), Rotation.from_rotvec(np.pi * axis)
    result = stream.estimate(initial_attitude=start)
    assert result.mode[0] != 1
    assert stream.error(result)[100:].max() < 2
    assert stream.error(stream.estimate(initial_attitude=start, variant='smooth'))[30] > 179


def test_at_constant_gains_vibration_does_not_make_the_modes_chatter():
    stream = simulate(10)
    stream.accel += np.random.default_rng(1).normal(0, 1.0, stream.accel.shape)
    result = stream.estimate(profile='paper', initial_attitude=(0.6, 0.0, 0.8, 0.0))
    assert 1 <= np.count_nonzero(np.diff(result.mode)) <= 3


@settings(max_examples=10)
@given(generators)
def test_it_is_right_two_seconds_after_a_false_half_turn(rng):
    stream = simulate(14, tumbling)
    stream.gyro[stream.during(10, 10.5)] += random_rotation(rng).apply([2 * np.pi, 0, 0])
    result = stream.estimate()
    assert stream.error(result)[stream.during(12.5)].max() < 15
    assert 'restarted' in codes(result)


def test_a_false_half_turn_about_the_field_itself_is_found_too():
    stream = simulate(14, tumbling)
    burst = stream.during(10, 10.5)
    stream.gyro[burst] += 2 * np.pi * stream.mag[burst] / np.linalg.norm(stream.mag[burst], axis=1)[:, None]
    assert stream.error(stream.estimate())[stream.during(12.5)].max() < 15


def test_with_no_field_the_tilt_still_recovers():
    stream = simulate(18)
    stream.gyro[stream.during(10, 10.5), 0] += 2 * np.pi
    assert stream.tilt_error(stream.estimate(use_mag=False))[stream.during(15)].max() < 5


@pytest.mark.parametrize(('motion', 'seconds'), [(Rotation.identity(), 10), (tumbling, 60), (turning(0.5), 90)])
@pytest.mark.parametrize('axis', [(1, 0, 0), (0, 0, 1), (-0.6, 0.64, 0.48)])
def test_a_bias_of_ten_degrees_a_second_is_learned_at_rest_and_in_motion(motion, seconds, axis):
    bias = np.radians(10) * np.array(axis)
    stream = simulate(seconds, motion, bias=bias)
    result = stream.estimate()
    assert result.gyro_bias[-1] == pytest.approx(bias, abs=0.01)
    assert stream.error(result)[-1] < 5


def test_a_magnet_that_is_fixed_to_the_sensor_is_estimated_and_forgotten_when_it_goes():
    stream = simulate(70, tumbling)
    stream.mag[stream.during(10, 50)] += [25e-6, -15e-6, 20e-6]
    result = stream.estimate()
    assert 'field_offset' in codes(result)
    assert stream.error(result)[100:].max() < 4
    assert result.variances[4900, 1] < 2 * result.variances[990, 1]  # the field was in use again


def test_a_start_beside_a_magnet_is_put_right_once_the_sensor_moves_away():
    magnet = pulse(0, 30, [30e-6, 0, -20e-6])
    stream = simulate(45, lambda t: tumbling(np.maximum(t - 30, 0)), field=lambda t: FIELD + magnet(t))
    error = stream.error(stream.estimate())
    assert error[2900] > 45
    assert error[4000:].max() < 3


@profiles
@pytest.mark.parametrize('use_mag', [True, False])
def test_further_directions_give_the_heading_in_the_output_frame(profile, use_mag):
    references = {'sun': (0.5, 0.5, -0.7), 'mast': (-1, 0.2, 0)}
    stream = simulate(8, lambda t: about_up(2) * tumbling(t))
    truth = NED * stream.truth
    imu = AttitudeFilter(profile=profile, world_frame='ned', use_mag=use_mag, directions=references)
    for row, t in enumerate(stream.t):
        imu.update(t, stream.gyro[row], stream.accel[row], stream.mag[row])
        name = 'sun' if row < 400 else 'mast'
        imu.update_direction(name, truth[row].inv().apply(references[name]) if row % 20 == 0 else (np.nan, 0, 0))
    assert np.degrees((imu.attitude * truth[-1].inv()).magnitude()) < 1.5


def _spoil(kind, t, velocity):
    if kind == 'late':
        return np.roll(velocity, 40, axis=0)
    if kind == 'turned':
        return about_up(2).apply(velocity)
    spoiled = {'intermittent': (t % 20 > 10, np.nan), 'jump': (t % 15 < 1, velocity + 30), 'zero': (t % 15 < 2, 0)}
    rows, value = spoiled.get(kind, (t < 0, 0))
    return np.where(rows[:, None], value, velocity)


@pytest.mark.parametrize('kind', ['good', 'late', 'turned', 'intermittent', 'jump', 'zero'])
@pytest.mark.parametrize('use_mag', [True, False])
def test_velocity_is_never_worse_than_none(kind, use_mag):
    def velocity(t):
        moving = np.maximum(t - 5, 0)[:, None]
        return [6, 4, 0] * (1 - np.cos(moving * [0.3, 0.5, 0]))

    stream = simulate(90, about_up(1), rate=50, acceleration=lambda t: (velocity(t + 1e-3) - velocity(t)) / 1e-3)
    samples = np.where(np.arange(len(stream.t))[:, None] % 10, np.nan, velocity(stream.t))
    unaided, aided = (
        np.sqrt(np.mean(stream.tilt_error(stream.estimate(use_mag=use_mag, velocity=aid)) ** 2))
        for aid in (None, _spoil(kind, stream.t, samples))
    )
    assert aided < unaided * (0.25 if kind in ('good', 'turned') else 1)


def test_the_covariance_grows_when_the_filter_is_unsure():
    stream = simulate(60)
    stream.accel[stream.during(20)] = np.nan
    stream.gyro[stream.during(20), 0] += 2 * np.sin(3 * stream.t[stream.during(20)])
    tilt = stream.estimate(use_mag=False).covariance[:, 0, 0]
    assert 0 < 10 * tilt[1900] < min(tilt[5], tilt[-1])


def test_the_covariance_covers_the_error_in_lasting_acceleration():
    stream = simulate(30, acceleration=pulse(20, 23, [4, 0, 0]))
    result = stream.estimate()
    assert (stream.tilt_error(result) < 3 * np.degrees(np.sqrt(result.variances[:, 0]))).all()


def test_dates_and_durations_are_times_and_a_masked_row_is_no_sample():
    stream = simulate(3, tumbling)
    masked = np.ma.array(stream.mag.copy())
    masked[100:200] = np.ma.masked
    stream.mag[100:200] = np.nan
    durations = np.arange(300) * np.timedelta64(10, 'ms')
    for t in (durations, np.datetime64('2020-01-01', 'ns') + durations):
        result = estimate(t, stream.gyro, stream.accel, masked)
        np.testing.assert_allclose(result.quaternion, stream.estimate().quaternion, atol=1e-5)


@pytest.mark.parametrize('duplicate', [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize('kind', ['adaptive', 'paper', 'observer'])
def test_a_copy_goes_on_as_the_original_does_and_apart_from_it(duplicate, kind):
    stream = simulate(8, tumbling, bias=0.02)

    def feed(target, rows):
        for row in rows:
            if kind == 'observer':
                target.update(0.01, stream.gyro[row], [stream.accel[row], stream.mag[row]])
            else:
                target.update_direction('sun', stream.truth[row].inv().apply([1, 0, 0]))
                target.update(stream.t[row], stream.gyro[row], stream.accel[row], stream.mag[row])
        return target.quaternion, tuple(target.gyro_bias)

    if kind == 'observer':
        original = HybridObserver([(0, 0, 1), (0, 20, -45)], k_r=3)
    else:
        original = AttitudeFilter(profile=kind, world_frame='nwu', directions={'sun': (0, -1, 0)})
    feed(original, range(400))
    twin = duplicate(original)
    assert feed(twin, range(400, 800)) == feed(original, range(400, 800))
    with pytest.raises(AttributeError):
        twin.k_r = 2.0
