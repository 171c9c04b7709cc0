"""Whatever floats and stamps come in, nothing raises, and good data makes it right again."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter, estimate
from hybrid_attitude_observer.estimator.filter import build_pipeline
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.so3 import MISSING
from support.streams import simulate, tumbling

numbers = st.one_of(st.floats(), st.floats(-30, 30), st.sampled_from([0.0, 1e-5, 9.81, 1e-320, 1e154]))
vectors = st.tuples(numbers, numbers, numbers)
# A sample, the step of its stamp, and how often it repeats.
bursts = st.tuples(numbers, st.sampled_from([0, 0.01, 0.3, -1]), st.integers(1, 40), *[vectors] * 4)
GOOD = simulate(6, tumbling)


def feed(imu, stream, offset=0.0):
    for t, *sample in zip(stream.t, stream.gyro, stream.accel, stream.mag, strict=True):
        imu.update(t + offset, *sample)


@pytest.mark.parametrize('options', [{}, {'profile': 'paper', 'gain_rise': 5}, {'stateless': True}])
@settings(max_examples=60)
@given(garbage=st.lists(bursts, max_size=8), warm=st.booleans())
def test_garbage_gives_a_unit_quaternion_and_good_data_a_valid_estimate(options, garbage, warm):
    imu = AttitudeFilter(**options)
    if warm:
        feed(imu, GOOD.rows(slice(300)))
    for t, step, count, *sample in garbage:
        for i in range(count):
            imu.update(t + i * step, *sample)
            assert np.linalg.norm(imu.quaternion) == pytest.approx(1, abs=1e-9)
            assert np.isfinite([*imu.gyro_bias, *imu.innovation]).all()
            assert (np.diag(imu.covariance) > 0).all()
    feed(imu, GOOD, 1000.0)
    assert imu.valid


@settings(max_examples=60)
@given(st.lists(st.tuples(bursts, numbers, numbers, st.integers(0, 3)), max_size=8), st.sampled_from([0, 0.3, -0.3]))
def test_so_it_is_with_any_times_of_arrival_field_stamps_and_empty_halves(garbage, mag_delay):
    pipeline = build_pipeline(Settings(mag_delay=mag_delay))
    for (t, step, count, gyro, accel, mag, _), receipt, field_stamp, empty in garbage:
        for i in range(count):
            pipeline.intake.clock.receipt = receipt + i * 0.01
            pipeline.see_field(field_stamp + i * step, mag)
            halves = (MISSING if empty == 1 else gyro, MISSING if empty == 2 else accel)
            pipeline.step(t + i * step, *halves, MISSING, MISSING)
            assert 0 <= pipeline.intake.dt < np.inf
            assert np.linalg.norm(pipeline.attitude) == pytest.approx(1, abs=1e-9)
    for t, *sample in np.column_stack([GOOD.t + 1000, GOOD.gyro, GOOD.accel, GOOD.mag]).tolist():
        pipeline.intake.clock.receipt = t
        pipeline.see_field(t, tuple(sample[6:]))
        pipeline.step(t, tuple(sample[:3]), tuple(sample[3:6]), MISSING, MISSING)
    assert pipeline.valid
    assert pipeline.intake.has_mag
    assert pipeline.intake.dt == pytest.approx(0.01)


def random_garbage(rng):
    """Rows of t, gyro, accel and mag: bursts of numbers that are plausible, absurd or none at all."""

    def number():
        special = rng.choice([0, 1e-5, 1, 9.81, np.nan, np.inf])
        return rng.choice([rng.uniform(-30, 30), rng.normal(), rng.normal() * 10.0 ** rng.integers(-20, 20), special])

    rows = []
    for _ in range(rng.integers(1, 8)):
        t, step, held = number(), rng.choice([0, 0.01, 0.3, -1]), [number() for _ in range(9)]
        for i in range(rng.integers(1, 40)):
            rows.append([t + i * step, *(held if rng.random() < 0.6 else rng.permutation(held))])
    return np.array(rows)


@pytest.mark.parametrize('good', [GOOD, simulate(6, Rotation.from_rotvec([0.3, 0.2, 2]))], ids=['moving', 'at rest'])
def test_six_seconds_of_good_data_put_it_right(good):
    """Now and then garbage is plausible enough to teach a false bias or field, which takes longer to unlearn."""
    table = np.column_stack([good.t + 1000, good.gyro, good.accel, good.mag])
    errors = []
    for seed in range(100):
        rows = np.vstack([table[: seed % 2 * 300], random_garbage(np.random.default_rng(seed)), table])
        result = estimate(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7:])
        errors.append(np.degrees((Rotation.from_quat(result.quaternion[-1]) * good.truth[-1].inv()).magnitude()))
    assert np.percentile(errors, 97) < 2
