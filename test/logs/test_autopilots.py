import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from support.logs import FRD, TRIM, assert_holds, said, tumble, write_dataflash, write_ulog

MOTION = tumble()
WRITERS = {
    'a.ulg': lambda path: write_ulog(path, MOTION, np.degrees(0.1), velocity_ned=(0, 5, -1)),
    'sensor_gnss.ulg': lambda path: write_ulog(path, MOTION, np.degrees(0.1), (0, 5, -1), 'sensor_gnss'),
    'vehicle_gnss.ulg': lambda path: write_ulog(path, MOTION, np.degrees(0.1), (0, 5, -1), 'vehicle_gnss'),
    'a.bin': lambda path: write_dataflash(path, MOTION),
    'a.log': lambda path: write_dataflash(path, MOTION),
    'old.bin': lambda path: write_dataflash(path, MOTION, old=True),
}


@pytest.fixture(params=WRITERS)
def flight(request, tmp_path):
    return WRITERS[request.param](tmp_path / request.param)


def test_a_flight_arrives_in_ros_conventions(flight):
    log = logs.read(flight)
    assert_holds(log, MOTION)
    assert said(log, 'warning') == ''
    assert log.declination == pytest.approx(0.1)
    to_true_north = Rotation.from_euler('z', -0.1) * MOTION.attitude
    assert (Rotation.from_quat(log.recorder.quaternion) * to_true_north.inv()).magnitude().max() < 1e-3


def test_only_velocities_with_a_fix_are_taken(flight):
    velocity = logs.read(flight).velocity
    rows = np.flatnonzero(np.isfinite(velocity[:, 0]))
    assert rows.tolist() == list(range(20, 300, 20))
    np.testing.assert_allclose(velocity[rows], [[5, 0, 1]] * len(rows), atol=1e-6)


def test_a_flight_cut_short_gives_what_comes_before_the_cut(flight):
    data = flight.read_bytes()
    flight.write_bytes(data[: len(data) // 2 + 9])  # within a message: a cut between two leaves no trace
    log = logs.read(flight)
    assert 140 < len(log.t) <= 150
    assert_holds(log, MOTION, slice(len(log.t)))
    assert 'cut short' in said(log, 'warning')


@pytest.mark.parametrize('name', ['a.bin', 'a.log'])
def test_dataflash_goes_on_after_damage(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    data = bytearray(path.read_bytes())
    data[20_000:20_600] = b'\xa3\x95\x07\0' * 150
    path.write_bytes(data)
    log = logs.read(path)
    assert len(log.t) >= 295
    np.testing.assert_allclose(log.gyro[-100:], MOTION.gyro[-100:], atol=1e-5)
    assert 'damaged' in said(log, 'warning')


@pytest.mark.parametrize('name', ['a.bin', 'old.bin'])
def test_a_second_imu_is_offered_and_can_be_chosen(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    assert '--imu: IMU:1' in said(logs.read(path))
    np.testing.assert_allclose(logs.read(path, Options(imu='IMU:1')).gyro, 2 * MOTION.gyro, atol=1e-5)


@pytest.mark.parametrize('encoding', ['ascii', 'utf-8-sig', 'utf-16'])
def test_a_text_log_may_start_with_the_firmwares_name(tmp_path, encoding):
    path = write_dataflash(tmp_path / 'a.log', MOTION, old=True)
    path.write_text('7\n\nArduCopter V3.1\nFree RAM: 1000\nAPM 2\n' + path.read_text(), encoding)
    assert_holds(logs.read(path), MOTION)


def test_an_imu_that_is_logged_too_slowly_brings_a_warning(tmp_path):
    assert 'only 10 Hz' in said(logs.read(write_dataflash(tmp_path / 'a.bin', tumble(rate=10))), 'warning')


def test_a_topic_of_an_unknown_layout_costs_only_itself(tmp_path):
    path = write_ulog(tmp_path / 'a.ulg', MOTION)
    path.write_bytes(path.read_bytes().replace(b'fix_type', b'fix_kind'))
    log = logs.read(path)
    assert_holds(log, MOTION)
    assert log.velocity is None and "vehicle_gps_position has no field 'fix_type'" in said(log, 'warning')


def test_pymavlink_reads_the_same_numbers(tmp_path):
    path = write_dataflash(tmp_path / 'a.bin', MOTION)
    with pytest.importorskip('pymavlink.DFReader').DFReader_binary(str(path)) as theirs:
        messages = list(iter(theirs.recv_msg, None))
    gyro = [(m.GyrX, -m.GyrY, -m.GyrZ) for m in messages if m.get_type() == 'IMU' and m.I == 0]
    roll = [m.Roll for m in messages if m.get_type() == 'ATT']
    log = logs.read(path)
    np.testing.assert_array_equal(log.gyro, gyro)
    vehicle = (
        Rotation.from_quat(log.recorder.quaternion) * FRD * Rotation.from_euler('xyz', np.float32(TRIM)).inv() * FRD
    )
    np.testing.assert_allclose(vehicle.as_euler('xyz', degrees=True)[:, 0], roll, atol=1e-9)


@pytest.mark.parametrize(('name', 'module'), [('a.ulg', 'pyulog'), ('a.bin', 'pymavlink.DFReader')])
def test_a_missing_reader_names_its_package(tmp_path, monkeypatch, name, module):
    path = WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f'pip install {module.partition(".")[0]}'):
        logs.read(path)
