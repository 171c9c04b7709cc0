"""Accuracy, recovery and the honesty of the covariance, beside VQF, on a folder of recordings.

python -m benchmarks.accuracy FOLDER
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate

from .recordings import Trial, load_folder

Filter = Callable[[Trial], np.ndarray]
RIGHT, HELD, GIVE_UP = 15.0, 2.0, 60.0  # recovered is within 15° for 2 s


def ours(trial: Trial) -> np.ndarray:
    return estimate(trial.t, trial.gyro, trial.accel, trial.mag).quaternion


def ours_aided(trial: Trial) -> np.ndarray:
    return estimate(trial.t, trial.gyro, trial.accel, trial.mag, velocity=trial.velocity).quaternion


def vqf(trial: Trial) -> np.ndarray:
    """At its defaults. With no field it gets a wider limit on the bias, since EuRoC's exceeds the default."""
    from vqf import VQF  # here, so that the tests can be collected without it

    step = float(np.median(np.diff(trial.t)))
    fresh = np.flatnonzero(np.isfinite(trial.mag).all(axis=1))
    if len(fresh) == 0:
        result = VQF(step, biasClip=10.0, biasSigmaInit=5.0).updateBatch(trial.gyro, trial.accel)['quat6D']
    else:
        latest = fresh[np.maximum(np.searchsorted(fresh, np.arange(len(trial.t)), side='right') - 1, 0)]
        result = VQF(step).updateBatch(trial.gyro, trial.accel, trial.mag[latest])['quat9D']
    return result[:, [1, 2, 3, 0]]


def mean_errors(trials: list[Trial], run: Filter) -> dict[str, np.ndarray]:
    """Total and tilt RMSE by group: the mean for BROAD, as is usual, and else the geometric mean."""
    means = {}
    for group in dict.fromkeys(trial.group for trial in trials):
        errors = np.array([trial.rmse(run(trial))[[0, 2]] for trial in trials if trial.group == group])
        means[group] = errors.mean(axis=0) if group == 'broad' else np.exp(np.log(errors).mean(axis=0))
    return means


def started_in_motion(trial: Trial) -> Trial:
    """Without the rest at its start, and scored from 10 s on."""
    scored = np.flatnonzero(trial.scored)
    cut = trial.rows(slice(scored[len(scored) // 4], None))
    cut.reference[cut.t < cut.t[0] + 10] = np.nan
    return cut


def upsets(trials: list[Trial], seconds: float) -> Iterator[tuple[Trial, float]]:
    """Three copies of each trial, with a false half turn in the gyro: about up, east, and a random axis."""
    rng = np.random.default_rng(0)
    for trial in trials:
        scored = np.flatnonzero(trial.scored)
        for share, axis in ((0.1, [0, 0, 1]), (0.25, [1, 0, 0]), (0.4, rng.normal(size=3))):
            first = scored[int(share * len(scored))]
            last, stop = np.searchsorted(trial.t, trial.t[first] + seconds + np.array([0, GIVE_UP + HELD]))
            upset = trial.rows(slice(stop))
            turn = Rotation.from_quat(trial.reference[first]).inv().apply(axis) * np.pi / np.linalg.norm(axis)
            upset.gyro[first:last] += turn / (trial.t[last] - trial.t[first])
            yield upset, trial.t[last]


def time_to_recover(trial: Trial, upset_at: float, run: Filter) -> float:
    t, error = trial.t[trial.scored], trial.errors(run(trial))[:, 0]
    step = np.median(np.diff(t))
    wrong = np.r_[np.searchsorted(t, upset_at), np.flatnonzero((error > RIGHT) & (t > upset_at)), len(t)]
    right = np.flatnonzero(np.diff(wrong) * step >= HELD)
    return min(t[wrong[right[0]]] - upset_at, GIVE_UP) if len(right) else GIVE_UP


def coverage(trials: list[Trial]) -> np.ndarray:
    """The shares of tilt errors and of heading errors that lie within three stated standard deviations."""
    within = []
    for trial in trials:
        result = estimate(trial.t, trial.gyro, trial.accel, trial.mag)
        sigma = np.degrees(np.sqrt(result.variances[trial.scored]))
        within.append(trial.errors(result.quaternion)[:, [2, 1]] < 3 * sigma)
    return np.concatenate(within).mean(axis=0)


def bias_errors(trial: Trial) -> tuple[float, float]:
    """At the end, in rad/s: of the whole bias, and of its horizontal part when started in motion."""
    whole, cut = (
        estimate(each.t, each.gyro, each.accel, each.mag).gyro_bias[-1] - trial.gyro_bias
        for each in (trial, started_in_motion(trial))
    )
    up = trial.accel.mean(axis=0)
    return np.linalg.norm(whole), np.linalg.norm(np.cross(cut, up)) / np.linalg.norm(up)


def _print_groups(label: str, trials: list[Trial], run: Filter) -> None:
    theirs = mean_errors(trials, vqf)
    for group, errors in mean_errors(trials, run).items():
        cells = [f'{a:.2f}° / {b:.2f}° = {a / b:.2f}' for a, b in zip(errors, theirs[group], strict=True)]
        print(f'| {group}{label} | {" | ".join(cells)} |')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path)
    trials = load_folder(parser.parse_args().folder)
    print('| Recording | Total, ours / VQF | Tilt, ours / VQF |\n|---|---|---|')
    for trial in trials:
        a, b = trial.rmse(ours(trial)), trial.rmse(vqf(trial))
        print(f'| {trial.name} | {a[0]:.2f}° / {b[0]:.2f}° | {a[2]:.2f}° / {b[2]:.2f}° |')
    _print_groups('', trials, ours)
    _print_groups(', with velocity', [trial for trial in trials if trial.velocity is not None], ours_aided)
    _print_groups(', started in motion', [started_in_motion(trial) for trial in trials], ours)
    for trial in trials:
        if trial.gyro_bias is not None:
            whole, cut = bias_errors(trial)
            print(f'Bias error on {trial.name}: {whole:.4f} rad/s; started in motion, {cut:.4f} horizontally')

    broad = [trial for trial in trials if trial.group == 'broad']
    if broad:
        print('\n| False half turn | Ours: median, 90th percentile | VQF |\n|---|---|---|')
        for seconds in (0.1, 0.5):
            times = [[time_to_recover(*upset, run) for run in (ours, vqf)] for upset in upsets(broad, seconds)]
            cells = [f'{median:.1f} s, {p90:.1f} s' for median, p90 in np.percentile(times, [50, 90], axis=0).T]
            print(f'| within {seconds} s | {" | ".join(cells)} |')
        print('\nWithin 3σ on BROAD: {:.1%} of tilt errors, {:.1%} of heading errors.'.format(*coverage(broad)))


if __name__ == '__main__':
    main()
