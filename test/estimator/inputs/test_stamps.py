"""Stamps that do not say when the samples were measured: bursts, odd first steps, and jumps."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid_attitude_observer import estimate
from support.streams import codes, simulate, taken, tumbling

EPOCH = 1.7e9


def steps(t, receipt=None):
    still = simulate(len(t) / 100)
    return taken(t, still.gyro, still.accel, still.mag, receipt)


def on_arrival(t, sizes, spacing, seed=0):
    """Each burst is stamped just after its last sample was measured."""
    rng = np.random.default_rng(seed)
    ends = np.minimum(np.cumsum(np.resize(sizes, len(t))), len(t))
    burst = np.searchsorted(ends, np.arange(len(t)), side='right')
    place = np.arange(len(t)) - np.append(0, ends)[burst]
    return 1 + t[ends[burst] - 1] + rng.uniform(0, 0.002, len(t))[burst] + place * spacing


@pytest.mark.parametrize(
    ('rate', 'sizes', 'spacing'),
    [(200, [20], 1e-4), (200, [7, 20, 31, 14, 25], 1e-4), (100, [20], 5e-4), (1000, [100], 1e-5), (50, [5], 1e-3)],
)
def test_bursts_are_spread_evenly_and_named(rate, sizes, spacing):
    stream = simulate(10, tumbling, rate=rate)
    stream.t = on_arrival(stream.t, sizes, spacing)
    result = taken(stream.t, stream.gyro, stream.accel, stream.mag)
    assert codes(result) == {'bursts'}
    assert not result.broken.any()
    assert np.percentile(np.abs(result.dt[2 * rate :] * rate - 1), 95) < 0.1
    assert stream.error(stream.estimate())[4 * rate :].max() < 2


def test_short_bursts_are_spread_without_a_finding():
    result = steps(on_arrival(np.arange(2000) / 400, [4], 5e-5))
    assert result.findings == ()
    assert np.percentile(np.abs(result.dt[400:] * 400 - 1), 90) < 0.1


def test_bursts_may_begin_and_end_and_have_a_gap():
    t = np.arange(3000) / 200
    stamps = np.concatenate([1 + t[:1000], on_arrival(t[1000:2000], [10], 1e-4), 1.005 + t[2000:]])
    stamps[1500:] += 3
    result = steps(stamps)
    assert codes(result) - {'bursts'} == {'gap'}
    assert np.flatnonzero(result.broken).tolist() == [1500]
    assert result.dt[2100:] == pytest.approx(0.005)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(1, 30), st.floats(1e-6, 0.003), st.floats(1e-3, 0.4)), min_size=1, max_size=20))
def test_no_more_time_is_integrated_than_the_stamps_show_and_none_is_lost(runs):
    deltas = [delta for size, spacing, pause in runs for delta in [pause] + [spacing] * size] + [0.01] * 200
    t = 1 + np.cumsum(deltas)
    integrated = np.cumsum(steps(t).dt)
    assert (integrated <= t - t[0] + 1e-9).all()
    assert integrated[-1] == pytest.approx(t[-1] - t[0])


@pytest.mark.parametrize('period', [0.0024, 0.01, 0.05])
@pytest.mark.parametrize('first', [[1.2e-4] * 12, [1e-5] * 60, [1e-3] * 200, [1.9], [0.3], [30.0], [0.02, 1e-4, 0.04]])
def test_odd_first_steps_give_no_finding(first, period):
    result = steps(5 + np.cumsum([0, *first, *[period] * 600]))
    assert result.findings == ()
    assert result.intake.clock.dropped < 4
    assert result.dt[-500:] == pytest.approx(period)


def test_a_change_of_rate_is_no_loss():
    assert steps(np.cumsum([0.0025] * 500 + [0.01] * 500 + [0.005] * 500)).findings == ()


def arrivals(t, speed=1.0, jitter=0.002):
    return 50 + np.maximum.accumulate(t + np.random.default_rng(0).exponential(jitter, len(t))) / speed


@pytest.mark.parametrize('speed', [0.25, 1, 4])
@pytest.mark.parametrize('jump', [0.07, 0.15, 0.4, -0.07, -0.15])
def test_a_jump_while_the_samples_arrive_on_time_changes_nothing(speed, jump):
    stream = simulate(6, tumbling)
    expected, receipt = stream.estimate(), arrivals(stream.t, speed, 0.001)
    stream.t = stream.t + EPOCH + jump * (stream.t // 2)
    result = stream.estimate(receipt=receipt)
    (finding,) = result.findings
    assert (finding.code, finding.row) == ('clock_jump', 200)
    assert f'2 time(s), by up to {jump:+.3f} s' in finding.message
    assert result.quaternion == pytest.approx(expected.quaternion, abs=1e-4)


@pytest.mark.parametrize('wild', [0.0, 37.5, 2 * EPOCH])
@pytest.mark.parametrize('then', [0, 0.2])
def test_one_wild_stamp_costs_no_time_even_if_the_clock_steps_with_it(wild, then):
    t = np.arange(600) / 100
    stamps = EPOCH + t + then * (t >= 3)
    stamps[300] = wild
    result = steps(stamps, arrivals(t))
    assert codes(result) == {'clock_jump'}
    assert not result.broken.any()
    assert result.dt[1:] == pytest.approx(0.01, abs=1e-5)
    assert steps(stamps).dt.sum() == pytest.approx(t[-1] + then, abs=1e-5)


@pytest.mark.parametrize('jump', [-60, 3600])
def test_a_large_jump_may_be_a_looping_bag_so_the_attitude_is_checked(jump):
    t = np.arange(600) / 100
    result = steps(EPOCH + t + jump * (t >= 3), arrivals(t))
    assert codes(result) == {'clock_jump'}
    assert result.broken.sum() == 1
    assert result.dt[1:] == pytest.approx(0.01, abs=1e-5)


@pytest.mark.parametrize('speed', [0.25, 1, 4, 100])
@pytest.mark.parametrize('queued', [0, 1, 30])
def test_a_real_gap_stays_one_at_any_speed_and_through_a_queue(speed, queued):
    """The queue holds some samples from before the gap, and delivers them with those after it."""
    t = np.delete(np.arange(800) / 100, slice(400, 420))
    receipt = arrivals(t, speed)
    if queued:
        receipt[400 - queued : 410] = receipt[409] - np.arange(queued + 10)[::-1] * 1e-5
    result = steps(EPOCH + t, receipt)
    assert codes(result) == {'gap'}
    assert result.dt[400] == pytest.approx(0.21, abs=1e-5)


def test_lost_samples_are_no_jump_where_the_arrivals_are_too_uneven_to_tell():
    t = np.delete(np.arange(800) / 100, slice(400, 406))
    receipt = np.arange(len(t)) // 8 * 0.08 + np.arange(len(t)) * 1e-5
    receipt[400:] -= 0.07
    assert steps(t, receipt).dt[400] == pytest.approx(0.07)


def test_a_step_that_corrects_a_slow_clock_is_a_jump():
    t = np.arange(800) / 100
    slip = 0.2 * np.clip(t - 3, 0, 1)
    result = steps(t + 0.2 * (t >= 4), arrivals(t + slip))
    assert (codes(result), result.broken.any()) == ({'clock_jump'}, False)


def test_a_gap_in_a_flood_is_real_although_the_samples_are_taken_evenly():
    t = np.delete(np.arange(800) / 100, slice(400, 420))
    assert codes(steps(t, np.arange(len(t)) * 1e-4)) == {'gap'}


def test_a_pause_in_a_replay_is_no_fault_and_hides_no_later_gap():
    t = np.delete(np.arange(800) / 100, slice(400, 420))
    result = steps(t, arrivals(t) + 60 * (t > 3.5))
    assert (codes(result), np.flatnonzero(result.broken).tolist()) == ({'gap'}, [400])


def test_coarse_stamps_with_even_arrivals_are_no_jumps():
    t = np.arange(800) / 100
    result = steps(EPOCH + np.arange(800) // 8 * 0.08, arrivals(t))
    assert 'clock_jump' not in codes(result)
    assert result.dt[100:] == pytest.approx(0.01, abs=1e-3)


def test_a_finding_gives_the_logs_own_time_and_a_gap_its_length():
    stream = simulate(4).then(simulate(6), 604)
    stream.mag[800] = 0
    findings = {f.code: f for f in estimate(stream.t + 100, stream.gyro, stream.accel, stream.mag).findings}
    assert '1 gap(s) of up to 600.01 s' in findings['gap'].cause
    missing = findings['field_missing']
    assert (missing.row, missing.stamp) == (800, 708)
    assert missing.message == f'{missing.cause}: {missing.remedy} (first at 708.0 s)'
