"""Single tables in the layouts that particular devices and apps write."""

import binascii
import functools
import operator

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from hybrid_attitude_observer.logs.table.spellings import KNOWN, UNITS, unit_key
from support.logs import EPOCH, FRD, NED, as_text, assert_holds, said, tumble

MOTION = tumble(3.0)
T, COUNT = MOTION.t, np.arange(300)
SENSORS = np.hstack([MOTION.gyro, MOTION.accel, MOTION.mag])
NAMES = 'gx,gy,gz,ax,ay,az,mx,my,mz'


@pytest.fixture
def read(tmp_path):
    def read(text, name='log.csv', **options):
        (tmp_path / name).write_text(text, encoding='utf-8')
        return logs.read(tmp_path / name, Options(**options))

    return read


def axes(*forms):
    return ','.join(form.replace('#', axis) for form in forms for axis in 'XYZ')


@pytest.mark.parametrize(
    'comment', ['// Sample rate: 100.0Hz', '// Update Rate: 100,0 Hz', '# fs = 0.1 kHz', 'OutputRate:,100Hz']
)
def test_a_rate_in_a_comment_and_a_counter_give_the_time(read, comment):
    rows = np.delete(COUNT, [150, 151])
    header = f'// Start Time: 0\n{comment}\nPacketCounter\tSampleTimeFine\t' + axes('Gyr_#', 'Acc_#', 'Mag_#').replace(
        ',', '\t'
    )
    text = as_text(header, (COUNT[rows] + 65500) % 65536, np.nan * rows, SENSORS[rows], separator='\t')
    assert_holds(read(text.replace('nan', '').replace('\n', '\t\n')), MOTION, rows, origin=-1)


def test_xsens_ticks_run_on_when_they_overflow(read):
    log = read(as_text(f'SampleTimeFine,{NAMES}', (2**32 - 10**6 + COUNT * 10_000) % 2**32, SENSORS))
    assert_holds(log, MOTION, origin=2**32 / 1e6 - 2)


@pytest.mark.parametrize(
    'header',
    [
        '# Data format: "%int(ChipTimeUS),'
        + axes('%float(CorrectedGyro#)', '%float(Accel#)', '%float(Compass#)')
        + '"',
        '// columns: time_us ' + NAMES.replace(',', ' '),
        f'# gyro in rad/s, accelerometer unit: m/s^2, time: us\n% t,{NAMES}',
    ],
)
def test_a_header_and_units_in_comments_are_used(read, header):
    log = read(as_text(header, T * 1e6, SENSORS, separator=',' if ',' in header else ' '))
    assert_holds(log, MOTION)
    assert (log.assumed == {}) == ('unit' in header)


def test_a_range_in_a_comment_is_no_unit(read):
    assert_holds(read(as_text(f'# gyro: 2000 dps, accel: 16 g\nt,{NAMES}', T, SENSORS)), MOTION)


@pytest.mark.parametrize(
    ('unit', 'factor'),
    [('mDeg', 1e3), ('m°/s', 1e3), ('millidegrees per second', 1e3), ('cdeg/s', 100), ('deg s^-1', 1)],
)
def test_other_spellings_of_a_unit(read, unit, factor):
    header = f't,{axes(f"g_#[{unit}]", "a_#[cm/s²]", "m_#")}'
    assert_holds(read(as_text(header, T, np.degrees(MOTION.gyro) * factor, MOTION.accel * 100, MOTION.mag)), MOTION)


@pytest.mark.parametrize('kind', KNOWN)
def test_a_refusal_can_list_every_unit_that_is_known(read, kind):
    listed = {UNITS[kind][unit_key(unit)] for unit in KNOWN[kind].replace(' or', ',').split(',')}
    assert listed == set(UNITS[kind].values())
    with pytest.raises(InputError) as refusal:
        read(as_text(f't,{NAMES}', T, SENSORS), units=f'{kind}=furlong')
    assert KNOWN[kind] in str(refusal.value)


def test_what_blackbox_decode_writes(read):
    names = [
        f' {name}[{axis}] ({unit})' for name, unit in (('gyroADC', 'deg/s'), ('accSmooth', 'g')) for axis in range(3)
    ]
    header = ','.join(
        [
            'loopIteration',
            ' time (us)',
            *names,
            *(f' magADC[{n}]' for n in range(3)),
            *(f' motor[{n}]' for n in range(4)),
        ]
    )
    text = as_text(header, COUNT, T * 1e6, np.degrees(MOTION.gyro), MOTION.accel / 9.81, MOTION.mag, np.ones((300, 4)))
    assert_holds(read(text), MOTION)


@pytest.mark.parametrize(
    ('names', 'ticks'),
    [
        ('time_sec_imu,time_nanosec_imu', 1e9),
        ('secs,nsecs', 1e9),
        ('tv_sec,tv_usec', 1e6),
        ('Time (s),Time (ms)', 1e3),
        ('seconds,fraction', 1e6),
        ('stamp_hi,stamp_lo', 1e9),
    ],
)
def test_a_stamp_may_be_split_under_any_name(read, names, ticks):
    log = read(as_text(f'{names},{NAMES}', EPOCH + 1 + COUNT // 100, COUNT % 100 * ticks / 100, SENSORS))
    assert_holds(log, MOTION, origin=EPOCH)


def test_whole_seconds_beside_a_whole_time_are_no_split_stamp(read):
    assert_holds(read(as_text(f'time_s,time_ms,{NAMES}', COUNT // 100, COUNT * 10, SENSORS)), MOTION, origin=-1)


def test_rows_that_are_a_little_out_of_order_are_sorted_but_a_clock_that_goes_back_is_not(read):
    rows = COUNT.copy()
    rows[[40, 41, 200, 203]] = 41, 40, 203, 200
    log = read(as_text(f't,{NAMES}', T[rows], SENSORS[rows]))
    assert_holds(log, MOTION)
    assert 'sorted' in said(log)
    np.testing.assert_array_equal(read(as_text(f't,{NAMES}', T - 0.205 * (T > 2), SENSORS)).gyro, MOTION.gyro)


@pytest.mark.parametrize('ticks', [1, 1e3, 1e6])
def test_stamps_that_come_in_bursts_do_not_mislead_about_their_unit(read, ticks):
    t = 1 + COUNT // 20 * 0.2 + COUNT % 20 * 1e-4
    np.testing.assert_allclose(read(as_text(f't,{NAMES}', t * ticks, SENSORS)).t, t)


def sentence(name, values, crc=False):
    body = ','.join([name, *(f'{value:+.9f}' for value in values)])
    check = (
        f'{binascii.crc_hqx(body.encode(), 0):04X}' if crc else f'{functools.reduce(operator.xor, body.encode()):02X}'
    )
    return f'${body}*{check}\r\n'


def test_a_sentence_with_a_wrong_checksum_is_skipped_and_counted_and_keeps_its_time(read):
    lines = [sentence('IMU', row) for row in SENSORS]
    lines[100] = lines[100].replace('0', '7', 1)
    lines[200] = lines[200][:30] + '\n'
    text = ''.join([*lines[:50], sentence('GPGGA', [1, 2, 3]), *lines[50:]])
    with pytest.raises(InputError, match=r'\$IMU sentences.*--columns=-,'):
        read(text)
    log = read(text, columns=f'-,{NAMES}', sample_rate=100)
    assert_holds(log, MOTION, np.delete(COUNT, [100, 200]), origin=-1)
    assert '2 line(s) with a wrong or missing checksum' in said(log, 'warning')


@pytest.mark.parametrize('crc', [False, True])
def test_vectornavs_sentences_need_only_a_rate_or_a_loggers_time(read, crc):
    rows = np.hstack([np.zeros((300, 3)), MOTION.mag * 1e4, MOTION.accel, MOTION.gyro])
    lines = [sentence('VNYMR', row, crc) for row in rows]
    with pytest.raises(InputError, match='--sample-rate'):
        read(''.join(lines))
    assert_holds(read('-00.000551*69\n' + ''.join(lines), sample_rate=100), MOTION, origin=-1)
    assert_holds(read(''.join(f'[{t:.3f}] {line}' for t, line in zip(T, lines, strict=True))), MOTION)


GRAVITY = MOTION.attitude.inv().apply([0, 0, 1])


@pytest.mark.parametrize(
    ('header', 'accel'),
    [
        (f'TimeIntervalSince1970,{axes("Gyro#", "Mag#", "Acc#")}', [-MOTION.accel / 9.81]),
        (
            f'gyroTimestamp_sinceReboot(s),{axes("gyroRotation#(rad/s)", "mag#", "accelerometerAcceleration#(G)")}',
            [-MOTION.accel / 9.81],
        ),
        (
            f't,{axes("rotationRate.#", "mag#", "gravity.#", "userAcceleration.#")}',
            [-GRAVITY, GRAVITY - MOTION.accel / 9.81],
        ),
    ],
)
@pytest.mark.parametrize('case', [str, str.upper, str.lower])
def test_apples_sign_is_converted_unless_a_unit_is_given(read, header, accel, case):
    text = as_text(case(header), T, MOTION.gyro, MOTION.mag, *accel)
    log = read(text)
    assert_holds(log, MOTION)
    assert 'sign is changed' in said(log, 'info')
    assert_holds(read(text, units='accel=-1g'), MOTION)
    np.testing.assert_allclose(read(text, units='accel=g').accel, -MOTION.accel)


def test_a_header_that_may_be_apples_brings_a_warning_only(read):
    log = read(as_text(f't,{axes("rotationRate#", "acc#", "mag#")}', T, SENSORS))
    assert_holds(log, MOTION)
    assert 'accel=-1m/s^2' in said(log, 'warning')


def test_a_position_is_not_taken_for_the_sensor_that_the_file_is_named_for(read):
    assert_holds(read(as_text(f't,x,y,z,{NAMES}', T, MOTION.accel, SENSORS), 'gyro_test.csv'), MOTION)


@pytest.mark.parametrize(
    ('names', 'attitude', 'roll', 'note'),
    [
        ('qx,qy,qz,qw', MOTION.attitude, 0, ''),
        ('Quat_q0,Quat_q1,Quat_q2,Quat_q3', MOTION.attitude, 1, ''),
        ('q1,q2,q3,q4', MOTION.attitude, 0, 'w last'),
        ('qx,qy,qz,qw', MOTION.attitude, 1, 'w first'),
        ('qx,qy,qz,qw', NED * MOTION.attitude, 0, '(NED)'),
        ('qx,qy,qz,qw', MOTION.attitude.inv(), 0, 'from the world to the body'),
        ('ref_qx,ref_qy,ref_qz,ref_qw', NED * MOTION.attitude * FRD, 1, 'y and z are reversed'),
    ],
)
def test_an_attitude_in_another_convention_is_recognised(read, names, attitude, roll, note):
    log = read(as_text(f't,{NAMES},{names}', T, SENSORS, np.roll(attitude.as_quat(), roll, axis=1)))
    reference = log.recorder or log.truth
    assert (Rotation.from_quat(reference.quaternion) * MOTION.attitude.inv()).magnitude().max() < 1e-6
    assert note in said(log) and bool(log.notes) == bool(note)
