import datetime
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


def test_every_assumed_unit_is_said(read):
    log = read('t,gx,gy,gz,ax,ay,az,mx,my,mz\n' + body(gyro=1, mag=1))
    assert_holds(log, MOTION)
    assert all(text in said(log) for text in ('taken as ms', 'taken as rad/s', 'is in g'))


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


def test_a_ros_stamp_may_take_two_columns(read):
    text = with_times(lambda t: f'7,{int(t)},{round(t % 1 * 1e9)}')
    assert_holds(read(text.replace('Time', 'Time,header.stamp.sec,header.stamp.nanosec')), MOTION)


@pytest.mark.parametrize('blank', [',,,', ',NaN,NaN,NaN', ',#N/A,n/a,NULL', ''])
def test_field_columns_may_be_sparse(read, blank):
    rows = [row if i % 5 == 0 else row.rsplit(',', 3)[0] + blank for i, row in enumerate(body().splitlines())]
    log = read('\n'.join([HEADER, *rows]))
    np.testing.assert_allclose(log.mag[::5], MOTION.mag[::5])
    assert np.isfinite(log.mag).sum() == MOTION.mag[::5].size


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
        (HEADER, 'no IMU samples'),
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
