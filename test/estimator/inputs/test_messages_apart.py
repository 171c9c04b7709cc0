"""Sensors that come in messages of their own: a gyro apart from its accelerometer, and a late or early field."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import AttitudeFilter, estimate
from hybrid_attitude_observer.estimator.filter import build_pipeline
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.so3 import MISSING
from support.streams import FIELD, codes, simulate, taken, tumbling, turning

EPOCH = 1.7e9


def in_halves(stream, gyro_every=1, accel_every=2, accel_lag=0.001):
    """Rows of one sensor each, in their order of arrival, and which of the stream's rows each is."""
    gyros, accels = np.arange(0, len(stream.t), gyro_every), np.arange(0, len(stream.t), accel_every)
    order = np.argsort(np.append(stream.t[gyros], stream.t[accels] + accel_lag), kind='stable')
    split, is_gyro = stream.rows(np.append(gyros, accels)[order]), order < len(gyros)
    split.gyro[~is_gyro] = split.accel[is_gyro] = split.mag[~is_gyro] = np.nan
    return split, is_gyro


@pytest.mark.parametrize('constant_dt', [0, 0.005])
@pytest.mark.parametrize(('every', 'lag'), [(1, 0.001), (2, -0.001), (2, 0.012), (16, 0.001)])
def test_a_turn_is_measured_in_full_from_half_messages(every, lag, constant_dt):
    split, is_gyro = in_halves(simulate(4, lambda t: turning(np.pi / 2)(np.clip(t - 2, 0, 1)), rate=200), 1, every, lag)
    result = split.estimate(use_mag=False, constant_dt=constant_dt)
    assert result.findings == ()
    assert result.valid[3 + every :].all()
    assert split.error(result)[is_gyro][20:].max() < 0.5


def test_an_accelerometer_that_is_faster_than_the_gyro_is_averaged():
    stream = simulate(2, rate=400, noise=0)
    stream.accel[:, 0] = np.resize([5, -5], len(stream.t))
    split, is_gyro = in_halves(stream, 4, 1, -0.001)
    split = split.rows(slice(np.flatnonzero(is_gyro)[-1] + 1))
    result = taken(split.t, split.gyro, split.accel, use_mag=False)
    assert result.findings == ()
    assert result.intake.accel == pytest.approx([0, 0, 9.81])


@pytest.mark.parametrize('sensor', ['gyro', 'accel'])
def test_a_half_that_stops_is_missed(sensor):
    split, is_gyro = in_halves(simulate(6, tumbling, rate=200))
    split = split.rows(~(split.during(2, 4) & (is_gyro == (sensor == 'gyro'))))
    result = split.estimate()
    assert f'{sensor}_missing' in codes(result)
    assert (result.valid[split.during(2.13, 4)] == (sensor == 'accel')).all()
    assert result.valid[split.during(4.01)].all()


@pytest.mark.parametrize('sensor', ['gyro', 'accel'])
@pytest.mark.parametrize('row', [0, 3, 100])
def test_an_empty_half_among_whole_samples_is_a_fault(sensor, row):
    stream = simulate(2)
    getattr(stream, sensor)[row] = np.nan
    (finding,) = stream.estimate().findings
    assert finding.code == f'{sensor}_missing'
    assert finding.message.startswith('1 ')


def placed(stream, *, imu_arrival=None, latency=0.0, field_stamps=None, **settings):
    """Feed the pipeline as the node does, with every second field sample.

    Returns how far each row's field is from the truth, in degrees; NaN where the row has none.
    """
    t, pipeline, fields = stream.t, build_pipeline(Settings(**settings)), np.full_like(stream.mag, np.nan)
    field_stamps = EPOCH + t if field_stamps is None else field_stamps
    messages = [(arrival, row, True) for row, arrival in enumerate(t if imu_arrival is None else imu_arrival)]
    messages += [(t[row] + latency - 1e-4, row, False) for row in range(0, len(t), 2)]
    for _, row, is_imu in sorted(messages):
        gyro, accel, mag = (tuple(values[row].tolist()) for values in (stream.gyro, stream.accel, stream.mag))
        if is_imu:
            pipeline.step(EPOCH + float(t[row]), gyro, accel, MISSING, MISSING)
            assert pipeline.valid
            fields[row] = pipeline.intake.mag if pipeline.intake.has_mag else np.nan
        else:
            pipeline.see_field(float(field_stamps[row]), mag)
    true = stream.truth.inv().apply(FIELD)
    return np.degrees(np.linalg.norm(fields - true, axis=1) / np.linalg.norm(FIELD))


def all_in_place(errors):
    return np.isfinite(errors).mean() > 0.49 and np.nanmax(errors) < 0.2


@pytest.mark.parametrize('latency', [0.004, 0.1, 0.45, -0.1, -0.45])
def test_a_late_or_early_field_is_placed_by_its_stamp(latency):
    assert all_in_place(placed(simulate(4, tumbling, noise=0.1), latency=latency)[100:])


def test_the_fields_that_overtake_a_full_queue_wait_for_their_samples():
    stream = simulate(10, tumbling, noise=0.1)
    arrival = np.where(stream.during(3, 7), 6.5 + (stream.t - 3) / 8, stream.t)
    assert all_in_place(placed(stream, imu_arrival=arrival))


@pytest.mark.parametrize(
    'stamps',
    [lambda t: t, lambda t: EPOCH + t + 3, lambda t: EPOCH + t - 3, lambda t: 0 * t, lambda t: np.nan * t],
    ids=['since boot', 'ahead', 'behind', 'zero', 'NaN'],
)
def test_a_field_on_another_clock_is_placed_by_its_arrival(stamps):
    stream = simulate(4, tumbling, noise=0.1)
    assert all_in_place(placed(stream, field_stamps=stamps(stream.t)))


@pytest.mark.parametrize('jump', [-100, 5])
def test_a_field_whose_clock_moves_away_is_soon_used_again(jump):
    stream = simulate(8, tumbling, noise=0.1)
    errors = placed(stream, field_stamps=EPOCH + stream.t + jump * (stream.t > 3))
    assert np.nanmax(errors) < 0.2
    assert all_in_place(errors[520:])


@pytest.mark.parametrize('delay', [0.013, 0.1, 0.5, -0.05, -0.3])
@pytest.mark.parametrize('rate', [50, 400])
def test_mag_delay_undoes_a_delay(delay, rate):
    stream = simulate(3, tumbling, noise=0, rate=rate)
    stream.mag = tumbling(stream.t - delay).inv().apply(FIELD)
    assert all_in_place(placed(stream, mag_delay=delay)[rate:])
    result = stream.estimate(mag_delay=delay)
    assert result.findings == ()
    assert stream.error(result)[-1] < 0.5 * stream.error(stream.estimate())[rate:].max()


def test_a_late_field_is_not_carried_across_a_gap():
    stream = simulate(3).then(simulate(3, Rotation.from_rotvec([0, 0, 1])), 5)
    stream.mag[300:320] = stream.mag[280:300]
    assert np.nanmax(placed(stream, mag_delay=0.2)) < 2


@pytest.mark.parametrize('delay', [0.2, -0.2])
def test_a_copy_holds_the_fields_that_wait_and_the_turns_behind_them(delay):
    stream = simulate(2, tumbling)
    imu = AttitudeFilter(mag_delay=delay)
    for row, sample in enumerate(zip(stream.t, stream.gyro, stream.accel, stream.mag, strict=True)):
        imu = pickle.loads(pickle.dumps(imu)) if row == 100 else imu
        imu.update(*sample)
    expected = estimate(stream.t, stream.gyro, stream.accel, stream.mag, mag_delay=delay)
    assert imu.quaternion == tuple(expected.quaternion[-1])
