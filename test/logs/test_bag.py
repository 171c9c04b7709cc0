import dataclasses
import shutil
import sqlite3
import tracemalloc

import numpy as np
import pytest
import yaml

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from support.logs import EPOCH, Bag, assert_holds, said, tumble

MOTION = tumble()
KINDS = {
    'mcap': (False, 'mcap', None),
    'mcap, chunks packed': (False, 'mcap', 'STORAGE'),
    'mcap, file packed': (False, 'mcap', 'FILE'),
    'sqlite': (False, 'sqlite3', None),
    'sqlite, messages packed': (False, 'sqlite3', 'MESSAGE'),
    'sqlite, file packed': (False, 'sqlite3', 'FILE'),
    'ros 1': (True, None, None),
    'ros 1, bz2': (True, None, 'BZ2'),
    'ros 1, lz4': (True, None, 'LZ4'),
}


def lone_file(bag):
    return bag if bag.is_file() else next(path for path in bag.iterdir() if path.suffix != '.yaml')


def with_camera(tmp_path, kind):
    """The images are large enough to close a chunk each."""
    ros1, storage, compression = KINDS[kind]
    bag = Bag(ros1).sensors(MOTION).images(MOTION.t[::50], 1_100_000)
    return lone_file(bag.write(tmp_path / 'bag', storage, compression))


@pytest.mark.parametrize('kind', KINDS)
def test_a_bag_reads_as_a_folder_and_as_a_lone_file_of_any_name(tmp_path, kind):
    ros1, storage, compression = KINDS[kind]
    bag = Bag(ros1).sensors(MOTION).write(tmp_path / 'bag', storage, compression)
    for path in (bag, shutil.copy(lone_file(bag), tmp_path / 'a #1 100%?')):
        log = logs.read(path)
        assert_holds(log, MOTION, origin=EPOCH)
        assert (log.notes, log.frame, log.recorder) == ([], 'imu', None)


@pytest.mark.parametrize('frame', ['', 'a', 'four', 'seven_7', 'eight__8', 'the_imu_of_the_robot'])
@pytest.mark.parametrize('ros1', [False, True])
def test_frames_of_every_length_leave_the_numbers_aligned(tmp_path, frame, ros1):
    bag = Bag(ros1).imu('/imu', MOTION, frame=frame).transforms('/vicon/body', MOTION, child=frame)
    log = logs.read(bag.write(tmp_path / 'bag'))
    np.testing.assert_array_equal(log.gyro, MOTION.gyro)
    np.testing.assert_allclose(log.truth.quaternion, MOTION.attitude.as_quat())
    np.testing.assert_allclose(log.truth.rows, np.arange(len(MOTION.t)))


def test_an_old_database_needs_no_message_definitions(tmp_path):
    file = lone_file(Bag().sensors(MOTION).write(tmp_path / 'bag', 'sqlite3'))
    database = sqlite3.connect(file)
    database.executescript('DROP TABLE message_definitions; DROP TABLE schema; DROP TABLE metadata')
    database.close()
    assert_holds(logs.read(file), MOTION, origin=EPOCH)


def test_samples_that_are_still_in_the_journal_are_read(tmp_path):
    file = lone_file(Bag().sensors(MOTION).write(tmp_path / 'bag', 'sqlite3'))
    recorder = sqlite3.connect(file)
    rows = recorder.execute('SELECT * FROM messages WHERE id > 100').fetchall()
    recorder.executescript('DELETE FROM messages WHERE id > 100; PRAGMA journal_mode = WAL')
    with recorder:
        recorder.executemany('INSERT INTO messages VALUES (?, ?, ?, ?)', rows)
    left = shutil.copytree(file.parent, tmp_path / 'left')
    recorder.close()
    before = {path: path.read_bytes() for path in left.iterdir()}
    assert_holds(logs.read(left), MOTION, origin=EPOCH)
    assert {path: path.read_bytes() for path in left.iterdir()} == before


def split_bag(tmp_path, parts=12):
    folder = tmp_path / 'split'
    folder.mkdir()
    messages = sorted(Bag().sensors(MOTION).messages, key=lambda entry: entry[0])
    size = len(messages) // parts
    for number in range(parts):
        part = Bag()
        part.messages = messages[number * size : (number + 1) * size]
        lone_file(part.write(tmp_path / f'part{number}')).rename(folder / f'split_{number}.mcap')
    listed = {'relative_file_paths': [f'split_{number}.mcap' for number in range(parts)]}
    (folder / 'metadata.yaml').write_text(yaml.safe_dump({'rosbag2_bagfile_information': listed}))
    return folder


def test_a_split_bag_is_read_in_order_with_or_without_its_metadata(tmp_path):
    folder = split_bag(tmp_path)
    assert_holds(logs.read(folder), MOTION, origin=EPOCH)
    (folder / 'metadata.yaml').unlink()
    log = logs.read(folder)
    assert_holds(log, MOTION, origin=EPOCH)
    assert 'metadata.yaml' in said(log, 'warning')


def test_missing_and_empty_parts_cost_only_themselves(tmp_path):
    folder = split_bag(tmp_path)
    (folder / 'split_10.mcap').unlink()
    (folder / 'split_11.mcap').write_bytes(b'')
    log = logs.read(folder)
    assert_holds(log, MOTION, slice(250), EPOCH)
    assert 'split_10.mcap' in said(log, 'warning') and 'split_11.mcap' in said(log, 'warning')


@pytest.mark.parametrize('zeros', [0, 100_000], ids=['cut', 'zero-filled'])
@pytest.mark.parametrize('kind', ['mcap', 'mcap, chunks packed', 'sqlite', 'ros 1', 'ros 1, lz4'])
def test_a_bag_cut_short_gives_what_comes_before_the_cut(tmp_path, kind, zeros):
    file = with_camera(tmp_path, kind)
    data = file.read_bytes()
    file.write_bytes(data[: len(data) * 3 // 4] + bytes(zeros))  # within the fifth image of six
    log = logs.read(file)
    assert 190 < len(log.t) <= 201
    assert_holds(log, MOTION, slice(len(log.t)), EPOCH)
    assert 'cut short' in said(log, 'warning')


@pytest.mark.parametrize('kind', ['mcap', 'ros 1'])
def test_a_damaged_chunk_costs_no_later_one(tmp_path, kind):
    file = with_camera(tmp_path, kind)
    data = bytearray(file.read_bytes())
    at = data.index(MOTION.gyro[120].tobytes())
    data[at : at + 2000] = b'\xff' * 2000
    file.write_bytes(data)
    log = logs.read(file)
    assert len(log.t) >= 250
    np.testing.assert_array_equal(log.gyro[-140:], MOTION.gyro[-140:])
    assert 'damaged' in said(log, 'warning')


@pytest.mark.parametrize('kind', ['mcap', 'sqlite', 'ros 1'])
def test_images_take_no_more_memory_than_a_few_chunks(tmp_path, kind):
    ros1, storage, _ = KINDS[kind]
    bag = Bag(ros1).sensors(MOTION).images(MOTION.t[::6], 1_000_000).write(tmp_path / 'bag', storage)
    logs.read(bag)  # so that imports are not counted
    tracemalloc.start()
    log = logs.read(bag)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(log.t) == len(MOTION.t)
    assert peak < 15e6  # of 50 MB


def test_the_raw_topic_is_used_and_the_filtered_one_is_the_recorders_estimate(tmp_path):
    bag = Bag().imu('/imu/data', MOTION, oriented=True).sensors(MOTION).write(tmp_path / 'bag')
    log = logs.read(bag)
    assert log.sources == {'imu': '/imu/data_raw', 'mag': '/imu/mag', 'recorder': '/imu/data'}
    np.testing.assert_allclose(log.recorder.quaternion, MOTION.attitude.as_quat())


def test_of_several_imus_one_is_named_and_another_can_be_chosen_with_its_own_field(tmp_path):
    other = tumble(2.0, swing=(0.1, 0.2, 0.3))
    bag = Bag().sensors(MOTION).imu('/arm/imu', other).field('/arm/mag', other.t, other.mag)
    path = bag.write(tmp_path / 'bag')
    assert 'Using /imu/data_raw. Choose another with --imu: /arm/imu' in said(logs.read(path))
    assert_holds(logs.read(path, Options(imu='arm/imu')), other, origin=EPOCH)
    assert not logs.read(path, Options(mag='none')).has_field
    with pytest.raises(InputError, match='offers: /imu/data_raw, /arm/imu'):
        logs.read(path, Options(imu='/leg/imu'))


def test_px4s_own_messages_arrive_in_ros_conventions(tmp_path):
    log = logs.read(Bag().px4(MOTION).write(tmp_path / 'bag'))
    assert_holds(log, MOTION, origin=EPOCH)
    np.testing.assert_allclose(abs(np.sum(log.recorder.quaternion * MOTION.attitude.as_quat(), axis=1)), 1)
    assert (log.notes, log.frame) == ([], 'base_link')


def test_a_gyro_and_an_accelerometer_may_each_have_a_topic(tmp_path):
    slow = tumble(rate=63)
    bag = Bag().imu('/camera/accel/sample', dataclasses.replace(slow, gyro=0 * slow.gyro))
    bag.imu('/camera/gyro/sample', dataclasses.replace(MOTION, accel=0 * MOTION.accel))
    log = logs.read(bag.write(tmp_path / 'bag'))
    np.testing.assert_array_equal(log.gyro, MOTION.gyro)
    np.testing.assert_allclose(log.accel, MOTION.accel, atol=0.1)
    assert log.sources == {'imu': '/camera/gyro/sample', 'accel': '/camera/accel/sample'}


def test_a_field_sample_goes_to_the_first_imu_sample_at_or_after_it(tmp_path):
    times = [0.5, 1.1, 1.201, 1.302, 1.309, 99.0]
    values = np.arange(18.0).reshape(6, 3)
    log = logs.read(Bag().imu('/imu', MOTION).field('/mag', times, values).write(tmp_path / 'bag'))
    rows = np.flatnonzero(np.isfinite(log.mag[:, 0]))
    assert rows.tolist() == [0, 10, 21, 31]
    np.testing.assert_array_equal(log.mag[rows], values[[0, 1, 2, 4]])


def test_unusable_stamps_give_way_to_the_times_of_receipt(tmp_path):
    bag = Bag().field('/mag', MOTION.t, MOTION.mag).imu('/imu', MOTION, stamps=0 * MOTION.t)
    log = logs.read(bag.write(tmp_path / 'bag'))
    assert_holds(log, MOTION, origin=EPOCH)
    assert 'times of receipt' in said(log, 'warning')


@pytest.mark.parametrize('stamps', [MOTION.t, EPOCH + MOTION.t % 2], ids=['since boot', 'going back'])
def test_the_field_keeps_its_rows_whatever_the_imus_clock_does(tmp_path, stamps):
    bag = Bag().field('/mag', MOTION.t, MOTION.mag).imu('/imu', MOTION, stamps=stamps)
    log = logs.read(bag.write(tmp_path / 'bag'))
    np.testing.assert_allclose(log.t, stamps, atol=1e-6, rtol=0)
    np.testing.assert_array_equal(log.mag, MOTION.mag)


@pytest.mark.parametrize(
    ('topic', 'used', 'true_north'),
    [('/mavros/global_position/raw/gps_vel', True, True), ('/velocity', True, False), ('/cmd_vel', False, True)],
)
def test_only_a_velocity_in_the_world_is_taken_unasked(tmp_path, topic, used, true_north):
    path = Bag().sensors(MOTION).twist(topic, MOTION.t[::20], (1, 2, 3)).write(tmp_path / 'bag')
    log = logs.read(path)
    assert (log.velocity is not None, log.true_north) == (used, true_north)
    assert logs.read(path, Options(velocity=topic)).velocity[20].tolist() == [1, 2, 3]


def test_a_bag_without_an_imu_lists_its_topics(tmp_path):
    with pytest.raises(InputError, match=r'/camera/image \(sensor_msgs/CompressedImage\)'):
        logs.read(Bag().images([1.0], 10).write(tmp_path / 'bag'))
