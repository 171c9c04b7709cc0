"""One table for each sensor, in a folder, a zip or a workbook, as phones and wearables export them."""

import datetime
import zipfile

import numpy as np
import pytest

from hybrid_attitude_observer import logs
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.logs import Options
from hybrid_attitude_observer.logs.table import sources
from support.logs import EPOCH, as_text, assert_holds, said, tumble, zipped

MOTION, SLOW, OTHER = tumble(2.0), tumble(2.0, rate=25), tumble(2.0, swing=(0.1, 0.2, 0.3))
T = MOTION.t
GRAVITY = MOTION.attitude.inv().apply([0, 0, 9.81])
LINEAR = MOTION.accel - GRAVITY


def axes(form, order='xyz'):
    return ','.join(form.replace('#', axis) for axis in order)


def phyphox(accel='"# (m/s^2)"', gyro='"# (rad/s)"', mag='"# (µT)"'):
    return {
        'Accelerometer.csv': as_text(f'"Time (s)",{axes(accel)}', T, MOTION.accel),
        'Gyroscope.csv': as_text(f'"Time (s)",{axes(gyro)}', T, MOTION.gyro),
        'Linear Accelerometer.csv': as_text(f'"Time (s)",{axes("# (m/s^2)")}', T, LINEAR),
        'Magnetometer.csv': as_text(f'"Time (s)",{axes(mag)}', T, MOTION.mag * 1e6),
        'Pressure.csv': '"Time (s)","X (hPa)"\n1,1009\n',
        'meta/device.csv': '"property","value"\n"version","1.1"\n',
    }


def sensor_logger(metadata=None, sign=1, total=False):
    def table(values):
        return as_text('time,seconds_elapsed,z,y,x', (EPOCH + T) * 1e9, T, values[:, ::-1])

    files = {
        'Accelerometer.csv': table(sign * LINEAR),
        'Annotation.csv': '',
        'TotalAcceleration.csv' if total else 'Gravity.csv': table(MOTION.accel if total else sign * GRAVITY),
        'Gyroscope.csv': table(MOTION.gyro),
        'GyroscopeUncalibrated.csv': table(MOTION.gyro + 0.1),
        'Magnetometer.csv': table(MOTION.mag),
        'MagnetometerUncalibrated.csv': table(MOTION.mag + 1),
        'WristMotion.csv': as_text(f'time,{axes("rotationRate#")},{axes("acceleration#")}', T, OTHER.gyro, OTHER.accel),
    }
    return files | ({'Metadata.csv': f'version,platform,standardisation\n3,{metadata}\n'} if metadata else {})


def mbientlab(name, motion, accel):
    def table(unit, t, values):
        return as_text(f'epoc (ms),elapsed (s),{axes(f"#-axis ({unit})")}', (EPOCH + t) * 1e3, t - t[0], values)

    return {
        f'{name}_C427_Accelerometer_25.000Hz_1.4.4.csv': table('g', accel.t[5:], accel.accel[5:] / 9.81),
        f'{name}_C427_Gyroscope_100.000Hz_1.4.4.csv': table('deg/s', motion.t, np.degrees(motion.gyro)),
    }


@pytest.fixture
def read(tmp_path):
    def read(files, encoding='utf-8', **options):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(text.encode(encoding))
        return logs.read(tmp_path, Options(**options))

    return read


EXPORTS = {
    'by the name of the file': phyphox(),
    'by the header': phyphox('Acceleration # (m/s^2)', 'Gyroscope # (rad/s)', 'Magnetic field # (µT)'),
    'by the unit alone': {f'{n}.csv': x for n, (name, x) in enumerate(phyphox().items()) if 'Linear' not in name},
    'semicolons': {name: x.replace(',', ';').replace('.', ',') for name, x in phyphox().items()},
    'capitals and a title': {name.upper(): 'Walk 3\n\n' + x.upper() for name, x in phyphox().items()},
    'no header': {
        f'{name}.txt': as_text('', T, x, separator=' ').lstrip()
        for name, x in {'acc': MOTION.accel, 'gyr': MOTION.gyro, 'mag': MOTION.mag}.items()
    },
    'the field apart': {
        'Inertial.csv': as_text(f'Timestamp (us),{axes("Gyro #")},{axes("Acc #")}', T * 1e6, MOTION.gyro, MOTION.accel),
        'HighGAccelerometer.csv': as_text(f'Timestamp (us),{axes("# Axis (g)")}', T * 1e6, OTHER.accel / 9.81),
        'Magnetometer.csv': as_text(f'Timestamp (us),{axes("# Axis (a.u.)")}', T * 1e6, MOTION.mag),
    },
}


@pytest.mark.parametrize('name', EXPORTS)
def test_a_folder_is_one_log(read, name):
    log = read(EXPORTS[name])
    assert_holds(log, MOTION)
    assert log.notes == []


@pytest.mark.parametrize('top', ['', 'walk 3/', '../../'])
def test_a_zip_is_one_log_and_nothing_is_unpacked(tmp_path, top):
    (tmp_path / 'a' / 'b').mkdir(parents=True)
    files = {top + name: text for name, text in phyphox().items()} | {'__MACOSX/._Gyroscope.csv': '\0\5\x16\7'}
    path = zipped(tmp_path / 'a' / 'b' / 'log.zip', files)
    assert_holds(logs.read(path), MOTION)
    assert [x for x in tmp_path.rglob('*') if x.is_file()] == [path]


@pytest.mark.parametrize(
    ('files', 'note'),
    [
        (sensor_logger('android,false', total=True), ''),
        (sensor_logger('android,false'), ''),
        (sensor_logger('ios,false', sign=-1), 'sign is changed'),
        (sensor_logger('ios,true'), ''),
        (sensor_logger(), 'If this log is from an iPhone'),
    ],
)
def test_gravity_is_put_back_and_the_metadata_tells_the_sign(read, files, note):
    log = read(files)
    assert_holds(log, MOTION, origin=EPOCH)
    assert note in said(log) and ('Apple' in said(log)) == bool(note) and said(log, 'warning') == ''


def test_sensors_keep_their_own_rates_and_starts(read):
    log = read(mbientlab('squat', MOTION, SLOW))
    first = len(T) - len(log.t)
    assert 16 <= first <= 20
    np.testing.assert_allclose(log.gyro, MOTION.gyro[first:], atol=1e-9)
    np.testing.assert_allclose(log.accel[4:-4], MOTION.accel[first + 4 : -4], atol=0.05)


def test_several_recordings_in_a_folder_are_not_mixed(read):
    files = mbientlab('set1', MOTION, MOTION) | mbientlab('set2', OTHER, OTHER)
    with pytest.raises(InputError, match=r'several recordings.*set1.*set2.*--imu'):
        read(files)
    log = read(files, imu='set2_C427_Gyroscope_100.000Hz_1.4.4.csv')
    np.testing.assert_allclose(log.accel[-100:], OTHER.accel[-100:], atol=1e-3)


def without(files, *names):
    return {name: text for name, text in files.items() if name not in names}


@pytest.mark.parametrize(
    ('files', 'message'),
    [
        (without(phyphox(), 'Gyroscope.csv'), 'an accelerometer and a magnetometer, but no gyro'),
        ({'Gyroscope.csv': phyphox()['Gyroscope.csv']}, 'a gyro, but no accelerometer.*give their folder'),
        (
            {'a.csv': as_text('t,ax,ay,az,roll,pitch,yaw', T, LINEAR, LINEAR)},
            'accelerometer and Euler angles, but no gyro',
        ),
        (phyphox() | {'Gyroscope.csv': as_text(f'Time (s),{axes("#")}', T + 99, MOTION.gyro)}, 'do not overlap'),
        (phyphox() | {'Gyroscope.csv': 't,x,y,z\n1,0,0,0\n1.1,0,oh,0\n1.2,0,0,0\n'}, "Gyroscope.csv: line 3: 'oh'"),
        (dict.fromkeys(('data.csv', 'walk.csv'), EXPORTS['the field apart']['Inertial.csv']), 'several recordings'),
        ({'a.txt': 'one\ntwo\n', 'b.txt': 'three\n'}, 'no table here names a gyro'),
    ],
)
def test_a_refusal_says_what_was_found_and_what_is_missing(read, files, message):
    with pytest.raises(InputError, match=message):
        read(files)


def test_a_sensors_file_that_cannot_be_used_is_named(read):
    log = read(phyphox() | {'Magnetometer.csv': 'a,b,c,d,e\n1,2,3,4,5\n'})
    assert not log.has_field and 'Magnetometer.csv is not used' in said(log, 'warning')


def test_a_zip_beyond_the_limits_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match='200 times'):
        logs.read(zipped(tmp_path / 'a.zip', {'Gyroscope.csv': '\n' * 5_000_000}))
    with pytest.raises(InputError, match=r'no table, but a\.ulg'):
        logs.read(zipped(tmp_path / 'a.zip', {'a.ulg': 'ULog'}))
    with zipfile.ZipFile(tmp_path / 'b.zip', 'w', zipfile.ZIP_BZIP2) as archive:
        archive.writestr('a.csv', 't')
    with pytest.raises(InputError, match='unusual way'):
        logs.read(tmp_path / 'b.zip')
    monkeypatch.setattr(sources, 'MAX_TABLES', 5)
    with pytest.raises(InputError, match='over 5 tables'):
        logs.read(zipped(tmp_path / 'a.zip', phyphox()))


def workbook(path, sheets):
    book = pytest.importorskip('openpyxl').Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


NAMES = ['t', *(sensor + axis for sensor in 'gam' for axis in 'xyz')]
ROWS = np.column_stack([T, MOTION.gyro, MOTION.accel, MOTION.mag]).tolist()
START = datetime.datetime(1970, 1, 1)


@pytest.mark.parametrize(
    'sheets',
    [
        {'Data': [NAMES, *ROWS], 'Later': [NAMES, *(np.array(ROWS) * 2).tolist()]},
        {'Data': [['Flight 7, by the lake'], [], [None, *NAMES, 'note'], *([None, *row] for row in ROWS), []]},
        {'Data': [NAMES, *([str(value).replace('.', ',') for value in row] for row in ROWS)]},
        {'Data': [NAMES, *([START + datetime.timedelta(seconds=row[0]), *row[1:]] for row in ROWS)]},
        {'Data': [[','.join(map(str, row))] for row in [NAMES, *ROWS]]},
        {
            name: [['Time (s)', *'XYZ'], *np.column_stack([T, values]).tolist()]
            for name, values in {'Accelerometer': MOTION.accel, 'Gyroscope': MOTION.gyro, 'Mag': MOTION.mag}.items()
        },
    ],
    ids=['first sheet', 'title and margin', 'numbers as text', 'dates', 'unsplit', 'a sheet for each sensor'],
)
def test_a_workbook_is_read_like_a_csv(tmp_path, sheets):
    log = logs.read(workbook(tmp_path / 'log.xlsx', sheets))
    assert_holds(log, MOTION)
    assert log.notes == []


def test_a_damaged_workbook_is_refused(tmp_path):
    pytest.importorskip('openpyxl')
    with pytest.raises(InputError, match='workbook cannot be read'):
        logs.read(zipped(tmp_path / 'log.xlsx', {'xl/workbook.xml': '<'}))
