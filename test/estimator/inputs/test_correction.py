"""The calibration settings undo the errors that they describe, in the sensor's frame."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter
from hybrid_attitude_observer.errors import InputError
from support.streams import simulate, tumbling


def test_scale_misalignment_and_bias_are_undone_after_the_unit_and_before_the_mounting():
    stream = simulate(10, tumbling)
    expected = stream.estimate().quaternion
    gyro_matrix, accel_matrix = np.eye(3) + np.random.default_rng(0).normal(0, 0.03, (2, 3, 3))
    bias, rpy = [0.3, -0.2, 0.4], (0.3, -1.0, 2.0)
    gyro, accel, stream.mag = map(Rotation.from_euler('xyz', rpy).inv().apply, (stream.gyro, stream.accel, stream.mag))
    stream.gyro = np.degrees(gyro @ np.linalg.inv(gyro_matrix).T)
    stream.accel = (accel @ np.linalg.inv(accel_matrix).T + bias) / 9.81
    result = stream.estimate(
        gyro_unit='deg/s',
        accel_unit='g',
        mounting_rpy=rpy,
        gyro_matrix=gyro_matrix.ravel(),
        accel_matrix=accel_matrix.ravel(),
        **{f'accel_bias_{axis}': value for axis, value in zip('xyz', bias, strict=True)},
    )
    assert result.quaternion == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize('sensor', ['gyro', 'accel'])
@pytest.mark.parametrize('factor', [0, 9.81])
def test_a_matrix_that_is_no_calibration_is_refused(sensor, factor):
    with pytest.raises(InputError, match=f'{sensor}_unit'):
        AttitudeFilter(**{f'{sensor}_matrix': np.diag([1, 1, factor]).ravel()})
