import dataclasses
import importlib
import subprocess

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.cli import main
from hybrid_attitude_observer.logs.files import whole
from hybrid_attitude_observer.report import terminal
from support.logs import EPOCH, Bag, as_text, tumble, write_table, write_ulog
from support.paths import executable, needs
from support.streams import simulate, tumbling

MOTION = tumble()


@pytest.fixture
def log(tmp_path):
    return write_table(tmp_path / 'log.csv', MOTION)


def command(*arguments):
    return main(['estimate', *map(str, arguments)])


def quaternions(path):
    return np.loadtxt(path, delimiter=',', skiprows=1)[:, 1:5]


def expected(**settings):
    return estimate(MOTION.t, MOTION.gyro, MOTION.accel, MOTION.mag, **settings)


def messages(path):
    topics = {}
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            topics.setdefault(connection.topic, []).append(reader.deserialize(data, connection.msgtype))
    return topics


def parts(message, names='xyz'):
    return [getattr(message, name) for name in names]


def test_the_csv_has_the_filters_numbers(log, tmp_path):
    assert command(log, '-o', tmp_path / 'new' / 'out.csv') == 0
    table = np.genfromtxt(tmp_path / 'new' / 'out.csv', delimiter=',', names=True)
    assert table.dtype.names[:5] == ('t', 'qx', 'qy', 'qz', 'qw')
    result = expected()
    columns = {
        't': MOTION.t[:, None],
        'qx qy qz qw': result.quaternion,
        'roll_deg pitch_deg yaw_deg': Rotation.from_quat(result.quaternion).as_euler('xyz', degrees=True),
        'tilt_sigma_deg heading_sigma_deg': np.degrees(np.sqrt(result.covariance[:, [0, 2], [0, 2]])),
        'bias_x bias_y bias_z': result.gyro_bias,
        'innovation_x innovation_y innovation_z': result.innovation,
        'mode valid': np.column_stack([result.mode, result.valid]),
    }
    for names, values in columns.items():
        np.testing.assert_allclose(table[names.split()].tolist(), values, atol=1e-3 if 'deg' in names else 1e-6)
    assert (Rotation.from_quat(result.quaternion[-1]) * MOTION.attitude[-1].inv()).magnitude() < 0.02


@pytest.mark.parametrize('name', ['out.mcap', 'out'])
@pytest.mark.parametrize('frame', ['body', 'a_longer_frame'])
def test_the_bag_has_the_nodes_topics(log, tmp_path, name, frame):
    assert command(log, '-o', tmp_path / name, '--set', f'child_frame={frame}', '--set', 'fixed_frame=map') == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ['log.csv', name]
    topics, result = messages(tmp_path / name), expected()
    last, transform = topics['/imu/data'][-1], topics['/tf'][-1].transforms[0]
    np.testing.assert_allclose(
        [parts(m.orientation, 'xyzw') for m in topics['/imu/data']], result.quaternion, atol=1e-6
    )
    np.testing.assert_allclose(last.orientation_covariance, result.covariance[-1].ravel(), rtol=1e-4)
    np.testing.assert_allclose(parts(last.angular_velocity), MOTION.gyro[-1] - result.gyro_bias[-1], atol=1e-6)
    np.testing.assert_allclose(parts(last.linear_acceleration), MOTION.accel[-1], atol=1e-6)
    np.testing.assert_allclose(parts(topics['/imu/gyro_bias'][-1].vector), result.gyro_bias[-1], atol=1e-6)
    np.testing.assert_allclose(parts(topics['/imu/innovation'][-1].vector), result.innovation[-1], atol=1e-6)
    assert (last.header.frame_id, last.header.stamp.sec, last.header.stamp.nanosec) == (frame, 3, 990_000_000)
    assert (transform.header.frame_id, transform.child_frame_id) == ('map', frame)
    assert transform.transform.rotation == last.orientation
    assert [message.data for message in topics['/imu/mode']] == [1]


def test_the_bags_mode_is_latched_as_the_nodes_is(log, tmp_path):
    command(log, '-o', tmp_path / 'out')
    with AnyReader([tmp_path / 'out']) as reader:
        offers = {x.topic: x.ext.offered_qos_profiles[0] for x in reader.connections}
    assert [topic for topic, qos in offers.items() if qos.durability.name == 'TRANSIENT_LOCAL'] == ['/imu/mode']
    assert {qos.reliability.name for qos in offers.values()} == {'RELIABLE'}


def test_a_folder_of_tables_is_one_log_and_keeps_its_files(tmp_path, capsys):
    for name, values in {'gyro': MOTION.gyro, 'accel': MOTION.accel, 'mag': MOTION.mag}.items():
        (tmp_path / f'{name}.csv').write_text(as_text('t,x,y,z', MOTION.t, values))
    for _again in range(2):
        assert command(tmp_path, '-o', tmp_path / 'out.csv') == 0
        np.testing.assert_allclose(quaternions(tmp_path / 'out.csv'), expected().quaternion, atol=1e-6)
    assert 'Recorder' not in capsys.readouterr().out
    assert command(tmp_path, '-o', tmp_path / 'gyro.csv') == 1


def test_a_clean_table_gets_a_verdict_first_and_no_note(tmp_path, capsys):
    log = write_table(tmp_path / 'log.csv', MOTION, 't,gx,gy,gz,ax,ay,az,mx,my,mz')
    command(log)
    lines = capsys.readouterr().out.splitlines()
    assert lines[1] == '  No fault was found.' and not any('note:' in line for line in lines)
    assert any('gx, gy, gz (taken as rad/s' in line for line in lines)


def test_ros_itself_reads_the_bags_messages(log, tmp_path):
    from rclpy.serialization import deserialize_message
    from sensor_msgs.msg import Imu

    command(log, '-o', tmp_path / 'out.mcap')
    with AnyReader([tmp_path / 'out.mcap']) as reader:
        *_, (_, _, data) = reader.messages(reader.topics['/imu/data'].connections)
    orientation = deserialize_message(data, Imu).orientation
    np.testing.assert_allclose(parts(orientation, 'xyzw'), expected().quaternion[-1], atol=1e-6)


def test_later_files_and_then_set_override_earlier_settings(log, tmp_path, capsys):
    first, second, out = (tmp_path / name for name in ('first.yaml', 'second.yaml', 'out.csv'))
    first.write_text('imu_filter: {ros__parameters: {world_frame: ned, yaw_offset: 1, use_mag: false, k_rr: 1}}')
    second.write_text('/**: {ros__parameters: {yaw_offset: 2, mag_bias_x: 1e-6}}')
    sets = ['--set', 'use_mag=true', '--set', 'mounting_rpy=0,0,1e-1']
    assert command(log, '-o', out, *sets, '--params', first, '--params', second) == 0
    result = expected(world_frame='ned', yaw_offset=2, mag_bias_x=1e-6, mounting_rpy=(0, 0, 0.1))
    np.testing.assert_allclose(quaternions(out), result.quaternion, atol=1e-6)
    assert 'did you mean k_r?' in capsys.readouterr().out


def test_the_summary_has_the_filters_findings_and_the_readers_notes(tmp_path, capsys):
    motion = dataclasses.replace(MOTION, t=MOTION.t + 0.3 * (MOTION.t > 2))
    bag = Bag().imu('/a\x1b[2J', motion).imu('/b', tumble(1.0)).write(tmp_path / 'bag')
    assert command(bag) == 0
    printed = capsys.readouterr().out
    (gap,) = estimate(EPOCH + motion.t, motion.gyro, motion.accel, use_mag=False).findings
    assert gap.message in printed and '--imu: /b' in printed
    assert 'none, so the heading' in printed and 'imu/mag' not in printed
    assert '\x1b' not in printed


def test_a_bags_times_of_receipt_tell_a_step_of_the_clock_from_a_gap(tmp_path, capsys):
    stamps = EPOCH + MOTION.t + 0.3 * (MOTION.t > 2.5)
    assert command(Bag().imu('/imu', MOTION, stamps=stamps).write(tmp_path / 'bag'), '-o', tmp_path / 'out.mcap') == 0
    printed = capsys.readouterr().out
    assert 'jumped' in printed and 'gap(s)' not in printed
    last = Rotation.from_quat(parts(messages(tmp_path / 'out.mcap')['/imu/data'][-1].orientation, 'xyzw'))
    unstepped = estimate(MOTION.t, MOTION.gyro, MOTION.accel)
    assert (last * Rotation.from_quat(unstepped.quaternion[-1]).inv()).magnitude() < 1e-3


def test_a_log_that_gives_no_attitude_writes_nothing(tmp_path, capsys):
    log = write_table(tmp_path / 'log.csv', dataclasses.replace(MOTION, accel=0 * MOTION.accel))
    assert command(log, '-o', tmp_path / 'out.csv') == 1
    assert 'no sample gave an attitude' in capsys.readouterr().err
    assert not (tmp_path / 'out.csv').exists()


@pytest.mark.parametrize(
    'arguments',
    [['--set', 'k_rr=1'], ['--set', 'k_r=fast'], ['--set', 'k_r'], ['--sample-rate', '0'], ['b.csv', '-o', 'c.csv']],
)
def test_a_wrong_call_exits_with_2(log, arguments):
    with pytest.raises(SystemExit) as stop:
        command(log, *arguments)
    assert stop.value.code == 2


def test_no_result_replaces_an_input_or_a_folder(log, tmp_path):
    bag = Bag().sensors(MOTION).write(tmp_path / 'bag')
    (tmp_path / 'soft.csv').symlink_to(log)
    (tmp_path / 'hard.csv').hardlink_to(log)
    before = {path: path.read_bytes() for path in tmp_path.rglob('*.*')}
    for name in ('log.csv', 'soft.csv', 'hard.csv', 'bag'):
        assert command(log, '-o', tmp_path / name) == command(log, '--report', tmp_path / name) == 1
    assert command(bag, '-o', bag / 'bag.mcap') == command(log, bag, '-o', tmp_path) == 1
    assert command(log, '-o', tmp_path / 'a.csv', '--report', tmp_path / 'a.csv') == 1
    assert {path: path.read_bytes() for path in tmp_path.rglob('*.*')} == before


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(log):
    before = log.read_bytes()
    with pytest.raises(KeyboardInterrupt), whole(log) as draft:
        draft.write_text('half')
        raise KeyboardInterrupt
    assert list(log.parent.iterdir()) == [log] and log.read_bytes() == before


def test_one_bad_log_does_not_stop_the_rest(log, tmp_path):
    (tmp_path / 'bad.bag').write_text('no log')
    logs = [tmp_path / 'bad.bag', log, write_ulog(tmp_path / 'log.ulg', MOTION)]
    call = [executable('hybrid_attitude'), 'estimate', *logs, '-o', tmp_path / 'out']
    done = subprocess.run(call, capture_output=True, text=True)
    assert done.returncode == 1
    assert 'bad.bag' in done.stderr and 'Traceback' not in done.stderr and '2 of 3' in done.stdout
    assert sorted(path.name for path in (tmp_path / 'out').iterdir()) == ['log-2.csv', 'log.csv']
    np.testing.assert_allclose(quaternions(tmp_path / 'out' / 'log.csv'), expected().quaternion, atol=1e-6)


def test_only_long_work_shows_progress(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(terminal.time, 'monotonic', lambda: now[0])
    with terminal.progress('Reading') as show:
        for now[0], share in ((1.0, 0.1), (6.0, 0.5), (7.0, 0.6)):
            show(share)
    assert capsys.readouterr().err == 'Reading: 50%\n'


@needs('plotly')
def test_a_pattern_that_matches_one_log_still_fills_the_folder(log, tmp_path):
    assert main(['estimate', str(log), '-o', str(tmp_path / 'out'), '--report', str(tmp_path / 'out')]) == 0
    assert sorted(path.name for path in (tmp_path / 'out').iterdir()) == ['log.csv', 'log.html']


@needs('rosbags')
def test_smoothed_reaches_the_csv_and_the_bag(tmp_path, capsys):
    stream = simulate(20, tumbling, bias=0.03)
    log = tmp_path / 'log.csv'
    header = 't (s),gx (rad/s),gy (rad/s),gz (rad/s),ax (m/s^2),ay (m/s^2),az (m/s^2)'
    np.savetxt(log, np.column_stack([stream.t, stream.gyro, stream.accel]), delimiter=',', header=header, comments='')
    expected = estimate(stream.t, stream.gyro, stream.accel, smoothed=True).quaternion
    for name in ('out.csv', 'out.mcap'):
        assert main(['estimate', str(log), '--smoothed', '-o', str(tmp_path / name)]) == 0
    assert 'smoothed over the whole log' in capsys.readouterr().out
    assert np.loadtxt(tmp_path / 'out.csv', delimiter=',', skiprows=1)[:, 1:5] == pytest.approx(expected, abs=1e-6)
    typesys, highlevel = importlib.import_module('rosbags.typesys'), importlib.import_module('rosbags.highlevel')
    with highlevel.AnyReader(
        [tmp_path / 'out.mcap'], default_typestore=typesys.get_typestore(typesys.Stores.LATEST)
    ) as bag:
        topic = [x for x in bag.connections if x.topic == '/imu/data']
        written = [bag.deserialize(data, x.msgtype).orientation.w for x, _, data in bag.messages(topic)]
    assert written == pytest.approx(expected[:, 3], abs=1e-6)
