"""A vehicle that cannot be turned over is calibrated by driving circles."""

import numpy as np
import pytest

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.calibration.field import calibrate_field, name_axes
from hybrid_attitude_observer.calibration.refusal import Refusal
from hybrid_attitude_observer.calibration.samples import Samples
from hybrid_attitude_observer.settings.filter import Settings
from support.driving import circles, heading_error
from support.logs import EARTH_FIELD

SOFT_IRON = np.array([[1.15, 0.08, -0.04], [0.08, 0.9, 0.06], [-0.04, 0.06, 1.0]])
BIAS = np.array([25e-6, -40e-6, 15e-6])


def fit(motion, raw, axes=None):
    attitude = estimate(motion.t, motion.gyro, motion.accel, use_mag=False).quaternion
    return calibrate_field(Samples(motion.t, motion.gyro, motion.accel, raw), attitude, axes)


def worst_heading(calibration, motion, bias=BIAS):
    """At the true attitude, without the magnetometer's noise."""
    field = calibration.apply(motion.attitude.inv().apply(EARTH_FIELD) @ SOFT_IRON + bias)
    return np.degrees(abs(np.arctan2(*motion.attitude.apply(field)[:, :2].T)).max())


@pytest.mark.parametrize(
    'drive',
    [
        pytest.param({}, id='left'),
        pytest.param({'radius': -12, 'speed': 7}, id='right, at 0.4 g'),
        pytest.param({'mounting': (90, 20, 30)}, id='sensor on its side'),
        pytest.param({'gyro_bias': 3}, id='large gyro bias'),
        pytest.param({'rest': 0, 'gyro_bias': 0.1}, id='never at rest'),
        pytest.param({'rocking': 6, 'speed': 2, 'radius': 8}, id='a boat in waves'),
        pytest.param({'count': 1.2, 'speed': 1, 'radius': 25}, id='one slow circle', marks=pytest.mark.slow),
    ],
)
def test_circles_give_the_heading_to_within_two_degrees(drive):
    motion = circles(**drive)
    raw = motion.mag @ SOFT_IRON + BIAS
    calibration = fit(motion, raw)
    assert calibration.model.soft_iron == 'horizontal' and calibration.validation.verdict == 'precise'
    assert worst_heading(calibration, motion) < 2 < 25 < heading_error(motion.attitude, raw)


def test_the_calibration_holds_on_another_drive():
    first, second = circles(), circles(radius=-30, count=1, seed=1)
    assert worst_heading(fit(first, first.mag @ SOFT_IRON + BIAS), second) < 2


@pytest.mark.parametrize('rocking', [0.0, 0.5])
@pytest.mark.parametrize('vertical', [-300e-6, 300e-6])
def test_a_large_vertical_offset_is_not_taken_for_the_earths_field(vertical, rocking):
    motion, bias = circles(rocking=rocking), BIAS + np.array([0, 0, vertical])
    calibration = fit(motion, motion.mag @ SOFT_IRON + bias)
    assert abs(np.degrees(calibration.dip())) < 75 and worst_heading(calibration, motion, bias) < 3


def test_mirrored_axes_are_refused_until_they_are_given():
    motion, axes = circles(rocking=0), Settings(mag_axes='y,x,-z').field_axes()
    raw = (motion.mag @ SOFT_IRON + BIAS) @ axes
    with pytest.raises(Refusal, match='mag_axes'):
        fit(motion, raw)
    calibration = fit(motion, raw, axes)
    assert name_axes(calibration.axes) == 'y,x,-z' and heading_error(motion.attitude, calibration.apply(raw)) < 2
