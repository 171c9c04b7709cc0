"""What a run says of a log: the unit that it takes, whether to trust it, and advice that works."""

import dataclasses
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.logs import Options
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.report.summary import facts
from hybrid_attitude_observer.report.verdict import contradiction
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import Bag, Motion, as_text, said, tumble, write_table, write_ulog
from support.paths import scored

MOTION = tumble(14, rate=25)
UNSTATED = 't,gx,gy,gz,ax,ay,az,mx,my,mz'
NOISE = np.random.default_rng(3).normal(size=(2, 600, 3))
T = np.arange(600) / 10


def run(path, options=None, **settings):
    return run_filter(logs.read(path, options), Settings(**settings), lambda share: None)


def without_field(tmp_path, t, gyro, accel):
    (tmp_path / 'log.csv').write_text(as_text('t,gx,gy,gz,ax,ay,az', t, gyro, accel))
    return tmp_path / 'log.csv'


def test_degrees_are_recognised_on_a_level_vehicle_at_a_low_rate(tmp_path):
    gyro = np.sin(np.outer(T, [1.3, 1.7, 0.05])) * [1, 1, 3] + NOISE[0] * 0.8
    done = run(without_field(tmp_path, T, gyro, [0, 0, 9.81] + 0.2 * NOISE[1]))
    np.testing.assert_allclose(done.log.gyro, np.radians(gyro))
    assert Rotation.from_quat(done.result.quaternion[50:]).apply([0, 0, 1])[:, 2].min() > np.cos(np.radians(3))


def test_a_steady_banked_turn_is_not_taken_for_degrees(tmp_path):
    gyro = np.array([0, 0.35, 0.35]) + 0.002 * NOISE[0]
    done = run(without_field(tmp_path, T, gyro, [0, 0, 9.81 * 2**0.5] + 0.05 * NOISE[1]))
    np.testing.assert_allclose(done.log.gyro, gyro)
    assert done.verdict.level != 'error'


def test_a_unit_that_nothing_confirms_is_said_first_until_it_is_given(tmp_path):
    path = without_field(tmp_path, T, np.outer(np.sin(T / 5), [0, 0, 1]), [0, 0, 9.81] + 0.02 * NOISE[1])
    done = run(path)
    assert done.verdict.level == 'warning' and 'confirm neither' in done.notes[0].message
    for told in (run(path, Options(units='gyro=deg/s')), run(path, gyro_unit='deg/s')):
        assert told.verdict.level == 'info' and 'rad/s' not in dict(facts(told))['Gyro']


@pytest.mark.parametrize('unit', [1, np.degrees(1)])
def test_at_rest_the_noise_tells_the_unit(tmp_path, unit):
    gyro = 0.002 * NOISE[0]
    log = logs.read(without_field(tmp_path, T / 10, gyro * unit, [0, 0, 9.81] + 0.02 * NOISE[1]))
    np.testing.assert_allclose(log.gyro, gyro)
    assert said(log, 'warning') == ''


@pytest.mark.parametrize(
    'name', ['flight_fixed_wing', 'euroc_V1_02_medium', 'broad_18_undisturbed_fast_translation_with_breaks_B']
)
def test_real_motion_agrees_with_its_gyro_in_the_right_unit_only(name):
    arrays = scored(name)
    log = logs.Recording(arrays['t'], arrays['gyro'], arrays['accel'], np.nan * arrays['gyro'], sources={'imu': ''})
    assert contradiction(log, Settings()) is None
    assert 'contradict' in contradiction(dataclasses.replace(log, gyro=np.degrees(log.gyro)), Settings())


@pytest.mark.parametrize(
    ('header', 'gyro', 'remedy'),
    [
        ('gx (rad/s)', np.degrees(MOTION.gyro), '--units gyro=deg/s'),
        ('gx (deg/s)', MOTION.gyro, '--units gyro=rad/s'),
        ('gx (rad/s)', MOTION.gyro[:, [1, 2, 0]] * (1, -1, 1), '--set gyro_matrix='),
        (None, np.degrees(MOTION.gyro), '--set gyro_unit=deg/s'),
    ],
    ids=['says rad/s', 'says deg/s', 'axes', 'bag'],
)
def test_a_contradiction_is_the_verdict_and_its_remedy_works(tmp_path, header, gyro, remedy):
    motion = dataclasses.replace(MOTION, gyro=gyro)
    path = (
        write_table(tmp_path / 'a', motion, UNSTATED.replace('gx', header))
        if header
        else Bag().sensors(motion).write(tmp_path / 'a')
    )
    done = run(path)
    assert done.verdict.level == 'error' and 'contradict each other' in done.verdict.message
    assert remedy in done.verdict.message and 'gyro_unit' not in said(done)
    assert dict(facts(done))['Its uncertainty'] == 'unknown'
    flag, name, value = re.search(r'--(\w+) (\w+)=(\S+)$', done.verdict.message).groups()
    value = tuple(map(float, value.split(','))) if name == 'gyro_matrix' else value
    mended = run(path, Options(units=f'{name}={value}')) if flag == 'units' else run(path, **{name: value})
    assert mended.verdict.level == 'info'


def test_counts_under_a_header_in_degrees_are_not_told_to_set_gyro_unit(tmp_path):
    motion = dataclasses.replace(MOTION, gyro=np.degrees(MOTION.gyro) * 65.5)
    done = run(write_table(tmp_path / 'a', motion, UNSTATED.replace('gx', 'gx (deg/s)')))
    assert 'counts' in done.verdict.message and 'gyro_unit' not in done.verdict.message + said(done)


def test_an_accelerometer_without_gravity_has_one_cause(tmp_path):
    done = run(without_field(tmp_path, T / 10, 0.01 * NOISE[0], 0.4 * NOISE[1]))
    assert done.verdict.message == 'Do not trust this result: the accelerometer shows no gravity'
    assert [note.level for note in done.notes] == ['error'] and not dict(facts(done))['Accelerometer'].count('as g')


def test_the_unit_that_rest_shows_outlasts_a_longer_thrust(tmp_path):
    accel = np.outer(np.where(T < 20, 9.81, 98.1), [1, 0, 0]) + 0.05 * NOISE[1]
    log = logs.read(without_field(tmp_path, T / 5, 0.002 * NOISE[0], accel))
    np.testing.assert_allclose(log.accel, accel)
    assert log.assumed['accel'] == 'm/s^2, by the size of gravity'


def test_a_ulog_is_not_sent_to_a_topic_or_a_driver(tmp_path):
    mag = np.where(MOTION.t[:, None] < 4, MOTION.mag, np.nan)
    mag[10] = 0
    done = run(write_ulog(tmp_path / 'a.ulg', dataclasses.replace(MOTION, mag=mag), parameters={}))
    assert '--mag none' in said(done, 'warning') and not re.search('imu/mag|driver', said(done))


def test_findings_are_dated_by_the_logs_own_time(tmp_path):
    t, mag = T / 10 + 600 * (T >= 30), np.array([20, 0, -45]) + 0.2 * NOISE[0]
    mag[500] = 0
    done = run(write_table(tmp_path / 'a', Motion(t, 0.002 * NOISE[0], [0, 0, 9.81] + 0.02 * NOISE[1], mag, None)))
    assert 'at 605.0 s' in said(done) and '600.0' in said(done)


def test_a_foot_in_mid_stride_keeps_its_unit(tmp_path):
    t = np.arange(2048) / 256
    phase = np.where(t > 2, t % 1, 0.99)
    rate = np.select([phase < 0.1, phase < 0.2], [12.0, -12.0], 0.0)
    to_body = Rotation.from_rotvec(np.outer(np.cumsum(rate) / 256, [0, 1, 0])).inv()
    push = np.outer(np.where(phase < 0.4, 25 * np.sin(phase / 0.4 * 2 * np.pi), 0), [1, 0, 0])
    noise = np.random.default_rng(4).normal(size=(2, len(t), 3))
    gyro, accel = (
        np.outer(rate, [0, 1, 0]) + 0.003 * noise[0],
        to_body.apply(push + np.array([0, 0, 9.81])) + 0.03 * noise[1],
    )
    log = logs.read(without_field(tmp_path, t, gyro, accel))
    np.testing.assert_allclose(np.hstack([log.gyro, log.accel]), np.hstack([gyro, accel]))
    assert log.notes == [] and contradiction(log, Settings()) is None
