"""Rotations from TF, as settings."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.settings.node import mounted

SOFT_IRON = np.array([[1.1, 0.05, 0], [0.05, 0.9, 0.02], [0, 0.02, 1.0]])
angles = st.floats(-180, 180) | st.sampled_from([-90, 0, 90, 180])
rotations = st.tuples(angles, angles, angles).map(lambda rpy: Rotation.from_euler('xyz', rpy, degrees=True))


def field_to_body(imu, magnetometer, **given):
    settings = mounted(Settings(**given), tuple(imu.as_quat()), tuple(magnetometer.as_quat()))
    assert settings.mounting() == pytest.approx(imu.as_matrix(), abs=1e-6)
    return settings.mounting() @ settings.field_axes() @ np.reshape(settings.mag_matrix, (3, 3))


@given(rotations, rotations)
def test_the_magnetometer_is_turned_once_whether_or_not_its_calibration_has_the_turn(imu, magnetometer):
    expected = pytest.approx(magnetometer.as_matrix() @ SOFT_IRON, abs=1e-6)
    assert field_to_body(imu, magnetometer, mag_matrix=SOFT_IRON) == expected
    assert field_to_body(imu, magnetometer, mag_matrix=(imu.inv() * magnetometer).as_matrix() @ SOFT_IRON) == expected


@given(rotations, rotations)
def test_mag_axes_are_along_the_gyro_whatever_tf_says(imu, magnetometer):
    expected = imu.as_matrix() @ [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
    assert field_to_body(imu, magnetometer, mag_axes='y,x,-z') == pytest.approx(expected, abs=1e-6)
