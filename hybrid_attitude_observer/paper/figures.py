"""The figures of the paper's numerical section, and of the experiments that it lacks."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .example import Run
from .half_turns import CONVERGED, GIVE_UP
from .integrators import Accuracy

# Colours that colour-blind readers can tell apart, and dashes for print.
_STYLES = {'hybrid': ('#0072B2', '-'), 'published': ('#009E73', '--'), 'smooth': ('#D55E00', '-.')}


def runs(path: Path, title: str, by_variant: Mapping[str, Run], with_bias: bool = True) -> None:
    """Error, mode, innovation and bias error over time."""
    figure = Figure(figsize=(9, 5.6) if with_bias else (11, 3.2), constrained_layout=True)
    axes = figure.subplots(*((2, 2) if with_bias else (1, 3)), sharex=True).ravel()
    labels = ['attitude error (°)', 'mode', 'innovation ‖e‖', 'gyro bias error (rad/s)']
    for variant, run in by_variant.items():
        colour, dashes = _STYLES[variant]
        curves = [run.error, run.mode, np.linalg.norm(run.innovation, axis=1), np.linalg.norm(run.bias_error, axis=1)]
        for plot, curve in zip(axes, curves, strict=False):
            steps = 'steps-post' if curve is run.mode else 'default'
            plot.plot(run.t, curve, dashes, color=colour, label=variant, drawstyle=steps)
    for plot, label in zip(axes, labels, strict=False):
        _dress(plot, label)
    axes[0].set_yticks([0, 30, 90, 180])
    axes[0].legend(frameon=False)
    axes[1].set_yticks([1, 2, 3], ['I', 'II', 'III'])
    _save(figure, title, path)


def integrators(path: Path, by_method: Mapping[str, Accuracy], spans: tuple[float, float]) -> None:
    figure = Figure(figsize=(11, 3.4), constrained_layout=True)
    short, long, drift = figure.subplots(1, 3)
    for (method, accuracy), (colour, _) in zip(by_method.items(), (_STYLES['hybrid'], _STYLES['smooth']), strict=True):
        for plot, span in zip((short, long), spans, strict=True):
            shown = accuracy.t <= span
            plot.semilogy(accuracy.t[shown], accuracy.error[shown], color=colour, label=method, linewidth=1)
        drift.semilogy(accuracy.t, np.maximum(accuracy.drift, 1e-16), color=colour, linewidth=1)
    _dress(short, 'error ‖R̄ − R‖')
    _dress(long, 'error ‖R̄ − R‖')
    _dress(drift, 'drift from SO(3) ‖R̄ᵀR̄ − I‖')
    short.legend(frameon=False)
    _save(figure, 'The geometric step stays on SO(3)', path)


def half_turns(path: Path, axes: np.ndarray, by_contender: Mapping[str, np.ndarray]) -> None:
    """The half sphere of axes as an equal-area disc, with u₃ at its centre."""
    figure = Figure(figsize=(11, 3.5), constrained_layout=True)
    plots = figure.subplots(1, len(by_contender))
    x, y = axes[:, :2].T / np.sqrt(1 + axes[:, 2])
    for plot, (contender, times) in zip(plots, by_contender.items(), strict=True):
        colours = {'norm': LogNorm(0.5, GIVE_UP), 'cmap': 'magma_r'}
        image = plot.tripcolor(x, y, times, shading='gouraud', rasterized=True, **colours)
        plot.scatter(x[:3], y[:3], c=times[:3], s=45, edgecolors='0.3', zorder=3, **colours)
        for i, name in enumerate(('u₁', 'u₂', 'u₃')):
            plot.annotate(name, (x[i], y[i]), (5, 5), textcoords='offset points', bbox=_LABEL_BOX)
        worst = f'{times.max():.1f} s' if times.max() < GIVE_UP else f'over {GIVE_UP:g} s'
        plot.set_title(f'{contender}\nmedian {np.median(times):.1f} s, worst {worst}', fontsize=10)
        plot.set(aspect='equal', xlim=(-1.05, 1.25), ylim=(-1.05, 1.25))
        plot.axis('off')
    ticks = [0.5, 1, 2, 5, 10, 20, 60]
    bar = figure.colorbar(image, ax=plots, label=f'seconds to {CONVERGED:g}°', ticks=ticks, format='%g', shrink=0.9)
    bar.minorticks_off()
    _save(figure, 'Time to converge from a half turn about each axis', path)


_LABEL_BOX = {'facecolor': 'white', 'alpha': 0.7, 'linewidth': 0, 'pad': 1}


def _dress(plot: Axes, label: str) -> None:
    plot.set(xlabel='time (s)', ylabel=label)
    plot.margins(x=0)
    plot.grid(alpha=0.25)
    for side in ('top', 'right'):
        plot.spines[side].set_visible(False)


def _save(figure: Figure, title: str, path: Path) -> None:
    figure.suptitle(title)
    figure.savefig(path.with_suffix('.png'), dpi=130)
    figure.savefig(path.with_suffix('.pdf'), dpi=300)
