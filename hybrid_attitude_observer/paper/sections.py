"""Each function runs one experiment, writes its figure into a folder, and returns its table in Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from . import example, figures, half_turns, integrators

_VARIANTS = ('hybrid', 'published', 'smooth')
_SPANS = (60.0, 150.0)


def cases(folder: Path) -> str:
    rows = []
    for name, biased, printed in (('no_bias', False, '1.40'), ('bias', True, '1.15')):
        runs = {variant: example.run(variant, biased) for variant in _VARIANTS}
        case = 'with gyro bias' if biased else 'without gyro bias'
        figures.runs(folder / f'example_{name}', f"The paper's example, {case}", runs)
        for variant, run in runs.items():
            ours = [str(run.mode[0]), f'{run.time_to_mode_one():.2f}']
            if variant == 'published':
                ours = [f'{ours[0]} (paper: 3)', f'{ours[1]} (paper: {printed})']
            rows.append([case, variant, *ours, f'{run.time_to(90):.2f}', f'{run.time_to(30):.2f}'])
    head = ['Case', 'Variant', 'First mode', 'Back in mode 1 (s)', 'Under 90° (s)', 'Under 30° (s)']
    return _section("The paper's example", head, rows)


def integration(folder: Path) -> str:
    methods = {'Crouch–Grossman': integrators.geometric(_SPANS[1]), 'RK45': integrators.runge_kutta(_SPANS[1])}
    figures.integrators(folder / 'integrators', methods, _SPANS)
    rows = []
    for method, accuracy in methods.items():
        for span in _SPANS:
            last = (accuracy.t > span - 10) & (accuracy.t <= span)
            rows.append([method, f'{span:g}', f'{accuracy.error[last].max():.1e}', f'{accuracy.drift[last].max():.1e}'])
    head = ['Method', 'At (s)', 'Error, worst of the last 10 s', 'Drift from SO(3)']
    return _section('Integration', head, rows) + "\nThe paper gives no number: RK45's error grows visibly after 20 s.\n"


def half_turn_map(folder: Path, count: int = 1200) -> str:
    axes = half_turns.axes(count)
    times = {contender: half_turns.times(contender, axes) for contender in half_turns.CONTENDERS}
    figures.half_turns(folder / 'half_turns', axes, times)
    rows = [[name, *map(_seconds, (*each[:3], np.median(each), each.max()))] for name, each in times.items()]
    note = '\nIn continuous time the smooth filter never leaves a half turn: only numerical error frees it.\n'
    head = ['Variant', 'About u₁', 'u₂', 'u₃', 'Median', 'Worst']
    return _section(f'Seconds to 30° from a half turn, over {len(axes)} axes', head, rows) + note


def stuck_point(folder: Path) -> str:
    runs = {variant: example.run_from_stuck_point(variant) for variant in _VARIANTS}
    figures.runs(folder / 'stuck_point', "From the published observer's stuck point", runs, with_bias=False)
    rows = [[name, f'{example.observer(name).gap:.3f}', _seconds(run.time_to(30))] for name, run in runs.items()]
    note = '\nOnly rounding frees a stuck estimate, so those times differ from one machine to the next.\n'
    return _section('The stuck point', ['Variant', 'Gap', 'Under 30° (s)'], rows) + note


def _seconds(time: float) -> str:
    return f'{time:.2f}' if time < half_turns.GIVE_UP else f'over {half_turns.GIVE_UP:g}'


def _section(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    table = [head, *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ['-' * width for width in widths])
    lines = ['| ' + ' | '.join(map(str.ljust, row, widths)) + ' |' for row in table]
    return '\n'.join([f'## {title}', '', *lines, ''])
