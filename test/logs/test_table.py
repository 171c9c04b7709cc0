import dataclasses
import datetime
import itertools
import re

import numpy as np
import pytest

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from support.logs import assert_holds, said, tumble

MOTION = tumble(0.5)
HEADER = (
    'Time (ms),Gyro X (°/s),Gyro Y (°/s),Gyro Z (°/s),Acc X (g),Acc Y (g),Acc Z (g),Mag X (µT),Mag Y (µT),Mag Z (µT)'
)
DEGREES = np.degrees(1)


def body(time=1e3, gyro=DEGREES, accel=1 / 9.81, mag=1e6, motion=MOTION):
    table = np.column_stack([motion.t * time, motion.gyro * gyro, motion.accel * accel, motion.mag * mag])
    return ''.join(','.join(f'{value:.10g}' for value in row) + '\n' for row in table)


CLEAN = f'{HEADER}\n{body()}'


@pytest.fixture
def read(tmp_path):
    def read(text, encoding='utf-8', **options):
        (tmp_path / 'log.csv').write_bytes(text.encode(encoding))
        return logs.read(tmp_path / 'log.csv', Options(**options))

    return read


def with_cell(line, column, text, table=CLEAN):
    rows = [row.split(',') for row in table.splitlines()]
    rows[line - 1][column] = text
    return ''.join(','.join(row) + '\n' for row in rows)


def with_times(spell):
    rows = (row.partition(',')[2] for row in body().splitlines())
    return HEADER.replace(' (ms)', '') + ''.join(f'\n{spell(t)},{row}' for t, row in zip(MOTION.t, rows, strict=True))


SAVED = {
    'clean': CLEAN,
    'semicolons and decimal commas': CLEAN.replace(',', ';').replace('.', ','),
    'quoted decimal commas': re.sub(r'[^,\n]+', lambda cell: f'"{cell[0].replace(".", ",")}"', CLEAN),
    'tabs': CLEAN.replace(',', '\t'),
    'bars': CLEAN.replace(',', ' | '),
    'spaces': re.sub(' (?=[XYZ])', '_', CLEAN).replace(',', '   '),
    'Windows lines': CLEAN.replace('\n', '\r\n'),
    'old Mac lines': CLEAN.replace('\n', '\r'),
    'upper case': CLEAN.upper(),
    'title and blank rows': f'sep=,\nFlight 7, by the lake\n\n,,,\n{CLEAN}'.replace('\n1100', '\n\n,,,\n# turn\n1100'),
    'trailing separators': CLEAN.replace('\n', ',\n'),
    'header repeated': CLEAN.replace('\n1200', f'\n{HEADER}\n1200'),
    'row of units': f't,gx,gy,gz,ax,ay,az,mx,my,mz\n[ms],dps,dps,dps,g,g,g,uT,uT,uT\n{body()}',
    'notes with breaks': HEADER + ',note\n' + body().replace('\n', ',"a, ""b""\nc"\n'),
    'thousands': re.sub(r'\n1(\d{3}),', r'\n"1,\1.0",', CLEAN),
    'empty row of units': CLEAN.replace('\n', '\n' + '-,' * 9 + '-\n', 1),
    'typeset minus': CLEAN.replace('-', '−'),
    'zeros at the end': CLEAN + '\0' * 100_000,
}


@pytest.mark.parametrize('name', SAVED)
def test_the_way_of_saving_does_not_matter(read, name):
    log = read(SAVED[name])
    assert_holds(log, MOTION)
    assert log.notes == []


@pytest.mark.parametrize('encoding', ['utf-8-sig', 'utf-16', 'utf-16-le', 'utf-16-be', 'utf-32', 'cp1252'])
def test_the_encoding_does_not_matter(read, encoding):
    assert_holds(read(CLEAN, encoding), MOTION)


@pytest.mark.parametrize(
    ('time', 'names', 'scales'),
    [
        ('#timestamp [ns]', 'w_RS_S_# [rad s^-1]|a_RS_S_# [m s^-2]|m_# [T]', (1e9, 1, 1, 1)),
        ('TimeUS', 'Gyr#|Acc#|Mag#', (1e6, 1, 1, 1)),
        ('%time', 'field.angular_velocity.#|field.linear_acceleration.#|field.magnetic_field.#', (1e9, 1, 1, 1)),
        ('millis', 'g#_dps|a#_mg|m#_mG', (1e3, DEGREES, 1000 / 9.81, 1e7)),
        ('time_µs', 'gyro_#_deg_s|accel_#_m_s2|mag_#_uT', (1e6, DEGREES, 1, 1e6)),
        ('seconds', '#gyro|#acc|#mag (Gauss)', (1, 1, 1 / 9.81, 1e4)),
        ('t', 'dps_gyro_#_raw|Ac# (g) (body)|B# [uT]', (1, DEGREES, 1 / 9.81, 1e6)),
        ('SampleTimeFine', 'Gyr_#|Acc_#|Mag_#', (1e4, 1, 1, 1)),
        ('SampleTimeFine', 'Gyr_#|Acc_# [m/(s^2)]|Mag_#', (1e6, 1, 1, 1)),
        ('t', '# angular rate [mrad/s]|# Acceleration [m/s²]|# compass [nT]', (1e3, 1e3, 1, 1e9)),
    ],
)
def test_columns_and_units_are_found_from_the_header(read, time, names, scales):
    header = [time, *(name.replace('#', axis) for name in names.split('|') for axis in 'XYZ')]
    assert_holds(read(','.join(header) + '\n' + body(*scales)), MOTION)


def test_the_order_of_columns_does_not_matter_and_a_bias_is_no_sample(read):
    rows = [['0', *row.split(',')[::-1]] for row in CLEAN.splitlines()]
    rows[0][0] = 'Gyro bias X'
    assert_holds(read('\n'.join(map(','.join, rows))), MOTION)


@pytest.mark.parametrize('names', ['{}_1,{}_2,{}_3', '{}[0],{}[1],{}[2]'])
def test_axes_may_be_numbered(read, names):
    header = ','.join(names.replace('{}', name) for name in ('gyro_rad', 'accelerometer_m_s2', 'mag'))
    assert_holds(read(f't,{header}\n' + body(1, 1, 1, 1)), MOTION)


@pytest.mark.parametrize(
    ('names', 'cells'),
    [
        ('accelerometer_x,accelerometer_y,accelerometer_z', '0.01,0.02,0.03'),
        ('cmd_omega_x,cmd_omega_y,cmd_omega_z', '1,2,3'),
        ('odom.angular_velocity.z', '1'),
        ('gps_time', '1200'),
        ('UTC Second', ''),
        ('T [°C]', '21.5'),
    ],
)
def test_an_earlier_column_that_only_looks_right_is_passed_over(read, names, cells):
    lines = [f'{cells},{line}' for line in body().splitlines()]
    assert_holds(read('\n'.join([f'{names},{HEADER}', *lines])), MOTION)


def test_tables_side_by_side_keep_their_own_times(read):
    slow = tumble(0.5, rate=50)
    columns = [(MOTION.t, MOTION.gyro), (slow.t, slow.accel), (slow.t, slow.mag)]
    tables = [[','.join(map(str, row)) for row in np.column_stack(pair)] for pair in columns]
    lines = map(','.join, itertools.zip_longest(*tables, fillvalue=',,,'))
    log = read('\n'.join(['t,gx,gy,gz,t,ax,ay,az,t,mx,my,mz', *lines]))
    np.testing.assert_array_equal(log.gyro, MOTION.gyro)
    np.testing.assert_allclose(log.accel, MOTION.accel, atol=0.1)
    np.testing.assert_array_equal(log.mag[::2], slow.mag)


@pytest.mark.parametrize('noise', [0, 0.1])
def test_a_temperature_between_the_sensors_is_no_time(read, noise):
    warmth = np.random.default_rng(0).normal(21, noise, len(MOTION.t))
    table = np.column_stack([MOTION.t, MOTION.accel, warmth, MOTION.gyro, MOTION.mag])
    assert_holds(read('\n'.join(['t,ax,ay,az,T,gx,gy,gz,mx,my,mz', *(','.join(map(str, x)) for x in table)])), MOTION)


def test_what_ros2_topic_echo_prints_needs_no_header(read):
    rows = zip(MOTION.t, MOTION.attitude.as_quat(), MOTION.gyro, MOTION.accel, strict=True)
    none = [0.0] * 9
    lines = ([int(t), round(t % 1 * 1e9), 'imu', *q, *none, *w, *none, *a, *none] for t, q, w, a in rows)
    log = read(''.join(','.join(map(str, line)) + '\n' for line in lines))
    assert_holds(dataclasses.replace(log, mag=MOTION.mag), MOTION)


@pytest.mark.parametrize('swing', [0.5, 2], ids=['slow', 'beyond any gyro in rad/s'])
@pytest.mark.parametrize('unit', [1, DEGREES], ids=['rad/s', 'deg/s'])
def test_a_gyro_with_no_unit_is_judged_by_the_other_sensors(read, swing, unit):
    motion = tumble(15, swing=(swing,) * 3)
    log = read('t,gx,gy,gz,ax,ay,az,mx,my,mz\n' + body(1, unit, 1, 1, motion))
    assert_holds(log, motion)
    assert ('taken as deg/s' in said(log, 'info'), said(log, 'warning')) == (unit != 1, '')


def test_raw_counts_are_refused_until_their_worth_is_given(read):
    counts = np.column_stack([MOTION.t * 1e4, np.degrees(MOTION.gyro) * 16.4, MOTION.accel / 9.81 * -2048]).round()
    text = 't,gx,gy,gz,ax,ay,az\n' + ''.join(','.join(map(str, row)) + '\n' for row in counts)
    with pytest.raises(InputError, match='raw counts'):
        read(text)
    log = read(text, units=f't=0.1ms,gyro={1 / 16.4}deg/s,accel={-1 / 2048:e}g')
    np.testing.assert_allclose(log.t, MOTION.t)
    np.testing.assert_allclose(log.gyro, MOTION.gyro, atol=1e-3)
    np.testing.assert_allclose(log.accel, MOTION.accel, atol=1e-2)


@pytest.mark.parametrize('units', ['accel=-g', 'accel=0g', 'accel=2', 'accel=1e999g', 'gyro', 'speed=m/s'])
def test_a_unit_that_is_none_is_refused(read, units):
    with pytest.raises(InputError, match='--units has'):
        read(CLEAN, units=units)


def test_every_assumed_unit_is_said(read):
    log = read('t,gx,gy,gz,ax,ay,az,mx,my,mz\n' + body(gyro=1, mag=1))
    assert_holds(log, MOTION)
    assert {kind: text.partition(',')[0] for kind, text in log.assumed.items()} == {
        't': 'ms',
        'gyro': 'rad/s',
        'accel': 'g',
    }


def test_options_name_the_columns_the_units_and_the_rate(read):
    options = {'columns': 't,gx,gy,gz,ax,ay,az,mx,my,mz', 'units': 't=ms,gyro=deg/s,accel=g,mag=uT'}
    assert_holds(read(body(), **options), MOTION)
    assert_holds(read('Zeit,a,b,c,d,e,f,g,h,i\n' + body(), **options), MOTION)
    assert_holds(read(CLEAN.replace('Time (ms)', 'Index'), sample_rate=100), MOTION, origin=-1)


@pytest.mark.parametrize(
    ('form', 'origin'),
    [
        ('%Y-%m-%dT%H:%M:%S.%fZ', 1709251200),
        ('%Y-%m-%d %H:%M:%S.%f+01:00', 1709251200 - 3600),
        ('%d/%m/%Y %I:%M:%S.%f %p', 86400),
        ('%H:%M:%S.%f', 86400),
    ],
)
def test_dates_run_on_across_midnight(read, form, origin):
    start = datetime.datetime(2024, 3, 1) - datetime.timedelta(seconds=1.25)
    log = read(with_times(lambda t: (start + datetime.timedelta(seconds=t)).strftime(form)))
    assert_holds(log, MOTION, origin=origin - 1.25)


@pytest.mark.parametrize(
    ('names', 'cells'),
    [
        ('header.stamp.sec,header.stamp.nanosec', '{sec},{nanosec}'),
        ('/imu/header/stamp/nanosec,/imu/header/stamp/sec', '{nanosec},{sec}'),
        ('field.header.stamp', '{sec}{nanosec:09}'),
    ],
)
def test_a_ros_stamp_comes_before_the_time_of_receipt(read, names, cells):
    text = with_times(lambda t: f'{t + 7},' + cells.format(sec=int(t), nanosec=round(t % 1 * 1e9)))
    assert_holds(read(text.replace('Time', f'Time,{names}')), MOTION)


@pytest.mark.parametrize('blank', [',,,', ',NaN,NaN,NaN', ',#N/A,n/a,NULL', ''])
def test_field_columns_may_be_sparse(read, blank):
    rows = [row if i % 5 == 0 else row.rsplit(',', 3)[0] + blank for i, row in enumerate(body().splitlines())]
    log = read('\n'.join([HEADER, *rows]))
    np.testing.assert_allclose(log.mag[::5], MOTION.mag[::5])
    assert np.isfinite(log.mag).sum() == MOTION.mag[::5].size


def test_a_field_with_one_empty_axis_is_left_out_with_a_warning(read):
    log = read('\n'.join([HEADER, *(row.rsplit(',', 1)[0] + ',' for row in body().splitlines())]))
    assert 'no numbers under Mag Z' in said(log, 'warning')
    assert np.isnan(log.mag).all()
    np.testing.assert_allclose(log.gyro, MOTION.gyro, atol=1e-5)


def test_each_sensor_may_have_lines_of_its_own(read):
    lines = [HEADER]
    for cells in (row.split(',') for row in body().splitlines()):
        lines += [
            ','.join(c if i == 0 or start <= i < start + 3 else '' for i, c in enumerate(cells)) for start in (7, 4, 1)
        ]
    assert_holds(read('\n'.join(lines)), MOTION)


def test_velocity_and_attitudes_are_taken(read):
    names = ',vel_n,vel_e,vel_d,qw,qx,qy,qz,ref_qx,ref_qy,ref_qz,ref_qw\n'
    log = read(HEADER + names + body().replace('\n', ',1,2,3,1,0,0,0,0,1,0,0\n'))
    assert log.velocity[0].tolist() == [2, 1, -3]
    assert (log.recorder.quaternion[0].tolist(), log.truth.quaternion[0].tolist()) == ([0, 0, 0, 1], [0, 1, 0, 0])


def test_a_cut_last_line_is_left_out_with_a_warning(read):
    log = read(CLEAN[: CLEAN.rindex('\n1490') + 25])
    assert_holds(log, MOTION, slice(49))
    assert 'line 51' in said(log, 'warning')


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        (with_cell(7, 2, 'about 3'), "line 7: 'about 3' under 'Gyro Y"),
        (with_cell(7, 0, '#DIV/0!'), "line 7: '#DIV/0!'"),
        (with_cell(7, 2, '"1,234"'), 'line 7: .* decimal "," or thousands'),
        (with_cell(7, 2, '1,5'), 'line 7: 11 cells under 10 names'),
        (with_cell(7, 2, 'lost').replace('lost,', ''), 'line 7: 9 cells under 10 names'),
        (with_cell(7, 2, '"1'), 'line 7: a quote opens'),
        (CLEAN.replace('(ms)', '(Âµs)'), 'line 1: .* no known unit'),
        (CLEAN.replace('(°/s)', '(LSB)'), "line 1: 'LSB' is no known unit for gyro"),
        (CLEAN.replace('Acc Z', 'Height'), 'line 1: the header has no accel z'),
        (CLEAN.replace('(ms)', '(s)'), 'would be 10 s apart'),
        (CLEAN.replace('Time (ms)', 'Index'), '--sample-rate'),
        (with_times(lambda t: round(t * 100)), 'steps by 1:'),
        (with_times(lambda t: '12:00:01'), 'does not advance'),
        ('\n'.join([HEADER, *body().splitlines()[::-1]]), 'sort the lines'),
        (body(), '--columns'),
        (with_times(lambda t: ''), 'time column is empty'),
        (HEADER, 'no IMU samples'),
        (re.sub(r'\n([^,]*),[^,]*', r'\n\1,', CLEAN), 'no numbers under Gyro X'),
        ('t;gx;gy;gz;ax;ay;az\n0;1;2;3;0;0;998\n10;1;2;3;0;0;1,002\n20;1;2;3;0;0;999\n', 'line 3: .* or thousands'),
        ('x' * 100_000, 'line 1 has over'),
    ],
    ids=lambda value: value if len(value) < 50 else '',
)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_line_numbers_hold_in_a_long_file(read):
    with pytest.raises(InputError, match='line 9001:'):
        read(with_cell(9001, 1, 'x', f'{HEADER}\n{body(motion=tumble(100))}'))
