"""Move every tuning constant at random by up to 20%, and see how much worse the ratios to VQF get.

python -m benchmarks.sensitivity FOLDER [--draws N]

Compiled code has the constants built in, so this runs the source: about half a minute for each draw.
"""

import argparse
import os
from pathlib import Path

import numpy as np

os.environ['HYBRID_ATTITUDE_UNCOMPILED'] = '1'

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.estimator.model import tuning
from hybrid_attitude_observer.settings.filter import Settings

from .accuracy import mean_errors, vqf
from .recordings import Trial, load_folder

SETTINGS = ('tilt_time_constant', 'heading_time_constant', 'manoeuvre_speed')
CONSTANTS = {name: value for name, value in vars(tuning).items() if name.isupper()}


def errors(trials: list[Trial], rng: np.random.Generator, spread: float) -> np.ndarray:
    for name, value in CONSTANTS.items():
        setattr(tuning, name, value * rng.uniform(1 - spread, 1 + spread))
    settings = {name: getattr(Settings, name) * rng.uniform(1 - spread, 1 + spread) for name in SETTINGS}

    def run(trial: Trial, velocity: np.ndarray | None = None) -> np.ndarray:
        return estimate(trial.t, trial.gyro, trial.accel, trial.mag, velocity=velocity, **settings).quaternion

    aided = mean_errors(_aided(trials), lambda trial: run(trial, trial.velocity))
    return np.concatenate([*mean_errors(trials, run).values(), *aided.values()])


def _aided(trials: list[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.velocity is not None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path)
    parser.add_argument('--draws', type=int, default=20)
    args = parser.parse_args()
    trials, rng = load_folder(args.folder), np.random.default_rng(0)
    theirs = np.concatenate([*mean_errors(trials, vqf).values(), *mean_errors(_aided(trials), vqf).values()])
    usual = errors(trials, rng, 0.0) / theirs
    print('Total and tilt by group, then with velocity:', usual.round(2))
    losses = []
    for _ in range(args.draws):
        ratios = errors(trials, rng, 0.2) / theirs
        losses.append((ratios - usual).max())
        print(ratios.round(2), f'worst loss {losses[-1]:.3f}', flush=True)
    print(f'No ratio got worse by more than 0.1 in {sum(loss <= 0.1 for loss in losses)} of {args.draws} draws.')


if __name__ == '__main__':
    main()
