import re
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from hybrid_attitude_observer.report.run import run_filter
from hybrid_attitude_observer.settings.filter import Settings
from support.logs import FRD, NED, TRIM, assert_holds, said, tumble, write_dataflash, write_ulog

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


def test_the_receivers_accuracy_is_kept_as_a_variance(flight):
    log = logs.read(flight)
    if flight.name == 'old.bin':
        assert log.velocity_variance is None
    else:
        np.testing.assert_allclose(log.velocity_variance, 0.25 + 0 * log.velocity[:, 0])


@pytest.mark.parametrize(('name', 'value'), [('SYS_HAS_MAG', 0), ('EKF2_MAG_TYPE', 5), ('COMPASS_USE', 0)])
def test_a_magnetometer_that_was_switched_off_is_used_only_by_name(tmp_path, name, value):
    if name == 'COMPASS_USE':
        path, mag = write_dataflash(tmp_path / 'a.bin', MOTION, first=[('PARM', {'Name': name, 'Value': value})]), 'MAG'
    else:
        path, mag = write_ulog(tmp_path / 'a.ulg', MOTION, parameters={name: value}), 'vehicle_magnetometer'
    log = logs.read(path)
    assert not log.has_field and f'{name}={value}. --mag {mag} uses it' in said(log, 'info')
    assert_holds(logs.read(path, Options(mag=mag)), MOTION)


@pytest.mark.parametrize(('flag', 'sensor'), [('GH', 'gyro'), ('AH', 'accel'), ('Health', 'mag'), (None, 'accel')])
def test_samples_that_the_autopilot_rejected_are_not_used(tmp_path, flag, sensor):
    rows = range(100, 105)
    if flag:
        path = write_dataflash(tmp_path / 'a.bin', MOTION, unhealthy={flag: rows})
    else:
        path = write_ulog(tmp_path / 'a.ulg', MOTION, invalid=rows)
    log = logs.read(path)
    for name in ('gyro', 'accel', 'mag'):
        assert np.flatnonzero(np.isnan(getattr(log, name)[:, 0])).tolist() == [*rows] * (name == sensor)
    assert 'marked 5 ' in said(log, 'info')
    assert 'NaN' not in said(run_filter(log, Settings(), lambda share: None))


def test_a_sensor_that_is_unhealthy_throughout_gives_way(tmp_path):
    log = logs.read(write_dataflash(tmp_path / 'a.bin', MOTION, unhealthy={'GH': range(300), 'Health': range(300)}))
    assert (log.sources['imu'], log.has_field) == ('IMU:1', False)
    assert said(log).count('marked it as unhealthy') == 2


@pytest.mark.parametrize(
    ('firmware', 'parameters', 'model'),
    [
        (None, {'MAV_TYPE': 13}, 'multirotor'),
        (None, {'MAV_TYPE': 1}, 'fixed_wing'),
        (None, {'MAV_TYPE': 10}, 'wheeled'),
        (None, {'MAV_TYPE': 22}, ''),
        ('ArduCopter V4.1.0 (a1b2)', {'FRAME_CLASS': 1}, 'multirotor'),
        ('APM:Copter V3.4', {'FRAME_CLASS': 6}, ''),
        ('ArduPlane V4.0.9', {'Q_ENABLE': 0}, 'fixed_wing'),
        ('ArduPlane V4.0.9', {'Q_ENABLE': 1}, ''),
        ('ArduRover V4.2.3', {'FRAME_CLASS': 1}, 'wheeled'),
        ('ArduRover V4.2.3', {'FRAME_CLASS': 2}, ''),
        ('ArduSub V4.1.0', {}, ''),
    ],
)
def test_the_vehicles_motion_model_is_suggested_until_one_is_set(tmp_path, firmware, parameters, model):
    first = [('MSG', {'Message': firmware}), *(('PARM', {'Name': x, 'Value': y}) for x, y in parameters.items())]
    motion, path = tumble(0.3), tmp_path / 'log'
    log = logs.read(
        write_dataflash(path, motion, first=first) if firmware else write_ulog(path, motion, parameters=parameters)
    )
    unset, chosen = (run_filter(log, Settings(motion_model=x), lambda share: None) for x in ('any', 'wheeled'))
    assert re.findall(r'--set motion_model=(\w+)', said(unset)) == [model] * bool(model)
    assert 'motion_model=' not in said(chosen)


def write_telemetry(path, motion, version, message):
    mavlink = pytest.importorskip(f'pymavlink.dialects.{version}.ardupilotmega')
    vehicle, station = mavlink.MAVLink(None, srcSystem=1), mavlink.MAVLink(None, srcSystem=255)
    angles = (NED * motion.attitude * FRD).as_euler('xyz')
    sensors = np.hstack([FRD.apply(values) for values in (motion.accel, motion.gyro, motion.mag * 1e4)])
    packets = [
        station.heartbeat_encode(6, 8, 0, 0, 0).pack(station),
        vehicle.heartbeat_encode(2, 3, 0, 0, 0).pack(vehicle),
    ]
    for t, row, attitude in zip(motion.t, sensors, angles, strict=True):
        counts = np.round(row * np.repeat([1000 / 9.81, 1000, 1000], 3)).astype(int).tolist()
        imu = {
            'HIGHRES_IMU': vehicle.highres_imu_encode(round(t * 1e6), *row, 0, 0, 0, 0, 511),
            'RAW_IMU': vehicle.raw_imu_encode(round(t * 1e6), *counts),
            'SCALED_IMU2': vehicle.scaled_imu2_encode(round(t * 1e3), *counts),
        }[message]
        position = vehicle.global_position_int_encode(round(t * 1e3), 47, 8, 0, 0, 100, 200, -300, 0)
        others = (vehicle.attitude_encode(round(t * 1e3), *attitude, 0, 0, 0), position, vehicle.rpm_encode(1, 2))
        packets += [x.pack(vehicle) for x in (imu, *others)]
    path.write_bytes(b''.join((1_700_000_000_000_000 + i).to_bytes(8, 'big') + x for i, x in enumerate(packets)))
    return path


@pytest.mark.parametrize(('version', 'message'), [('v10', 'RAW_IMU'), ('v20', 'HIGHRES_IMU'), ('v20', 'SCALED_IMU2')])
def test_telemetry_with_a_fast_imu_is_read(tmp_path, version, message):
    motion = tumble(2, rate=50)
    path = write_telemetry(tmp_path / 'a.tlog', motion, version, message)
    log = logs.read(path)
    for name, tolerance in {'t': 1e-6, 'gyro': 1e-3, 'accel': 1e-2, 'mag': 1e-7}.items():
        np.testing.assert_allclose(getattr(log, name), getattr(motion, name), atol=tolerance)
    assert (Rotation.from_quat(log.recorder.quaternion) * motion.attitude.inv()).magnitude().max() < 1e-3
    assert (log.velocity[0].tolist(), log.vehicle, log.notes) == ([2, 1, 3], 'multirotor', [])
    data = path.read_bytes()
    path.write_bytes(data[:3000] + data[3020:-5])
    assert 98 <= len(logs.read(path).t) <= 100 and 'damaged' in said(logs.read(path), 'warning')


def test_slow_telemetry_is_refused_with_the_way_to_a_better_log(tmp_path):
    with pytest.raises(InputError, match=r"telemetry log has the IMU at only 4 Hz.* vehicle's own log.*\.bin"):
        logs.read(write_telemetry(tmp_path / 'a.tlog', tumble(5, rate=4), 'v20', 'RAW_IMU'))
