"""`estimate(..., smoothed=True)`."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from support.streams import codes, simulate, tumbling, turning
from support.vehicles import heading_error, multirotor, received, rms


def moving(seconds, **options):
    def shaking(t):
        return 2 * np.cos(np.outer(t, [2.1, 2.9, 1.7]))

    return simulate(seconds, tumbling, rate=50, acceleration=shaking, **options)


@pytest.mark.parametrize('frame', ['enu', 'nwu'])
def test_the_start_is_as_good_as_the_middle_and_the_covariance_says_so(frame):
    stream, bias = moving(60, bias=[0.02, -0.03, 0.02]), [0.02, -0.03, 0.02]
    stream.truth = Rotation.from_rotvec([0, 0, -np.pi / 2 * (frame == 'nwu')]) * stream.truth
    live, smoothed = (stream.estimate(smoothed=choice, world_frame=frame) for choice in (False, True))
    start = ~stream.during(3)
    assert stream.tilt_error(smoothed)[start].max() < 1.5 < stream.tilt_error(live)[start].max()
    assert rms(stream.error(smoothed)) < 0.5 * rms(stream.error(live))
    assert smoothed.gyro_bias[0] == pytest.approx(bias, abs=0.004)
    assert (smoothed.variances[:-10, 0] < 1.05 * live.variances[:-10, 0]).all()
    assert (stream.tilt_error(smoothed) < 3 * np.degrees(np.sqrt(2 * smoothed.variances[:, 0]))).all()
    assert (smoothed.findings, smoothed.valid.all()) == (live.findings, True)


@pytest.mark.parametrize('aid', ['model', 'velocity', 'both'])
def test_it_uses_the_motion_model_and_the_velocity(aid):
    stream, velocity = multirotor(40, mounting=(0, 0, 2))
    settings = {'motion_model': 'any' if aid == 'velocity' else 'multirotor', 'use_mag': False}
    result = stream.estimate(smoothed=True, velocity=None if aid == 'model' else received(velocity), **settings)
    assert rms(stream.tilt_error(result)) < 0.5 * rms(stream.tilt_error(stream.estimate(smoothed=True, use_mag=False)))
    assert aid == 'model' or heading_error(stream, result).max() < 5


@pytest.mark.parametrize('at', [0, 12.3, 1000])
def test_it_does_not_reach_across_a_gap_or_a_jump(at):
    before = simulate(12)
    stream = before.then(simulate(12, Rotation.from_rotvec([0.8, 0.5, 2])), at)
    result = stream.estimate(smoothed=True)
    assert result.quaternion[:1190] == pytest.approx(before.estimate(smoothed=True).quaternion[:1190], abs=1e-4)
    assert stream.error(result)[1200:].max() < 2


def test_it_does_not_reach_across_an_upset():
    stream = moving(40)
    stream.gyro[stream.during(20, 20.5), 0] += 5
    result = stream.estimate(smoothed=True)
    assert 'restarted' in codes(result)
    assert stream.error(result)[~stream.during(19.9, 22)].max() < 4


def test_a_field_that_comes_late_gives_the_heading_from_the_start():
    stream = simulate(20, lambda t: turning(0.3)(t + 5))
    stream.mag[:1000] = np.nan
    result = stream.estimate(smoothed=True)
    assert stream.error(result).max() < 3
    assert result.variances[0, 1] < 1


def test_with_no_field_the_yaw_starts_at_zero_and_does_not_drift():
    stream = simulate(20, lambda t: turning(0.5)(np.clip(t, 0, 8)), bias=[0, 0, 0.03])
    result = stream.estimate(smoothed=True, use_mag=False)
    assert stream.error(result).max() < 1.5
    assert result.variances[:, 1].min() > 1e3


@pytest.mark.parametrize('rows', [0, 1, 2, 30])
def test_a_few_rows_and_bad_ones(rows):
    stream = simulate(1).rows(slice(rows))
    stream.accel[::3], stream.gyro[10:25] = np.nan, np.nan
    done = []
    result = stream.estimate(smoothed=True, progress=done.append)
    assert np.linalg.norm(result.quaternion, axis=1) == pytest.approx(np.ones(rows))
    assert np.array_equal(result.valid, stream.estimate().valid)
    assert done == sorted(done)


def test_only_the_default_profile_is_smoothed():
    with pytest.raises(ValueError, match="only the profile 'adaptive'"):
        estimate([0], [[0, 0, 0]], [[0, 0, 9.8]], smoothed=True, profile='paper')
