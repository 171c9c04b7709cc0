"""Accuracy, recovery and the honesty of the covariance, beside the best of three peers.

python -m benchmarks.accuracy FOLDER [FOLDER ...] [--plot FILE]
"""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import gmean

from hybrid_attitude_observer import estimate

from . import peers
from .peers import Filter
from .recordings import Trial, load_folder

RIGHT, HELD, GIVE_UP = 15.0, 2.0, 60.0  # recovered is within 15° for 2 s
REFERENCE_ERROR = 0.5  # degrees
MODELS = ('multirotor', 'wheeled', 'fixed_wing')
VEHICLES = {
    'flight_fixed_wing': 'fixed_wing',
    'kitti': 'wheeled',
    **dict.fromkeys(('blackbird', 'dido', 'euroc', 'flight', 'miluv', 'phantom'), 'multirotor'),
}


def ours(trial: Trial, **settings: Any) -> np.ndarray:
    return estimate(trial.t, trial.gyro, trial.accel, trial.mag, **settings).quaternion


def ours_aided(trial: Trial) -> np.ndarray:
    return ours(trial, velocity=trial.velocity)


def vehicle(trial: Trial) -> str | None:
    return VEHICLES.get(trial.name, VEHICLES.get(trial.group))


def ours_modelled(trial: Trial) -> np.ndarray:
    return ours(trial, motion_model=vehicle(trial))


def by_group(trials: list[Trial], *filters: Filter) -> dict[str, np.ndarray]:
    """The geometric means of the total and the tilt RMSE. Of several filters, the best counts for each."""
    groups = {trial.group: [x for x in trials if x.group == trial.group] for trial in trials}
    return {
        name: np.min([gmean([trial.rmse(run(trial))[[0, 2]] for trial in group]) for run in filters], axis=0)
        for name, group in groups.items()
    }


def late_starts(trial: Trial) -> Iterator[Trial]:
    """Three parts of a minute, each scored from 5 s on."""
    for start in np.quantile(trial.t[trial.scored], [0.1, 0.25, 0.4]):
        part = trial.rows(slice(*np.searchsorted(trial.t, [start, start + 60])))
        part.reference[part.t < start + 5] = np.nan
        yield part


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


def honesty(trial: Trial) -> tuple[float, float, bool]:
    """The share of tilt errors beyond 3σ, the median σ over the median error, and whether the filter restarted."""
    result = estimate(trial.t, trial.gyro, trial.accel, trial.mag)
    error, sigma = trial.errors(result.quaternion)[:, 2], np.degrees(np.sqrt(2 * result.variances[trial.scored, 0]))
    restarted = any(finding.code == 'restarted' for finding in result.findings)
    return np.mean(error > 3 * sigma + REFERENCE_ERROR), np.median(sigma) / np.median(error), restarted


def bias_errors(trial: Trial) -> tuple[float, float]:
    """At the end, in rad/s: of the whole bias, and of its horizontal part when started in motion."""
    whole, cut = (
        estimate(each.t, each.gyro, each.accel, each.mag).gyro_bias[-1] - trial.gyro_bias
        for each in (trial, trial.rows(slice(len(trial.t) // 4, None)))
    )
    up = trial.accel.mean(axis=0)
    return np.linalg.norm(whole), np.linalg.norm(np.cross(cut, up)) / np.linalg.norm(up)


def compare(title: str, trials: list[Trial], run: Filter, others: list[Filter]) -> None:
    if not trials:
        return
    mine, theirs = by_group(trials, run), by_group(trials, *others)
    print(f'\n| {title} | Tilt | Peer | Total | Peer |\n|---|---|---|---|---|')
    for group, (total, tilt) in mine.items():
        print(f'| {group} | {tilt:.2f}° | {theirs[group][1]:.2f}° | {total:.1f}° | {theirs[group][0]:.1f}° |')
    total, tilt = gmean([mine[group] / theirs[group] for group in mine])
    print(f'| Ratio | {tilt:.2f} | | {total:.2f} | |', flush=True)


def print_wrong_models(trials: list[Trial]) -> None:
    plain = by_group(trials, ours)
    print('\nTilt error with each model on each group, as a ratio to that with none:')
    for model in MODELS:
        errors = by_group(trials, partial(ours, motion_model=model))
        print(f'{model}:', ', '.join(f'{group} {errors[group][1] / plain[group][1]:.2f}' for group in plain))


def print_honesty(trials: list[Trial]) -> None:
    rows = {trial.group: [] for trial in trials}
    for trial in trials:
        rows[trial.group].append(honesty(trial))
    print('\n| Covariance | Beyond 3σ | σ / error | Restarts |\n|---|---|---|---|')
    for group, (outside, ratio, restarted) in ((name, np.transpose(values)) for name, values in rows.items()):
        print(f'| {group} | {outside.mean():.1%} | {gmean(ratio):.1f} | {restarted.sum():.0f} |')


def print_recovery(trials: list[Trial]) -> None:
    print('\n| False half turn | Ours: median, 90th percentile | VQF |\n|---|---|---|')
    for seconds in (0.1, 0.5):
        times = [[time_to_recover(*upset, run) for run in (ours, peers.vqf)] for upset in upsets(trials, seconds)]
        cells = [f'{median:.1f} s, {p90:.1f} s' for median, p90 in np.percentile(times, [50, 90], axis=0).T]
        print(f'| within {seconds} s | {" | ".join(cells)} |')


def plot(trial: Trial, path: Path) -> None:
    """The tilt error with and without the vehicle's model."""
    from matplotlib.figure import Figure

    figure = Figure((8, 3), layout='constrained')
    axes = figure.subplots(subplot_kw={'title': trial.name, 'xlabel': 'time (s)', 'ylabel': 'tilt error (°)'})
    for label, run in (
        ('VQF', peers.vqf),
        ('motion_model: any', ours),
        (f'motion_model: {vehicle(trial)}', ours_modelled),
    ):
        axes.plot(trial.t[trial.scored], trial.errors(run(trial))[:, 2], label=label, linewidth=1)
    axes.set_ylim(bottom=0)
    figure.legend(loc='outside lower center', ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folders', nargs='+', type=Path)
    parser.add_argument('--plot', type=Path, help="only draw the first vehicle's error with and without its model")
    args = parser.parse_args()
    trials = sorted((trial for folder in args.folders for trial in load_folder(folder)), key=lambda trial: trial.name)
    vehicles = [trial for trial in trials if vehicle(trial)]
    if args.plot:
        plot(vehicles[0], args.plot)
        return
    compare('Default settings', trials, ours, peers.LIVE)
    compare('Started in motion', [part for trial in trials for part in late_starts(trial)], ours, peers.LIVE)
    compare('With `motion_model`', vehicles, ours_modelled, peers.LIVE)
    compare('With velocity', [trial for trial in trials if trial.velocity is not None], ours_aided, peers.LIVE)
    compare('Smoothed', trials, partial(ours, smoothed=True), peers.OFFLINE)
    print_wrong_models(trials)
    print_honesty(trials)
    for trial in trials:
        if trial.gyro_bias is not None:
            whole, cut = bias_errors(trial)
            print(f'Bias error on {trial.name}: {whole:.4f} rad/s; started in motion, {cut:.4f} horizontally')
    if broad := [trial for trial in trials if trial.group == 'broad']:
        print_recovery(broad)


if __name__ == '__main__':
    main()
