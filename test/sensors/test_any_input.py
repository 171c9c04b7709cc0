"""Whatever floats and stamps come in, nothing raises, and good data makes it right again."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_attitude_observer import AttitudeFilter
from support.streams import simulate, tumbling

numbers = st.one_of(st.floats(), st.floats(-30, 30), st.sampled_from([0.0, 1e-5, 9.81, 1e-320, 1e154]))
vectors = st.tuples(numbers, numbers, numbers)
# A sample, the step of its stamp, and how often it repeats.
bursts = st.tuples(numbers, st.sampled_from([0, 0.01, 0.3, -1]), st.integers(1, 40), *[vectors] * 4)
GOOD = simulate(6, tumbling)


def feed(imu, stream, offset=0.0):
    for t, *sample in zip(stream.t, stream.gyro, stream.accel, stream.mag, strict=True):
        imu.update(t + offset, *sample)


@pytest.mark.parametrize('options', [{}, {'profile': 'paper', 'k_r': 3, 'gain_rise': 5}, {'stateless': True}])
@settings(max_examples=60)
@given(garbage=st.lists(bursts, max_size=8), warm=st.booleans())
def test_garbage_gives_a_unit_quaternion_and_is_forgotten(options, garbage, warm):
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
    assert np.degrees((imu.attitude * GOOD.truth[-1].inv()).magnitude()) < 5
