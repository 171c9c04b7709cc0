"""The report's answers on the sensor, and on how wrong the live estimate was."""

import base64
import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.logs import Recording
from hybrid_attitude_observer.report import hindsight
from hybrid_attitude_observer.report.quality import assess
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.report.series import panels
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import EARTH_FIELD, tumble

T = np.arange(2000) / 200
NOISE = np.random.default_rng(0).normal(size=(3, len(T), 3))
# At 200 Hz, the RMS is ten times the density: 0.01°/s/√Hz and 200 µg/√Hz.
REST = Recording(T, np.radians(0.1) * NOISE[0], 9.81 * (np.eye(3)[2] + 2e-3 * NOISE[1]), EARTH_FIELD + 5e-7 * NOISE[2])


def checks(**changes):
    run = run_filter(dataclasses.replace(REST, **changes), Settings(), lambda share: None)
    return {check.name: check for check in assess(run).checks}


def number(pattern, check):
    return float(re.search(pattern.replace('#', r'([\d.]+)'), f'{check.figures} {check.meaning}')[1])


def shaken(amplitude, frequency):
    return REST.accel + np.outer(amplitude * np.sin(2 * np.pi * frequency * T), [0, 0, 1])


def test_a_good_sensor_passes_and_its_noise_is_as_a_data_sheet_gives_it():
    result = checks()
    assert [check.level for check in result.values()] == ['fine'] * 4
    noise = result['Noise at rest']
    assert number('#°/s/√Hz', noise) == pytest.approx(0.01, rel=0.15)
    assert number('# µg/√Hz', noise) == pytest.approx(200, rel=0.15)
    assert number('field #%', noise) == pytest.approx(1.0, abs=0.15)


def test_noise_is_named_and_motion_is_not_taken_for_it():
    assert 'much for the gyro:' in checks(gyro=REST.gyro * 10)['Noise at rest'].meaning
    tremor = REST.gyro + np.radians(0.7) * np.sin(np.outer(T, [9, 11, 13]))
    assert checks(gyro=tremor)['Noise at rest'].level == 'info'
    motion = tumble(10, rate=200)
    assert checks(gyro=motion.gyro, accel=motion.accel)['Noise at rest'].level == 'info'


@pytest.mark.parametrize(
    ('amplitude', 'frequency', 'level', 'meaning'),
    [(4, 37, 'fine', 'averages'), (4, 93, 'warning', 'alias'), (20, 37, 'warning', 'damp the mount')],
)
def test_vibration_has_its_size_frequency_and_meaning(amplitude, frequency, level, meaning):
    check = checks(accel=shaken(amplitude, frequency))['Vibration']
    assert check.level == level and meaning in check.meaning
    assert number('# m/s² RMS', check) == pytest.approx(amplitude / np.sqrt(2), rel=0.03)
    assert number('at # Hz', check) == frequency


def test_clipping_is_counted_and_mere_peaks_are_not():
    accel = shaken(12, 37.3)
    assert checks(accel=accel)['Clipping'].level == 'fine'
    check = checks(accel=np.minimum(accel, 19.6))['Clipping']
    assert check.level == 'warning' and number('limit in # samples', check) == np.sum(accel >= 19.6 * 0.9999)


def test_lost_samples_and_bursts_are_told_apart():
    lossy = checks(t=T + np.arange(len(T)) // 9 / 200)['Stamps']
    assert number('#% of the samples', lossy) == pytest.approx(10, abs=0.2) and 'arrival' not in lossy.meaning
    bursts = checks(t=np.arange(len(T)) // 10 / 20 + np.arange(len(T)) % 10 * 1e-4)['Stamps']
    assert 'arrival' in bursts.meaning and number('#% of the samples', bursts) == 0


@given(
    st.integers(2, 400),
    st.sampled_from(['t', 'gyro', 'accel', 'mag']),
    st.sampled_from([np.nan, np.inf, 0, 1e300]),
    st.integers(1, 3),
)
def test_any_log_gets_four_answers_without_a_nan(count, name, value, every):
    arrays = {key: getattr(REST, key)[:count].copy() for key in ('t', 'gyro', 'accel', 'mag')}
    arrays[name][::every] = value
    result = checks(**arrays)
    assert len(result) == 4 and not re.search(r'\b(nan|inf)\b', str(result))


def test_hindsight_says_how_wrong_the_live_estimate_was_and_when():
    live, smoothed = (estimate(T, REST.gyro, REST.accel, REST.mag) for _ in range(2))
    rows = (T >= 8) & (T < 9)
    error = Rotation.from_rotvec([0, 0, -np.radians(10)]) * Rotation.from_rotvec([np.radians(3), 0, 0])
    live.quaternion[rows] = (error * Rotation.from_quat(live.quaternion[rows])).as_quat()
    np.testing.assert_allclose(np.degrees(hindsight.differences(live, smoothed)), np.outer(rows, [3, -10]), atol=1e-6)
    words = hindsight.in_words(T, live, smoothed)
    assert '1.34° RMS in tilt (at most 3.0°, at 8.' in words and 'in heading (at most 10.0°, at 8.' in words


def test_the_smoothed_attitude_is_drawn_beside_the_live_one_with_their_difference():
    run = run_filter(REST, Settings(), lambda share: None)
    other = estimate(T, REST.gyro, REST.accel, REST.mag, yaw_offset=0.1)
    alone, both = ({x['title']: x['lines'] for x in panels(run, run.result, second)} for second in (None, other))
    assert set(both) - set(alone) == {'Difference from the smoothed estimate'}
    lines = [*both['Yaw, with a band of ±2σ'], both['Difference from the smoothed estimate'][1]]
    live, smoothed, heading = (np.frombuffer(base64.b64decode(line['y']), '<f4')[-1] for line in lines)
    assert heading == pytest.approx(live - smoothed, abs=0.01) and heading == pytest.approx(-5.73, abs=0.05)
