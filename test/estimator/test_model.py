"""The default profile's model, against simulations whose truth is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter, estimate
from hybrid_attitude_observer.estimator.model.kalman import Kalman
from hybrid_attitude_observer.native.floats import floats
from support.motion import generators
from support.streams import FIELD, codes, pulse, simulate, tumbling, turning
from support.vehicles import heading_error, rms


def swinging(t):
    return Rotation.from_rotvec(np.outer(0.8 * np.sin(0.5 * t) * (t > 2 * np.pi), [0, 0, 1]))


def by_hand(t):
    return np.sin(np.outer(t, [2.1, 2.9, 1.7]) + np.arange(3)) * [2, 2, 1.5]


@given(generators)
def test_a_scalar_correction_is_the_textbook_one_for_any_gain(rng):
    root, row, noise, innovation = rng.normal(size=(5, 5)), rng.normal(size=5), rng.uniform(0.1, 2), rng.normal()
    prior = root @ root.T
    total = row @ prior @ row + noise
    best = prior @ row / total
    for gain in (best, best * rng.integers(0, 2, 5) * 0.7):
        kalman = Kalman(5)
        kalman.p = floats(prior.ravel())
        for i, slope in enumerate(row):
            kalman.depends_on(i, float(slope))
        if gain is best:
            kalman.correct(innovation, noise)
        else:
            kalman.correct_only(floats(gain), innovation, total)
        kept = np.eye(5) - np.outer(gain, row)
        assert np.array(kalman.x) == pytest.approx(gain * innovation)
        assert np.reshape(kalman.p, (5, 5)) == pytest.approx(kept @ prior @ kept.T + noise * np.outer(gain, gain))


@pytest.mark.parametrize('profile', ['adaptive', 'paper'])
@pytest.mark.parametrize('frame', ['enu', 'ned', 'nwu'])
@pytest.mark.parametrize('accel', [(0.01, 0, -9.81), (0.01, 0.01, -9.81), (-4.9, 4.25, 7.36), (0, 0, 9.81)])
def test_with_no_field_the_yaw_starts_at_zero(profile, frame, accel):
    result = estimate([0, 0.01], np.zeros((2, 3)), [accel] * 2, profile=profile, world_frame=frame)
    assert Rotation.from_quat(result.quaternion).as_euler('ZYX')[:, 0] == pytest.approx(0, abs=1e-6)


@settings(max_examples=8)
@given(generators)
def test_a_start_in_motion_with_an_uncalibrated_imu_converges_and_its_covariance_is_honest(rng):
    start, seed = rng.uniform(0, 50), rng.integers(1000)
    stream = simulate(
        60, lambda t: tumbling(t + start), rate=50, bias=rng.normal(0, 0.02, 3), acceleration=by_hand, seed=seed
    )
    stream.gyro *= 1 + rng.normal(0, 0.005)
    stream.accel += rng.normal(0, 0.08, 3)
    result = stream.estimate()
    tilt, heading = np.degrees(np.sqrt(result.variances.T))
    assert result.findings == ()
    assert rms(stream.tilt_error(result)[stream.during(30)]) < 1.5
    assert np.mean(stream.tilt_error(result) < 3 * np.sqrt(2) * tilt) > 0.97
    assert np.mean(heading_error(stream, result) < 3 * heading) > 0.97
    assert tilt[-1] < 1.5


@pytest.mark.parametrize('axis', [(0, 0, 1), (1, 0, 0), (0, -0.6, 0.8)])
def test_a_bias_that_steps_in_motion_is_learned_again(axis):
    stream = simulate(120, swinging, rate=50)
    stream.gyro[stream.during(10)] += np.radians(axis)
    result = stream.estimate()
    assert stream.error(result)[stream.during(60)].max() < 4
    assert result.gyro_bias[-1] == pytest.approx(np.radians(axis), abs=0.003)


def test_a_gyro_that_warms_up_is_followed():
    stream = simulate(120, lambda t: tumbling(np.maximum(t - 5, 0)), rate=50, acceleration=lambda t: 0.2 * by_hand(t))
    stream.gyro += np.outer(stream.t / 120, np.radians([2, -3, 2]))
    assert rms(stream.error(stream.estimate())) < 5.5


def test_a_gyro_with_a_wrong_scale_is_corrected_and_named():
    stream = simulate(90, lambda t: tumbling(np.maximum(t - 5, 0)), rate=50)
    stream.gyro *= 1.06
    result = stream.estimate()
    assert codes(result) == {'gyro_scale'}
    assert stream.error(result)[stream.during(60)].max() < 2


def test_a_large_bias_at_rest_with_no_field_stops_the_yaw_or_is_named():
    small, large = (simulate(30, bias=np.radians([0, 0, rate])) for rate in (4, 12))
    assert small.error(small.estimate(use_mag=False))[-1] < 1
    assert codes(large.estimate(use_mag=False)) == {'turn_or_bias'}


def test_a_level_vehicle_learns_no_vertical_bias_from_its_acceleration():
    def drive(t):
        return np.sin(np.outer(t, [0.21, 0.33, 9]) + np.array([0, 1, 0])) * [1.5, 1.5, 1]

    stream = simulate(
        200, lambda t: Rotation.from_rotvec(np.outer(np.sin(0.2 * t), [0, 0, 1])), rate=50, acceleration=drive
    )
    assert np.abs(stream.estimate(use_mag=False).gyro_bias[:, 2]).max() < 0.005


def test_a_step_in_the_rate_in_the_first_stride_is_no_upset():
    def kick(t):
        return Rotation.from_rotvec(np.outer(np.interp(t, [5, 5.06, 5.5], [0, 1.2, 0]), [0, 1, 0]))

    push, stop = pulse(5, 5.3, (20, 0, 5)), pulse(5.3, 5.6, (-20, 0, -5))
    stream = simulate(10, kick, rate=200, acceleration=lambda t: push(t) + stop(t))
    result = stream.estimate(use_mag=False)
    assert result.findings == ()
    assert stream.tilt_error(result).max() < 3


def test_a_foot_strike_is_no_upset():
    """The foot swings forward at 4 m/s, and its rate drops by over 20 rad/s in one sample."""

    def swing(t):
        return np.where(t > 3, np.minimum((t - 3) % 1 / 0.4, 1), 0)

    def pitch(t):
        return Rotation.from_rotvec(np.outer(np.interp(swing(t), [0, 0.75, 0.88, 1], [0, -0.6, 0.6, 0]), [0, 1, 0]))

    stream = simulate(12, pitch, rate=200, acceleration=lambda t: np.outer(np.sin(2 * np.pi * swing(t)), [30, 0, 6]))
    result = stream.estimate(use_mag=False)
    assert np.abs(np.diff(stream.gyro[:, 1])).max() > 20
    assert 'restarted' not in codes(result)
    assert stream.tilt_error(result).max() < 3


@pytest.mark.parametrize('seed', range(4))
@pytest.mark.parametrize('every', [1, 10])
@pytest.mark.parametrize('motion', [Rotation.identity(), tumbling])
def test_a_noisy_magnetometer_is_averaged(motion, every, seed):
    stream = simulate(40, motion, rate=50, seed=seed)
    stream.mag += np.random.default_rng(seed).normal(0, 3e-6, stream.mag.shape)
    stream.mag[np.arange(len(stream.t)) % every > 0] = np.nan
    result = stream.estimate()
    assert result.findings == ()
    assert stream.error(result)[stream.during(20)].max() < (2 if every == 1 else 6)


def test_a_field_that_is_never_steady_still_bounds_the_drift():
    def wavering(t):
        return FIELD * (1 + 0.35 * np.sin(0.9 * t)[:, None] * (t > 5)[:, None])

    stream = simulate(400, swinging, rate=25, field=wavering)
    stream.gyro[stream.during(10), 2] += np.radians(0.5)  # which alone would come to 195°
    assert stream.error(stream.estimate())[stream.during(300)].max() < 45


def test_a_field_that_was_never_steady_gives_an_honest_heading_variance():
    stream = simulate(30)
    stream.mag += np.random.default_rng(3).normal(0, 30e-6, stream.mag.shape)
    stream.mag[np.arange(len(stream.t)) % 50 > 0] = np.nan
    result = stream.estimate()
    assert (heading_error(stream, result) < 3 * np.degrees(np.sqrt(result.variances[:, 1])))[stream.during(3)].all()


def test_a_new_field_is_taken_up_without_a_step():
    stream = simulate(80, field=lambda t: FIELD + pulse(5, 80, (30e-6, 0, 0))(t))
    attitude = Rotation.from_quat(stream.estimate().quaternion)
    assert np.degrees(attitude[-1].magnitude()) == pytest.approx(56, abs=3)
    assert np.degrees((attitude[1:] * attitude[:-1].inv()).magnitude()).max() < 2


def test_the_released_tuning_settings_act_in_their_stated_directions():
    def lean(**settings):
        stream = simulate(
            30, rate=50, acceleration=lambda t: np.outer(np.sin(0.6 * t) * (t > 2 * np.pi / 0.6), [3, 0, 0])
        )
        return rms(stream.tilt_error(stream.estimate(**settings)))

    def swerve(**settings):
        stream = simulate(60, turning(0.5), rate=50, field=lambda t: FIELD + np.outer(np.sin(0.5 * t), [2e-6, 0, 0]))
        return rms(stream.error(stream.estimate(**settings))[stream.during(30)])

    assert lean(tilt_time_constant=0.5) > 1.5 * lean() > 2 * lean(tilt_time_constant=5)
    assert lean(manoeuvre_speed=20) > 1.2 * lean() > 1.4 * lean(manoeuvre_speed=0.5)
    assert swerve(heading_time_constant=2) > 1.1 * swerve() > 1.2 * swerve(heading_time_constant=100)


def test_bias_estimation_can_be_turned_off_and_on_while_it_runs():
    from hybrid_attitude_observer.estimator.filter import retune
    from hybrid_attitude_observer.settings.filter import Settings

    stream, imu, biases = simulate(12, bias=0.02), AttitudeFilter(), []
    stream.gyro[stream.during(4)] += 0.01
    for part, learning in enumerate((True, False, True)):
        retune(imu._pipeline, Settings(do_bias_estimation=learning))
        for row in range(400 * part, 400 * part + 400):
            imu.update(stream.t[row], stream.gyro[row], stream.accel[row], stream.mag[row])
        biases.append(imu.gyro_bias[0])
    assert biases == pytest.approx([0.02, 0.02, 0.03], abs=0.001)
