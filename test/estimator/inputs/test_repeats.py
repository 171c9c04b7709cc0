"""Equal samples: when they mean a frozen or a saturated sensor, and when they do not."""

import numpy as np
import pytest

from support.streams import codes, quantised, simulate, taken, tumbling, turning

GYRO_STEP, ACCEL_STEP, FIELD_STEP = 0.017, 0.096, 0.6e-6  # of converters with about ten bits


def stop_and_go(t):
    """A second of turning in every four."""
    return tumbling(t // 4 + np.minimum(t % 4, 1))


def coarse(stream):
    stream.gyro = quantised(stream.gyro, GYRO_STEP)
    stream.accel = quantised(stream.accel, ACCEL_STEP)
    stream.mag = quantised(stream.mag, FIELD_STEP)
    return stream


def shake(stream, when, gyro=0.05, accel=1.0):
    rng = np.random.default_rng(1)
    stream.gyro[when] += rng.normal(0, gyro, stream.gyro[when].shape)
    stream.accel[when] += rng.normal(0, accel, stream.accel[when].shape)
    return stream


@pytest.mark.parametrize('rate', [50, 400])
@pytest.mark.parametrize(('field_noise', 'every'), [(0, 1), (3e-6, 1), (2e-6, 10)])
def test_a_gyro_that_is_clamped_to_zero_at_rest_is_sound(rate, field_noise, every):
    stream = simulate(16, stop_and_go, rate=rate)
    stream.gyro[np.linalg.norm(stream.gyro, axis=1) < 0.02] = 0
    stream.mag += np.random.default_rng(0).normal(0, field_noise, stream.mag.shape)
    stream.mag[np.arange(len(stream.t)) % every > 0] = np.nan
    result = taken(stream.t, stream.gyro, stream.accel, stream.mag)
    assert result.findings == ()
    assert not result.broken.any()
    assert stream.estimate().valid.all()


@pytest.mark.parametrize(('motion', 'use_mag'), [(tumbling, True), (tumbling, False), (turning(1.0), True)])
def test_a_gyro_that_reads_zero_while_the_others_turn_is_frozen(motion, use_mag):
    stream = simulate(8, motion)
    stream.gyro[stream.during(3, 6)] = 0
    result = stream.estimate(use_mag=use_mag)
    assert 'gyro_frozen' in codes(result)
    assert not result.valid[stream.during(3.4, 6)].any()
    assert result.valid[stream.during(6)].all()


def test_a_gyro_that_reads_zero_in_a_hover_is_frozen_within_a_tenth_of_a_second():
    stream = shake(simulate(6), slice(None))
    stream.gyro[stream.during(3)] = 0
    assert not stream.estimate().valid[stream.during(3.1)].any()


def test_any_other_frozen_value_is_caught_at_rest_too():
    stream = simulate(6)
    stream.gyro[stream.during(3)] = [0, 0, 1e-3]
    assert not stream.estimate().valid[stream.during(3.105)].any()


@pytest.mark.parametrize('seed', range(3))
@pytest.mark.parametrize('noise', [0.3, 1, 2])
def test_a_coarse_converter_that_is_shaken_and_put_down_is_sound(noise, seed):
    stream = simulate(16, stop_and_go, noise=noise, bias=[0.03, -0.05, 0.02], seed=seed)
    stream = coarse(shake(stream, stream.t % 4 < 1))
    result = taken(stream.t, stream.gyro, stream.accel, stream.mag)
    assert result.findings == ()
    assert not result.broken.any()


@pytest.mark.parametrize('sensor', ['gyro', 'accel'])
def test_a_coarse_converter_that_freezes_in_motion_is_caught(sensor):
    stream = coarse(shake(simulate(6, tumbling), slice(None)))
    getattr(stream, sensor)[300:] = getattr(stream, sensor)[300]
    (finding,) = [finding for finding in stream.estimate().findings if 'frozen' in finding.code]
    assert (finding.code, finding.stamp) == (f'{sensor}_frozen', pytest.approx(3.1, abs=0.02))


def test_a_coarse_gyro_that_sticks_but_for_its_last_bit_is_frozen():
    stream = simulate(8, tumbling)
    stream.gyro[300:450] = [0.14, 0.14, 0.2] + np.random.default_rng(0).integers(0, 2, (150, 3)) * GYRO_STEP
    result = coarse(stream).estimate()
    assert 'gyro_frozen' in codes(result)
    assert np.flatnonzero(~result.valid).tolist() == list(range(310, 450))


@pytest.mark.parametrize('rate', [0.3, 3.0])
@pytest.mark.parametrize('noise', [1, 3])
def test_a_coarse_gyro_on_a_turntable_is_neither_stuck_nor_saturated(rate, noise):
    stream = coarse(simulate(10, lambda t: turning(rate)(np.maximum(t - 2, 0)), noise=noise))
    assert taken(stream.t, stream.gyro, stream.accel, stream.mag).findings == ()


@pytest.mark.parametrize('step', [0.0006, 0.001, GYRO_STEP])
@pytest.mark.parametrize('rate', [200, 1000])
def test_the_flat_top_of_a_smooth_peak_is_no_limit(step, rate):
    stream = simulate(6, rate=rate)
    t = stream.t
    gyro = quantised(np.column_stack([np.sin(9 * t), np.cos(7 * t), 2.4 * np.sin(1.5 * t)]), step)
    assert (np.convolve(np.diff(gyro[:, 2]) == 0, np.ones(4)) == 4).any()
    result = taken(t, gyro, stream.accel, use_mag=False)
    assert 'gyro_saturated' not in codes(result)
    assert not result.broken.any()


@pytest.mark.parametrize(('step', 'rate', 'pace'), [(1e-3, 100, 5), (1e-3, 2000, 1), (GYRO_STEP, 100, 5)])
def test_a_true_limit_is_found_however_it_is_reached(step, rate, pace):
    stream = simulate(3, rate=rate)
    t = stream.t
    gyro = quantised(np.column_stack([2 * np.sin(9 * t), 2 * np.cos(7 * t), 6 * np.sin(pace * t)]), step)
    result = taken(t, np.clip(gyro, -4.36, 4.36), stream.accel, use_mag=False)
    assert 'gyro_saturated' in codes(result)
    assert result.broken.any()
