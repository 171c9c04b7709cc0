"""Bags whose samples are not one plain Imu after another."""

import dataclasses
import sqlite3

import numpy as np
import pytest

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from support.logs import EPOCH, FRD, NED, Bag, assert_holds, said, tumble

MOTION = tumble(1.0)
CONTAINERS = {'mcap': (False, 'mcap'), 'sqlite': (False, 'sqlite3'), 'ros 1': (True, None)}


def edit(bag, script):
    database = sqlite3.connect(bag / 'bag.db3')
    database.executescript(script)
    database.close()
    return bag


@pytest.mark.parametrize('left_in_the_empty_half', [0, np.nan, 7])
def test_the_gyro_and_the_accelerometer_may_take_turns_on_one_topic(tmp_path, left_in_the_empty_half):
    slow, filler = tumble(1.0, rate=50), np.full((100, 3), left_in_the_empty_half, float)
    bag = Bag().imu('/imu', dataclasses.replace(slow, gyro=filler), empty=['gyro'])
    log = logs.read(bag.imu('/imu', dataclasses.replace(MOTION, accel=filler), empty=['accel']).write(tmp_path / 'bag'))
    np.testing.assert_array_equal(log.gyro, MOTION.gyro)
    np.testing.assert_allclose(log.accel, MOTION.accel, atol=0.1)
    assert log.notes == []


@pytest.mark.parametrize('empty', [['gyro', 'accel'], ['accel']])
def test_a_driver_that_marks_every_message_means_an_unknown_covariance(tmp_path, empty):
    bag = Bag().imu('/imu', MOTION, empty=empty).field('/mag', MOTION.t, MOTION.mag)
    assert_holds(logs.read(bag.write(tmp_path / 'bag')), MOTION, origin=EPOCH)


def test_rows_that_were_written_out_of_order_are_sorted(tmp_path):
    bag = Bag().sensors(MOTION).write(tmp_path / 'bag', 'sqlite3')
    log = logs.read(edit(bag, 'UPDATE messages SET id = id + 1000 WHERE id IN (50, 51, 120)'))
    assert_holds(log, MOTION, origin=EPOCH)
    assert log.notes == []


def test_a_recorders_clock_that_goes_back_leaves_the_order_alone(tmp_path):
    bag = Bag().sensors(MOTION).write(tmp_path / 'bag', 'sqlite3')
    log = logs.read(edit(bag, 'UPDATE messages SET timestamp = timestamp - 305000000 WHERE id > 100'))
    assert_holds(log, MOTION, origin=EPOCH)


@pytest.mark.parametrize('container', CONTAINERS)
@pytest.mark.parametrize('inner_stamps', [None, 0 * MOTION.t], ids=['stamped', 'stamped outside'])
def test_an_imu_inside_a_drivers_own_type_is_found(tmp_path, container, inner_stamps):
    ros1, storage = CONTAINERS[container]
    log = logs.read(Bag(ros1).wrapped('/vn', MOTION, inner_stamps).write(tmp_path / 'bag', storage))
    assert_holds(log, MOTION, origin=EPOCH)
    assert (log.sources, log.notes) == ({'imu': '/vn.imu', 'mag': '/vn.mag_field'}, [])


@pytest.mark.parametrize('ros1', [False, True])
def test_it_is_found_in_a_bag_that_was_cut_short_too(tmp_path, ros1):
    bag = Bag(ros1).wrapped('/vn', MOTION).write(tmp_path / 'bag')
    file = bag if ros1 else bag / 'bag.mcap'
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    log = logs.read(file)
    assert len(log.t) > 30
    np.testing.assert_array_equal(log.gyro, MOTION.gyro[: len(log.t)])


def test_a_drivers_own_type_with_no_definition_is_refused(tmp_path):
    bag = Bag().wrapped('/vn', MOTION).write(tmp_path / 'bag', 'sqlite3')
    with pytest.raises(InputError, match=r'type that the bag defines.*/vn \(driver/Reading\)'):
        logs.read(edit(bag, 'DROP TABLE message_definitions'))


def px4_bag(tmp_path, ros1, defined, add=lambda bag: bag, **options):
    bag = add(Bag(ros1).px4(MOTION, **options)).write(tmp_path / 'bag', 'sqlite3')
    return logs.read(bag if defined else edit(bag, 'DROP TABLE message_definitions'))


PX4 = pytest.mark.parametrize(('ros1', 'defined'), [(True, True), (False, True), (False, False)])


@PX4
def test_px4s_messages_are_read_by_their_definitions_or_without(tmp_path, ros1, defined):
    log = px4_bag(tmp_path, ros1, defined, invalid=[99])
    assert np.isnan(log.accel[99]).all() and 'marked 1 accelerometer' in said(log)
    log.accel[99] = MOTION.accel[99]
    assert_holds(log, MOTION, origin=EPOCH)


@PX4
@pytest.mark.parametrize('frame', [1, 2, 3], ids=['NED', 'any heading', 'body'])
def test_px4s_odometry_gives_the_velocity(tmp_path, ros1, defined, frame):
    def add(bag):
        for t, attitude in zip(MOTION.t[::20], (NED * MOTION.attitude * FRD)[::20], strict=True):
            velocity = attitude.inv().apply([1, 2, 3]) if frame == 3 else [1, 2, 3]
            fields = (0, 1, [9] * 3, np.roll(attitude.as_quat(), 1), frame, velocity, *[[9] * 3] * 3, [1, 2, 6], 0, 0)
            bag.px4_message('/fmu/out/vehicle_odometry', 'VehicleOdometry', t, *fields)
        return bag

    log = px4_bag(tmp_path, ros1, defined, add)
    if frame == 2:
        assert log.velocity is None
    else:
        np.testing.assert_allclose(log.velocity[::20], [[2, 1, -3]] * 5, atol=1e-5)
        np.testing.assert_allclose(log.velocity_variance[::20], 3)


def test_px4s_gps_gives_the_velocity_once_it_has_a_fix(tmp_path):
    def add(bag):
        for t, fix in ((1.1, 2), (1.2, 3)):
            bag.px4_message('/fmu/out/vehicle_gps_position', 'SensorGps', t, 47.0, 0.5, fix, 1.0, 2.0, 3.0, True)
        return bag

    log = px4_bag(tmp_path, False, True, add)
    assert np.flatnonzero(np.isfinite(log.velocity[:, 0])).tolist() == [20]
    assert (log.velocity[20].tolist(), log.velocity_variance[20]) == ([2, 1, -3], 0.25)


@pytest.mark.parametrize('ros1', [False, True])
@pytest.mark.parametrize(('variances', 'variance'), [((0.1, 0.2, 0.6), 0.3), ((0, 0, 0), None), ((-1, 9, 9), None)])
def test_an_odometrys_twist_is_turned_into_the_world(tmp_path, ros1, variances, variance):
    log = logs.read(Bag(ros1).sensors(MOTION).odometry('/odom', MOTION, (1, 2, 3), variances).write(tmp_path / 'bag'))
    np.testing.assert_allclose(log.velocity[::20], [[1, 2, 3]] * 5)
    assert log.truth is None
    if variance is None:
        assert log.velocity_variance is None
    else:
        np.testing.assert_allclose(log.velocity_variance, variance + 0 * log.velocity[:, 0])


def test_a_ground_truth_is_no_input_unless_it_is_named(tmp_path):
    path = Bag().sensors(MOTION).odometry('/vicon/odom', MOTION, (1, 2, 3), (0, 0, 0)).write(tmp_path / 'bag')
    assert logs.read(path).velocity is None and logs.read(path).truth
    np.testing.assert_allclose(logs.read(path, Options(velocity='/vicon/odom')).velocity[20], [1, 2, 3])
