"""What holds for every format: the public samples, files of the wrong kind, and damage."""

import functools
import gzip
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import reading
from hybrid_attitude_observer.report.angles import roll_pitch_yaw
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import Bag, said, tumble, write_dataflash, write_table, write_ulog, zipped
from support.paths import recording

MOTION = tumble(1.0)
WRITERS = {
    'mcap': lambda path: Bag().sensors(MOTION).write(path) / 'log.mcap',
    'sqlite': lambda path: Bag().sensors(MOTION).write(path, 'sqlite3') / 'log.db3',
    'ros 1': lambda path: Bag(ros1=True).sensors(MOTION).write(path),
    'ulog': functools.partial(write_ulog, motion=MOTION),
    'dataflash': functools.partial(write_dataflash, motion=MOTION),
    'csv': functools.partial(write_table, motion=MOTION),
    'wrapped': lambda path: Bag().wrapped('/vn', MOTION).write(path) / 'log.mcap',
    'zip': lambda path: zipped(path, {'imu.csv': write_table(path, MOTION).read_text()}),
}


@pytest.fixture(params=WRITERS)
def sample(request, tmp_path):
    return WRITERS[request.param](tmp_path / 'log')


def run(name):
    return run_filter(logs.read(recording(f'raw/{name}')), Settings(), lambda share: None)


@pytest.mark.parametrize('name', ['px4_flight.ulg', 'px4_bench.ulg', 'px4_small.ulg'])
def test_the_tilt_is_within_a_degree_of_px4s_own(name):
    done = run(name)
    assert np.degrees(done.comparisons[0].tilt_rms()) < 1
    assert done.log.has_field and said(done.log, 'warning') == ''


@pytest.mark.parametrize(('name', 'rows'), [('handheld.csv', 13514), ('euroc_imu.csv', 4000)])
def test_a_public_table_gives_an_attitude_under_which_gravity_points_up(name, rows):
    done = run(name)
    x, y, z, w = done.result.quaternion.T
    up = np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
    assert len(up) == rows
    assert np.mean(np.sum(up * done.log.accel, axis=1)) == pytest.approx(9.81, abs=0.15)


def test_px4s_uncalibrated_field_comes_with_a_warning():
    log = logs.read(recording('raw/px4_small.ulg'), logs.Options(mag='sensor_mag:1'))
    assert 'uncalibrated' in said(log, 'warning')


def test_the_upside_down_sensor_is_upside_down():
    roll = roll_pitch_yaw(run('upside_down.bag').result.quaternion)[:, 0]
    assert np.degrees(abs(roll[[10, -1]])).min() > 177


@pytest.mark.parametrize('name', ['mcap_plain', 'mcap_split_zstd_file', 'sqlite3_killed', 'sqlite3_zstd_message'])
def test_what_rosbag2_recorded_is_what_was_played(name):
    played, log = logs.read(recording('raw/px4_small.ulg')), logs.read(recording(f'raw/rosbag2/{name}'))
    rows = np.searchsorted(played.t, log.t - 1e-6)
    assert len(rows) == (1207 if name == 'sqlite3_zstd_message' else len(played.t))  # that recorder lost some
    assert np.all(np.diff(rows) > 0) and 'share no clock' not in said(log)
    np.testing.assert_array_equal(np.hstack([log.gyro, log.accel]), np.hstack([played.gyro, played.accel])[rows])
    assert np.mean((log.mag == played.mag[rows]).all(axis=1)[np.isfinite(log.mag[:, 0])]) > 0.95


def test_a_bag_from_rosbag2_without_an_imu_lists_its_topics():
    with pytest.raises(InputError, match=r'/rosout .* /topic'):
        run('no_imu.mcap')


@pytest.mark.parametrize(
    ('content', 'message'),
    [
        (b'', 'empty'),
        (np.random.default_rng(0).bytes(100_000), 'not a log of a known kind'),
        (b'PK\x03\x04' + bytes(100), 'save it as CSV'),
        (gzip.compress(b't,gx'), 'unpack it'),
        (b'MATLAB 5.0 MAT-file', 'MATLAB'),
        (b'\xff' * 9 + b'H Product:Blackbox flight data recorder\nH Data version:2\n', 'blackbox_decode'),
        (b'\xd0\xcf\x11\xe0\xa1\xb1', 'as .xlsx'),
        (b'[{"sensor": "Gyroscope", "x": "0.1"}]', 'JSON'),
        (b'ULogEnc\x01', 'decrypt'),
        (b'#ROSBAG V1.2\n', 'known version'),
        (b'rosbag2_bagfile_information:\n', 'give the folder'),
        ((b'a, ' * 9000 + b'\n') * 100, 'first 2 lines'),
        (b'Dear diary, today it rained.\n' * 1000, 'first 500 lines'),
    ],
    ids=lambda value: value if isinstance(value, str) else '',
)
def test_a_file_of_the_wrong_kind_is_refused(tmp_path, content, message):
    (tmp_path / 'log.mcap').write_bytes(content)
    with pytest.raises(InputError, match=message):
        logs.read(tmp_path / 'log.mcap')


def test_what_is_not_a_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / 'pipe')
    for name, message in {'pipe': 'pipe', 'absent': 'no such file', '': 'holds no .mcap'}.items():
        with pytest.raises(InputError, match=message):
            logs.read(tmp_path / name)


def test_a_log_beyond_the_limit_is_refused(sample, monkeypatch):
    monkeypatch.setattr(reading, 'MAX_SAMPLES', 99)
    with pytest.raises(InputError, match='over 99 samples'):
        logs.read(sample)


def test_no_damage_raises_anything_but_an_input_error(sample):
    sound = sample.read_bytes()
    places = st.integers(0, len(sound) - 1)

    @given(places, st.lists(st.tuples(places, st.binary(min_size=1, max_size=40)), max_size=8))
    def check(cut, patches):
        data = bytearray(sound[: len(sound) - cut])
        for at, patch in patches:
            data[at : at + len(patch)] = patch
        sample.write_bytes(data)
        try:
            log = logs.read(sample)
        except InputError as error:
            assert str(sample) in str(error)
        else:
            assert log.gyro.shape == log.accel.shape == log.mag.shape == (len(log.t), 3)
            assert np.isfinite(run_filter(log, Settings(), lambda share: None).result.quaternion).all()

    check()
