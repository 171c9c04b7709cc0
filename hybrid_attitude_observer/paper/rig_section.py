"""The figure and the table of the paper's experiment."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..estimator.filter import build_pipeline
from ..settings.filter import Settings
from ..simulation.loop import Estimator
from ..simulation.rig import PERIOD
from ..so3 import Quat
from . import rig_experiment
from .rig_experiment import SETTLED, WRONG_BY, Run, settling_time

FIGURE = 'rig_experiment.png'
K_R, K_I = 1.0, 0.25  # the paper gives none for the experiment; these are from its numerical example
COLOURS = {'hybrid': 'tab:blue', 'smooth': 'tab:red'}
CURVES = {
    'estimation_error': 'estimation error, °',
    'mode': 'share of starts in mode 2 or 3',
    'innovation': 'length of the innovation',
    'control_error': 'control error, °',
}
MILESTONES = {
    'Estimate within 90°': ('estimation_error', 90.0),
    f'Estimate within {SETTLED:g}°': ('estimation_error', SETTLED),
    f'Rig within {SETTLED:g}° (settled)': ('control_error', SETTLED),
}
SECTION = """\
## The experiment on the rig

The simulated rig starts on its stop, with the estimate {wrong_by[0]:g}° to {wrong_by[1]:g}° wrong about a
random axis. Both observers get the same {starts} seeded starts, in the `paper` profile with k_R = {k_r:g} and
k_I = {k_i:g}. Each cell gives the median, and the 10th to the 90th percentile. Ratios are taken start by start.

| Time until, for good | Hybrid, s | Smooth, s | Smooth ÷ hybrid |
|---|---|---|---|
{rows}

The paper reports that the rig takes roughly 50% longer to settle with the smooth observer, a ratio of 1.5.
Here the ratio is {ratio}, and the rig settled sooner with the hybrid observer in {sooner} starts.
That observer used mode 2 or 3 in {switched} starts, and the median number of changes of mode was {jumps:.0f}.
Runs that had not settled after {limit:g} s: {unsettled}.

![The experiment on the rig]({figure})
"""

Runs = dict[str, list[Run]]


def write(folder: Path, starts: int = 100) -> str:
    """Write the figure into `folder`, and return a Markdown section."""
    drawn = [rig_experiment.draw_start(seed) for seed in range(starts)]
    runs = {name: [rig_experiment.run(start, partial(_observer, name)) for start in drawn] for name in COLOURS}
    wrong_by = [start.wrong_by for start in drawn]
    _figure(runs, wrong_by).savefig(folder / FIGURE, dpi=100)
    return _section(runs, wrong_by)


def _observer(variant: str, start: Quat) -> Estimator:
    return build_pipeline(Settings(profile='paper', variant=variant, k_r=K_R, k_i=K_I, initial_attitude=start))


def _times(runs: list[Run], curve: str = 'control_error', band: float = SETTLED) -> np.ndarray:
    """A run that never gets there counts as taking the whole time allowed."""
    times = [settling_time(run.t, getattr(run, curve), band) for run in runs]
    return np.minimum(times, rig_experiment.TIME_LIMIT)


def _spread(values: np.ndarray) -> str:
    low, median, high = np.percentile(values, [10, 50, 90])
    return f'{median:.2f} ({low:.2f} to {high:.2f})'


def _row(name: str, hybrid: np.ndarray, smooth: np.ndarray) -> str:
    return f'| {name} | {_spread(hybrid)} | {_spread(smooth)} | {_spread(smooth / hybrid)} |'


def _section(runs: Runs, wrong_by: list[float]) -> str:
    rows = [_row(name, *(_times(runs[v], *goal) for v in COLOURS)) for name, goal in MILESTONES.items()]
    hybrid, smooth = (_times(runs[variant]) for variant in COLOURS)
    nearest = np.argsort(wrong_by)[-max(len(wrong_by) // 5, 1) :]
    rows.append(_row('The same, in the fifth of the starts nearest 180°', hybrid[nearest], smooth[nearest]))
    return SECTION.format(
        wrong_by=WRONG_BY,
        starts=len(hybrid),
        k_r=K_R,
        k_i=K_I,
        rows='\n'.join(rows),
        ratio=_spread(smooth / hybrid),
        sooner=np.count_nonzero(hybrid < smooth),
        switched=sum(bool((run.mode > 1).any()) for run in runs['hybrid']),
        jumps=np.median([np.count_nonzero(np.diff(run.mode)) for run in runs['hybrid']]),
        limit=rig_experiment.TIME_LIMIT,
        unsettled=np.count_nonzero(np.append(hybrid, smooth) >= rig_experiment.TIME_LIMIT),
        figure=FIGURE,
    )


def _figure(runs: Runs, wrong_by: list[float]) -> Figure:
    figure = Figure(figsize=(12, 6.5), constrained_layout=True)
    figure.suptitle(f'The rig from {len(wrong_by)} starts: medians, and the 10th to the 90th percentile')
    (error, mode, settling), (innovation, control, ratio) = figure.subplots(2, 3)
    for axes, (curve, label) in zip((error, mode, innovation, control), CURVES.items(), strict=True):
        axes.set(xlabel='time, s', ylabel=label)
        for variant in runs:
            _draw_curve(axes, variant, runs[variant], curve)
    error.legend()
    times = {variant: _times(runs[variant]) for variant in runs}
    for variant, colour in COLOURS.items():
        settling.plot(wrong_by, times[variant], '.', color=colour)
    settling.set(xlabel='initial error, °', ylabel='time for the rig to settle, s')
    ratio.hist(times['smooth'] / times['hybrid'], bins=20, color='grey')
    ratio.axvline(1.5, color='black', linestyle='--', label='the paper')
    ratio.set(xlabel='time to settle, smooth ÷ hybrid', ylabel='starts')
    ratio.legend()
    return figure


def _draw_curve(axes: Axes, variant: str, runs: list[Run], curve: str) -> None:
    """Means over 0.2 s, which take out the vibration. A run that has ended keeps its last value."""
    blocks = np.arange(2000).reshape(-1, 20) * PERIOD
    values = np.array([np.interp(blocks, run.t, getattr(run, curve)) for run in runs])
    t = blocks.mean(axis=1)
    if curve == 'mode':
        axes.plot(t, (values > 1.5).mean(axis=(0, 2)), color=COLOURS[variant])
        return
    low, median, high = np.percentile(values.mean(axis=2), [10, 50, 90], axis=0)
    axes.fill_between(t, low, high, color=COLOURS[variant], alpha=0.2, linewidth=0)
    axes.plot(t, median, color=COLOURS[variant], label=variant)
