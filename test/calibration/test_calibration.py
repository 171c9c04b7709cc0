import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.calibration.field import calibrate_field, name_axes
from hybrid_attitude_observer.calibration.samples import Samples
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.settings.filter import Settings
from support.driving import heading_error
from support.logs import EARTH_FIELD, tumble
from support.paths import recording, scored

MOTION = tumble(60, rate=50, swing=(3, 1.2, 3))
BIAS = np.array([25e-6, -40e-6, 15e-6])
SOFT_IRON = np.array([[1.15, 0.08, -0.04], [0.08, 0.9, 0.06], [-0.04, 0.06, 1.0]])
SOFT_IRON /= np.cbrt(np.linalg.det(SOFT_IRON))


def distorted(mag):
    return mag @ SOFT_IRON.T + BIAS


def fit(raw, motion=MOTION):
    """The attitude has a heading of its own, which drifts, as that of a filter without the field does."""
    drift = Rotation.from_rotvec(np.outer(2 + 0.003 * motion.t, [0, 0, 1]))
    return calibrate_field(Samples(motion.t, motion.gyro, motion.accel, raw), (drift * motion.attitude).as_quat())


def fit_recording(data, raw, attitude):
    return calibrate_field(Samples(data['t'], data['gyro'], data['accel'], raw), attitude)


def worst_error(calibration, raw, mag=MOTION.mag):
    return np.linalg.norm(calibration.apply(raw) - mag, axis=1).max()


@pytest.mark.slow
@given(
    st.permutations('xyz'),
    st.lists(st.sampled_from(['', '-']), min_size=3, max_size=3),
    st.integers(0, 999),
    st.sampled_from([1, 1e4, 1e10]),
)
def test_any_iron_axes_and_unit_are_recovered(order, signs, seed, unit):
    name = ','.join(map(str.__add__, signs, order)).replace('-x,-y,-z', 'x,y,z')
    random = np.random.default_rng(seed)
    gain = (np.eye(3) + random.uniform(-0.15, 0.15, (3, 3))) @ Settings(mag_axes=name).field_axes().T
    raw = (MOTION.mag @ gain.T / np.cbrt(abs(np.linalg.det(gain))) + random.uniform(-2e-4, 2e-4, 3)) * unit
    calibration = fit(raw)
    assert name_axes(calibration.axes) == name
    assert worst_error(calibration, raw, MOTION.mag * unit) < 0.5e-6 * unit
    assert calibration.residuals()[1] < 0.015 and calibration.coverage() > 0.5


def test_spikes_and_a_passing_magnet_do_not_move_the_fit():
    raw = distorted(MOTION.mag)
    spoiled = raw.copy()
    spoiled[::31] *= 50
    spoiled[1000:1300] += (30e-6, 0, 20e-6)
    calibration = fit(spoiled)
    assert worst_error(calibration, raw) < 0.5e-6
    assert 0.1 < calibration.model.fit.outliers < 0.2


def test_a_slow_late_field_is_fitted_with_its_delay():
    raw = distorted(MOTION.mag)
    slow = np.full_like(raw, np.nan)
    slow[2::10] = raw[:-2:10]
    calibration = fit(slow)
    assert calibration.delay == pytest.approx(0.04, abs=0.003)
    assert worst_error(calibration, raw) < 0.5e-6


def test_a_field_that_points_up_keeps_its_axes():
    south = tumble(60, rate=50, swing=(3, 1.2, 3), field=EARTH_FIELD * (1, 1, -1))
    calibration = fit(distorted(south.mag), south)
    assert name_axes(calibration.axes) == 'x,y,z'
    assert np.degrees(calibration.dip()) == pytest.approx(-66, abs=1)


@pytest.mark.parametrize(
    ('swing', 'advice'),
    [
        ((0, 0, 0), 'hardly turned'),
        ((0, 0, 0.4), 'the heading changed by only [45].°'),
        ((3, 0, 0), 'only about its x axis'),
        ((0, 3, 0), 'only about its y axis'),
    ],
)
def test_poor_motion_is_refused_with_what_it_lacks(swing, advice):
    motion = tumble(60, rate=50, swing=swing)
    with pytest.raises(InputError, match=advice):
        fit(distorted(motion.mag), motion)


@pytest.mark.slow
@given(st.lists(st.floats(0, 1.5), min_size=3, max_size=3), st.integers(6, 40))
def test_no_motion_gives_a_fit_that_is_worse_than_it_says(swing, seconds):
    motion = tumble(seconds, rate=50, swing=swing)
    raw = distorted(motion.mag)
    with contextlib.suppress(InputError):
        calibration = fit(raw, motion)
        before, after = (heading_error(motion.attitude, field) for field in (raw, calibration.apply(raw)))
        assert after < before / 2 or calibration.refusal
        if calibration.validation.verdict == 'precise':
            assert after < 6
            assert calibration.model.soft_iron != 'all' or worst_error(calibration, distorted(MOTION.mag)) < 2.5e-6


def test_a_field_that_is_right_is_left_as_it_is():
    calibration = fit(MOTION.mag)
    assert calibration.validation.verdict == 'absent'
    np.testing.assert_array_equal(calibration.apply(MOTION.mag), MOTION.mag)


def test_a_delay_is_found_even_where_the_iron_is_not():
    motion = tumble(60, rate=50, swing=(0.2, 0.1, 0.2))
    calibration = fit(np.roll(motion.mag, 10, axis=0), motion)
    assert calibration.delay == pytest.approx(0.2, abs=0.03)
    assert 'heading changed by only' in str(calibration.refusal) and not calibration.bias.any()


@pytest.mark.parametrize(
    'raw',
    [
        np.full_like(MOTION.mag, np.nan),
        np.ones_like(MOTION.mag),
        MOTION.mag * (1, 1, 0),
        np.random.default_rng(0).normal(size=MOTION.mag.shape),
        MOTION.mag + np.outer(MOTION.t > 31, BIAS),
    ],
    ids=['absent', 'frozen', 'one axis dead', 'noise', 'iron moved halfway'],
)
def test_a_field_that_no_calibration_explains_is_refused(raw):
    with pytest.raises(InputError, match='field'):
        fit(raw)


@pytest.mark.slow
def test_a_distortion_is_undone_even_where_the_trials_own_calibration_is_off():
    data = scored('broad_08_undisturbed_fast_rotation_with_breaks_A')
    mag, known = data['mag'] * 1e-6, np.isfinite(data['reference'][:, 0])
    attitude = estimate(data['t'], data['gyro'], data['accel']).quaternion
    plain, restored = (fit_recording(data, raw, attitude).apply(raw) for raw in (mag, distorted(mag)))
    assert np.linalg.norm(restored - plain, axis=1).max() < 0.3e-6
    optical = Rotation.from_quat(data['reference'][known])
    timely = (
        np.roll(field, -4, axis=0) for field in (restored, mag)
    )  # both are 14 ms late, which would swamp the iron
    ours, published = (np.linalg.norm(optical.apply(field[known]).std(axis=0)) for field in timely)
    assert ours < published


@pytest.mark.slow
@pytest.mark.parametrize('trial', ['02_undisturbed_slow_rotation_B', '07_undisturbed_fast_rotation_B'])
def test_a_distorted_broad_trial_comes_back_to_within_two_microtesla(trial):
    data = scored(f'broad_{trial}')
    mag = data['mag'] * 1e-6
    attitude = estimate(data['t'], data['gyro'], data['accel']).quaternion
    calibration = fit_recording(data, distorted(mag), attitude)
    assert np.linalg.norm(calibration.bias - BIAS) < 2e-6
    assert worst_error(calibration, distorted(mag), mag) < 2e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ('name', 'limit'),
    [
        ('wider/android_Jakob_NoDist_Texting', 5),
        ('wider/android_Thibaud_NoDist_RunningHand', 10),
        ('wider/android_Thibaud_Dist_Texting', 50),
        ('wider/miluv_ifo001_px4', 30),
        ('scored/flight_fixed_wing', 5),
    ],
)
def test_a_real_log_has_its_iron_removed_and_is_never_made_worse(name, limit):
    """Indoors, the field itself turns from place to place, which sets the limits."""
    with np.load(recording(f'{name}.npz')) as file:
        data = {key: file[key].astype(float) for key in file}
    mag = data['mag'] * 45e-6 / np.nanmedian(np.linalg.norm(data['mag'], axis=1))
    attitude = estimate(data['t'], data['gyro'], data['accel']).quaternion
    known = np.isfinite(data['reference'][:, 0] + mag[:, 0])

    def error(raw, calibrated):
        field = fit_recording(data, raw, attitude).apply(raw) if calibrated else raw
        return heading_error(Rotation.from_quat(data['reference'][known]), field[known], about_mean=True)

    assert error(distorted(mag), True) < limit < error(distorted(mag), False)
    with contextlib.suppress(InputError):
        assert error(mag, True) <= error(mag, False)
