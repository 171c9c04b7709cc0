"""The faults that real IMU streams have, each with its right result."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter, estimate
from support.streams import FIELD, codes, pulse, simulate, tumbling, turning

profiles = pytest.mark.parametrize('profile', ['adaptive', 'paper'])
noises = pytest.mark.parametrize('noise', [0, 1])
TURNS = [Rotation.from_rotvec(v) for v in ([0, 0, np.pi], [np.pi, 0, 0], [1.2, -1.2, 1.2], [0, 0, 0.2], [0, 0.2, 0])]


@profiles
@noises
@pytest.mark.parametrize('motion', [Rotation.identity(), tumbling, turning(3.0)])
def test_clean_data_gives_no_finding(profile, noise, motion):
    stream = simulate(20, motion, noise=noise)
    result = stream.estimate(profile=profile)
    assert result.findings == ()
    assert result.valid.all()
    assert stream.error(result)[100:].max() < 2.5


@profiles
@pytest.mark.parametrize('every', [29, 190])
def test_a_slow_field_is_carried_by_the_gyro(profile, every):
    stream = simulate(20, tumbling, rate=200)
    stream.mag[np.arange(len(stream.t)) % every != 5] = np.nan
    result = stream.estimate(profile=profile)
    assert result.findings == ()
    assert stream.error(result)[5:].max() < 2.5


@profiles
def test_with_no_field_the_heading_follows_the_gyro_and_is_marked_unknown(profile):
    stream = simulate(10, turning(0.5))
    result = estimate(stream.t, stream.gyro, stream.accel, profile=profile)
    assert codes(result) == {'no_field'}
    assert result.valid.all()
    assert stream.error(result).max() < 1
    assert result.covariance[:, 2, 2].min() > 1e3
    assert estimate(stream.t, stream.gyro, stream.accel, use_mag=False).findings == ()


def test_a_field_that_returns_is_used_again_and_its_finding_ends():
    stream = simulate(60)
    stream.mag[stream.during(5, 20)] = np.nan
    stream.gyro[stream.during(10, 11), 2] += 0.3  # a false turn that only the field can reveal
    imu, seen, variance = AttitudeFilter(), [], []
    for sample in zip(stream.t, stream.gyro, stream.accel, stream.mag, strict=True):
        imu.update(*sample)
        seen.append(codes(imu))
        variance.append(imu.covariance[2, 2])
    assert (seen[400], seen[1500], seen[-1]) == (set(), {'no_field'}, set())
    assert variance[1900] > variance[600]
    assert np.degrees(imu.attitude.magnitude()) < 2


@profiles
@pytest.mark.parametrize('sensor', ['gyro', 'accel', 'mag'])
@pytest.mark.parametrize('bad', [(np.nan, 0, 1), (1, np.inf, 0), (-1e300, 1e300, 1), (0, 0, 0)])
@pytest.mark.parametrize('row', [0, 300])
def test_a_missing_value_is_skipped_and_counted(profile, sensor, bad, row):
    stream = simulate(6, noise=0.3)
    getattr(stream, sensor)[row] = bad
    result = stream.estimate(profile=profile)
    assert stream.error(result).max() < 1
    assert result.valid[1:].all()
    if (sensor, bad) != ('gyro', (0, 0, 0)):  # which is a fine rate
        (finding,) = result.findings
        assert finding.code == f'{sensor.replace("mag", "field")}_missing'
        assert finding.message.startswith('1 ')


@pytest.mark.parametrize(('sensor', 'value'), [('gyro', 30), ('gyro', 500), ('accel', 1e4), ('mag', 1e3)])
@pytest.mark.parametrize('row', [0, 300])
def test_one_wild_sample_is_forgotten_within_seconds(sensor, value, row):
    stream = simulate(8)
    getattr(stream, sensor)[row] = (value, 0, 0)
    assert stream.error(stream.estimate())[row + 300 :].max() < 1


@profiles
@pytest.mark.parametrize('sensor', ['gyro', 'accel', 'mag'])
@pytest.mark.parametrize('rate', [50, 400])
def test_a_frozen_sensor_is_reported_and_not_used(profile, sensor, rate):
    stream = simulate(14, tumbling, rate=rate)
    frozen = stream.during(5, 8)
    getattr(stream, sensor)[frozen] = getattr(stream, sensor)[frozen][0]
    result = stream.estimate(profile=profile)
    assert f'{sensor.replace("mag", "field")}_frozen' in codes(result)
    if sensor == 'gyro':
        assert not result.valid[stream.during(5.13, 8)].any()
        assert result.valid[~frozen].all()
        assert profile == 'paper' or stream.error(result)[stream.during(11)].max() < 2
    else:
        assert result.valid.all()
        assert stream.error(result)[stream.during(1)].max() < 3


@pytest.mark.parametrize('coarseness', [1, 3, 5, 20])
@pytest.mark.parametrize('seed', range(3))
def test_a_coarse_sensor_at_rest_is_not_frozen(coarseness, seed):
    stream = simulate(40, lambda t: tumbling(np.clip(t, 5, 15)), seed=seed)
    for values, sigma in ((stream.gyro, 0.002), (stream.accel, 0.02), (stream.mag, 0.2e-6)):
        values[:] = np.round(values / sigma / coarseness) * sigma * coarseness
    assert not [code for code in codes(stream.estimate()) if 'frozen' in code]


def test_a_field_that_is_published_faster_than_it_is_measured_is_not_frozen():
    stream = simulate(30)
    stream.mag = stream.mag[np.arange(len(stream.t)) // 20 * 20]
    assert stream.estimate().findings == ()


def test_the_estimate_is_invalid_a_tenth_of_a_second_after_the_gyro_is_lost():
    stream = simulate(4)
    stream.gyro[200:250] = np.nan
    assert np.flatnonzero(~stream.estimate().valid).tolist() == list(range(209, 250))


@profiles
@pytest.mark.parametrize('stamp', [0.0, 1234.5, np.nan])
def test_unusable_stamps_are_reported_and_constant_dt_replaces_them(profile, stamp):
    stream = simulate(10, turning(0.5), rate=40)
    stream.t[:] = stamp
    assert 'bad_stamps' in codes(stream.estimate(profile=profile))
    result = stream.estimate(profile=profile, constant_dt=0.025)
    assert result.findings == ()
    assert stream.error(result).max() < 2


def test_stamps_that_come_in_batches_lose_no_time():
    stream = simulate(10, turning(0.5))
    stream.t = stream.t[np.arange(len(stream.t)) // 4 * 4] + 1
    result = estimate(stream.t, stream.gyro, stream.accel, use_mag=False)
    assert result.findings == ()
    assert stream.error(result).max() < 1.5


def test_stamps_in_milliseconds_are_reported():
    stream = simulate(5)
    stream.t *= 1000
    assert 'odd_rate' in codes(stream.estimate())


@noises
@pytest.mark.parametrize('turn', TURNS)
@pytest.mark.parametrize(('at', 'code'), [(0, 'clock_jump'), (1e9, 'gap'), (22, 'gap'), (20.3, 'gap')])
def test_after_a_jump_or_a_dropout_it_is_right_within_three_seconds(noise, turn, at, code):
    stream = simulate(20, noise=noise).then(simulate(6, turn, noise=noise), at)
    result = stream.estimate()
    assert code in codes(result)
    assert stream.error(result)[-300:].max() < 1


@pytest.mark.parametrize('step', [-60, 3600])
def test_a_time_sync_in_motion_does_not_disturb_the_estimate(step):
    stream = simulate(20, tumbling, acceleration=lambda t: np.outer(np.sin(3 * t), [2, 1, 0]))
    stream.t[1500:] += step
    result = stream.estimate()
    assert 'restarted' not in codes(result)
    assert stream.error(result)[1500:].max() < 3


def test_dropped_samples_are_reported():
    stream = simulate(20, tumbling)
    stream = stream.rows(np.random.default_rng(0).random(len(stream.t)) > 0.15)
    result = stream.estimate()
    assert codes(result) == {'dropped_samples'}
    assert stream.error(result)[100:].max() < 3


@profiles
@pytest.mark.parametrize(('sensor', 'factor'), [('mag', 1e4), ('mag', 1e10), ('accel', 1 / 9.81), ('accel', 1670)])
def test_the_scale_of_the_field_and_of_the_accelerometer_does_not_matter(profile, sensor, factor):
    stream = simulate(8, tumbling, noise=0.2)
    expected = stream.error(stream.estimate(profile=profile))
    getattr(stream, sensor)[:] *= factor
    result = stream.estimate(profile=profile)
    assert stream.error(result) == pytest.approx(expected, abs=0.02)
    assert [finding.level for finding in result.findings] == (['info'] if sensor == 'accel' else [])


@pytest.mark.parametrize(
    ('motion', 'use_mag'),
    [
        (tumbling, True),
        (tumbling, False),
        (turning(0.3), True),
        (turning(0.05), True),
        (lambda t: tumbling(t / 8), False),
    ],
)
def test_a_gyro_in_degrees_is_reported_and_there_is_a_setting(motion, use_mag):
    stream = simulate(10, motion)
    stream.gyro = np.degrees(stream.gyro)
    assert 'gyro_unit' in codes(stream.estimate(use_mag=use_mag))
    result = stream.estimate(use_mag=use_mag, gyro_unit='deg/s')
    assert result.findings == ()
    assert stream.error(result).max() < 2


@pytest.mark.parametrize(('sensor', 'limit'), [('gyro', 4.36), ('accel', 19.6)])
def test_saturation_is_reported(sensor, limit):
    stream = simulate(10, lambda t: tumbling(5 * t), acceleration=lambda t: np.outer(np.sin(6 * t), [0, 0, 25]))
    assert f'{sensor}_saturated' not in codes(stream.estimate())
    np.clip(getattr(stream, sensor), -limit, limit, out=getattr(stream, sensor))
    assert f'{sensor}_saturated' in codes(stream.estimate())


@pytest.mark.parametrize('rpy', [(np.pi, 0, 0), (0.3, -1.0, 2.0)])
def test_the_mounting_gives_the_attitude_and_the_bias_of_the_body(rpy):
    stream = simulate(10, lambda t: tumbling(np.maximum(t, 5)), bias=[0.01, -0.02, 0.03])
    stream.truth = Rotation.from_quat(stream.estimate().quaternion)
    to_sensor = Rotation.from_euler('xyz', rpy).inv()
    stream.gyro, stream.accel, stream.mag = map(to_sensor.apply, (stream.gyro, stream.accel, stream.mag))
    result = stream.estimate(mounting_rpy=rpy)
    assert stream.error(result).max() < 1e-6
    assert result.gyro_bias[-1] == pytest.approx([0.01, -0.02, 0.03], abs=1e-3)


@pytest.mark.parametrize(
    ('order', 'signs', 'setting'),
    [
        ((1, 0, 2), (1, 1, -1), 'y,x,-z'),
        ((0, 1, 2), (1, -1, -1), 'x,-y,-z'),
        ((0, 1, 2), (1, 1, -1), 'x,y,-z'),
        ((0, 1, 2), (-1, 1, 1), '-x,y,z'),
        ((1, 0, 2), (1, 1, 1), 'y,x,z'),
        ((1, 2, 0), (1, 1, 1), 'z,x,y'),
    ],
)
def test_wrong_field_axes_are_reported_and_there_is_a_setting(order, signs, setting):
    stream = simulate(20, tumbling)
    stream.mag = stream.mag[:, order] * signs
    assert 'field_axes' in codes(stream.estimate())
    result = stream.estimate(mag_axes=setting)
    assert result.findings == ()
    assert stream.error(result).max() < 2


def test_hard_and_soft_iron_are_undone_by_their_settings():
    stream = simulate(10, tumbling)
    matrix = np.array([[1.2, 0.1, 0], [0.05, 0.8, -0.1], [0, -0.1, 1]])
    stream.mag = stream.mag @ np.linalg.inv(matrix).T + [3e-5, -2e-5, 1e-5]
    result = stream.estimate(mag_bias_x=3e-5, mag_bias_y=-2e-5, mag_bias_z=1e-5, mag_matrix=matrix.ravel())
    assert result.findings == ()
    assert stream.error(result).max() < 2


@profiles
@pytest.mark.parametrize('shake', [0, 1.5])
def test_removed_gravity_is_reported(profile, shake):
    stream = simulate(10, acceleration=lambda t: np.outer(np.sin(5 * t) * (t > 4) * (t < 5), [shake, 0, 0]))
    stream.accel -= [0, 0, 9.81]
    result = stream.estimate(profile=profile)
    assert 'no_gravity' in codes(result)
    assert not result.valid[-1]
    assert np.abs(result.gyro_bias).max() < 0.05


@noises
@pytest.mark.parametrize('rate', [0.01, -0.004, 0.1])
def test_a_slow_turn_is_not_learned_as_bias(noise, rate):
    stream = simulate(100, turning(rate), noise=noise)
    result = stream.estimate()
    assert stream.error(result).max() < 2
    assert np.abs(result.gyro_bias[-1]).max() < 1e-3


@noises
def test_with_no_field_the_heading_does_not_creep_at_rest(noise):
    stream = simulate(100, bias=[0, 0, 0.01], noise=noise)
    result = stream.estimate(use_mag=False)
    assert stream.error(result).max() < 2
    assert result.gyro_bias[-1] == pytest.approx([0, 0, 0.01], abs=5e-4)


@profiles
@pytest.mark.parametrize('turn', [*TURNS, Rotation.from_rotvec([0, -np.pi / 2, 0])])
def test_any_start_is_right_from_the_first_sample(profile, turn):
    stream = simulate(1, turn, noise=0)
    assert stream.error(stream.estimate(profile=profile)).max() < 1e-4


@noises
@pytest.mark.parametrize('start', [5, 30])
@pytest.mark.parametrize('direction', [(1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0.6, -0.8, 0), (-0.6, 0, -0.8)])
def test_a_magnet_moves_neither_the_tilt_nor_much_the_heading(noise, start, direction):
    magnet = pulse(start, start + 10, np.multiply(direction, 30e-6))
    stream = simulate(start + 20, field=lambda t: FIELD + magnet(t), noise=noise)
    result = stream.estimate()
    assert stream.tilt_error(result)[stream.during(start)].max() < 0.1
    assert stream.error(result).max() < 5
    assert 'restarted' not in codes(result)
    assert 'field_disturbed' in codes(result)


@pytest.mark.parametrize('direction', [(1, 0, 0), (0, -1, 0), (0, 0, 1)])
def test_at_constant_gains_a_magnet_still_cannot_tilt_the_estimate(direction):
    magnet = pulse(2, 12, np.multiply(direction, 30e-6))
    stream = simulate(20, TURNS[2], field=lambda t: FIELD + magnet(t), noise=0)
    assert stream.tilt_error(stream.estimate(profile='paper')).max() < 1e-4


@profiles
def test_a_field_along_gravity_leaves_the_heading_to_the_gyro(profile):
    stream = simulate(10, turning(0.5), field=[0, 0, -55e-6])
    result = stream.estimate(profile=profile)
    assert codes(result) == {'field_steep'}
    assert stream.error(result).max() < 1


@noises
@pytest.mark.parametrize('start', [5, 30])
@pytest.mark.parametrize('push', [(4, 0, 0), (0, -4, 0)])
@pytest.mark.parametrize('every', [1, 20])
def test_sustained_acceleration_is_no_upset_and_velocity_removes_it(noise, start, push, every):
    stream = simulate(start + 15, acceleration=pulse(start, start + 3, push), noise=noise)
    assert 'restarted' not in codes(stream.estimate())
    velocity = np.outer(np.clip(stream.t - start, 0, 3), push)
    velocity[np.arange(len(stream.t)) % every > 0] = np.nan
    result = stream.estimate(velocity=velocity)
    assert result.findings == ()
    assert stream.tilt_error(result).max() < 3


@pytest.mark.parametrize('axis', [0, 1])
def test_motor_current_in_a_level_turn_is_no_upset(axis):
    stream = simulate(40, turning(0.3))
    stream.mag[stream.during(15, 25), axis] -= 30e-6
    result = stream.estimate()
    assert 'restarted' not in codes(result)
    assert stream.error(result).max() < 5


def test_a_time_sync_beside_a_magnet_does_not_adopt_the_magnet():
    stream = simulate(30)
    stream.mag[1000:2000, 0] += 30e-6
    stream.t[1500:] += 100
    assert stream.error(stream.estimate()).max() < 5


def test_a_turn_in_a_dropout_is_found_when_the_field_comes_back_later():
    stream = simulate(10).then(simulate(8, Rotation.from_rotvec([0, 0, 0.5])), 12)
    stream.mag[900:1200] = np.nan
    assert stream.error(stream.estimate())[1300:].max() < 1


@pytest.mark.parametrize(('offset', 'noise'), [(0.3, 1), (0, 15)])
def test_what_is_left_without_gravity_is_not_taken_for_a_reading_in_g(offset, noise):
    stream = simulate(10, noise=noise)
    stream.accel += [offset, 0, offset - 9.81]
    result = stream.estimate()
    assert 'no_gravity' in codes(result)
    assert not result.valid[200:].any()


@pytest.mark.parametrize('batch', [16, 100])
def test_coarse_stamps_still_give_the_rate(batch):
    stream = simulate(8, tumbling, rate=1000)
    stream.t = stream.t[np.arange(len(stream.t)) // batch * batch] + 1
    result = stream.estimate()
    assert 'bad_stamps' in codes(result)
    assert stream.error(result)[4000:].max() < 3


@pytest.mark.parametrize('seed', range(5))
@pytest.mark.parametrize(('noise', 'every'), [(5, 1), (1, 50)])
def test_a_slow_turn_is_followed_with_a_cheap_or_a_slow_magnetometer(seed, noise, every):
    stream = simulate(100, turning(0.01), noise=noise, seed=seed)
    stream.mag[np.arange(len(stream.t)) % every > 0] = np.nan
    assert stream.error(stream.estimate())[-1] < 2


@pytest.mark.parametrize('start', [1, 2])
@pytest.mark.parametrize('magnet', [(0, -30, 0), (-9, -28, 3), (8, 6, 0)])
def test_a_magnet_soon_after_the_start_changes_neither_the_heading_nor_the_mode(start, magnet):
    added = pulse(start, start + 10, np.multiply(magnet, 1e-6))
    stream = simulate(start + 15, field=lambda t: FIELD + added(t))
    result = stream.estimate()
    assert stream.error(result).max() < 5
    assert (result.mode == 1).all()


def test_a_field_that_has_held_through_turns_is_not_given_up_for_a_passing_one():
    stream = simulate(25, tumbling, field=lambda t: FIELD + pulse(5, 15, (30e-6, 0, 0))(t))
    assert stream.error(stream.estimate()).max() < 5


@pytest.mark.parametrize('use_mag', [True, False])
@pytest.mark.parametrize('turn', [(0.5, 0, 0), (0, 0.4, -0.9), (-0.5, 0.9, -1.8), (0, 2.5, 0)])
def test_at_rest_a_false_turn_of_any_size_is_undone_within_seconds(use_mag, turn):
    """The second and third are about the field, which therefore shows nothing."""
    stream = simulate(30)
    stream.gyro[stream.during(20, 20.5)] += np.multiply(turn, 2)
    error = (stream.error if use_mag else stream.tilt_error)(stream.estimate(use_mag=use_mag))
    assert error[stream.during(25)].max() < 2


@pytest.mark.parametrize('scale', [0.93, 1.05])
def test_steady_acceleration_is_not_taken_for_a_false_turn_by_a_poor_accelerometer(scale):
    stream = simulate(25, acceleration=pulse(10, 14, (4, 0, 0)))
    stream.accel *= scale
    assert stream.tilt_error(stream.estimate()).max() < 12  # of 22°


def test_a_small_bias_is_learned_in_the_first_seconds_of_rest():
    stream = simulate(10, bias=[0.003, 0.004, -0.002])
    result = stream.estimate()
    assert result.gyro_bias[400] == pytest.approx([0.003, 0.004, -0.002], abs=1e-3)
    assert stream.tilt_error(result)[300:].max() < 0.2


def test_with_no_field_the_drift_before_the_bias_was_known_is_undone():
    stream = simulate(10, bias=[0, 0, 0.03])
    assert stream.error(stream.estimate(use_mag=False))[300:].max() < 0.3


def test_a_steady_banked_turn_is_not_learned_as_bias():
    def rate(t):
        return 0.3 * np.clip((t - 10) / 2, 0, 1)

    def yaw(t):
        return 0.3 * np.where(t < 12, np.maximum(t - 10, 0) ** 2 / 4, t - 11)

    speed = 25
    stream = simulate(
        90,
        lambda t: Rotation.from_euler('ZX', np.column_stack([yaw(t), -np.arctan(rate(t) * speed / 9.81)])),
        acceleration=lambda t: speed * rate(t)[:, None] * np.column_stack([-np.sin(yaw(t)), np.cos(yaw(t)), 0 * t]),
    )
    result = stream.estimate()
    assert np.abs(result.gyro_bias).max() < 0.01
    assert stream.tilt_error(result).max() < 6  # of a bank of 37°


def test_three_seconds_after_an_overload_it_is_right_again():
    """Runs of samples are lost, and each field goes with a sample that is not quite its own."""
    whole, errors = simulate(34, tumbling), []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        kept, lost = rng.choice([3, 10, 50]), rng.choice([2, 5, 15, 60, 400])
        keep = np.repeat(np.arange(6000) % 2 == 0, rng.geometric([1 / kept, 1 / lost] * 3000))[: len(whole.t)]
        rows = np.flatnonzero(keep | ~whole.during(2, 30))
        stream = whole.rows(rows)
        stream.mag = whole.mag[rows + rng.choice([0, 1, 3]) * stream.during(2, 30)]
        errors.append(stream.error(stream.estimate())[stream.during(33)].max())
    assert np.percentile(errors, 90) < 2


def test_a_normal_field_that_was_learned_from_bad_data_is_soon_given_up():
    stream = simulate(70, tumbling)
    stream.mag[200:6000] = stream.mag[140:5940].copy()
    assert stream.error(stream.estimate())[-1] < 5


@pytest.mark.parametrize('vibration', [0.5, 0.7, 1, 3, 10])
@pytest.mark.parametrize('rate', [50, 400])
def test_vibration_is_no_substitute_for_gravity_and_does_not_hide_it(vibration, rate):
    stream = simulate(20, rate=rate)
    stream.accel += np.random.default_rng(0).normal(0, vibration, stream.accel.shape)
    assert 'no_gravity' not in codes(stream.estimate())
    stream.accel -= [0, 0, 9.81]
    result = stream.estimate()
    assert 'no_gravity' in codes(result)
    assert result.valid[stream.during(4)].mean() < 0.2


def test_a_hard_iron_setting_in_the_wrong_unit_is_named():
    result = simulate(10, tumbling).estimate(mag_bias_x=5)
    assert codes(result) == {'field_bias_unit'}
    assert result.covariance[-1, 2, 2] > 1e3


def test_a_field_that_an_offset_holds_still_is_not_blamed_on_the_gyro():
    stream = simulate(20, tumbling)
    stream.mag += [1e-3, 0, 0]
    assert {'field_axes', 'gyro_unit'} & codes(stream.estimate()) == {'field_axes'}


def test_a_frozen_gyro_is_not_blamed_on_the_fields_axes():
    stream = simulate(40, tumbling)
    stream.gyro[2000:3000] = stream.gyro[2000]
    assert 'field_axes' not in codes(stream.estimate())


def test_the_speed_gained_in_a_manoeuvre_does_not_tilt_it_once_that_is_over():
    stream = simulate(60, acceleration=pulse(20, 25, (0, 6, 0)))
    assert stream.tilt_error(stream.estimate())[stream.during(29)].max() < 0.3
