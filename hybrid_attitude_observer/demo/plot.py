"""A plot of one run of the rig."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import so3
from ..control import angles
from ..simulation.loop import Event, Snapshot

ANGLE_COLOURS = {'roll': 'tab:red', 'pitch': 'tab:green', 'yaw': 'tab:blue'}


def write_plot(path: Path, run: Sequence[Snapshot], events: Sequence[Event]) -> None:
    figure = Figure(figsize=(9, 9), constrained_layout=True)
    heights = {'height_ratios': [3, 2, 1, 2, 2]}
    attitude, error, mode, bias, thrust = figure.subplots(5, sharex=True, gridspec_kw=heights)
    t = np.array([snapshot.t for snapshot in run])
    draw_attitude(attitude, run)
    attitude.legend(loc='upper left', fontsize='small')
    error.semilogy(t, estimation_errors(run), color='black', linewidth=1)
    error.set(ylabel='estimation error, °', ylim=(0.02, 300))
    mode.step(t, [snapshot.mode for snapshot in run], where='post', color='black', linewidth=1)
    mode.set(ylabel='mode', yticks=[1, 2, 3], ylim=(0.7, 3.3))
    bias.set_prop_cycle(color=list(ANGLE_COLOURS.values()))
    bias.legend(bias.plot(t, np.degrees([snapshot.gyro_bias for snapshot in run])), 'xyz', fontsize='small')
    bias.set(ylabel='gyro bias, °/s')
    thrust.plot(t, [snapshot.thrusts for snapshot in run], linewidth=0.6)
    thrust.set(ylabel='thrusts, N', xlabel='time, s', xlim=(-0.01 * t[-1], t[-1]))
    for axes in figure.axes:
        axes.grid(axis='y', alpha=0.3)
        for event in events:
            axes.axvline(event.t, color='grey', linewidth=0.8, linestyle=':')
    names = attitude.secondary_xaxis('top')
    names.set_xticks([event.t for event in events])
    names.set_xticklabels([event.label for event in events], rotation=45, ha='left', fontsize='small')
    figure.savefig(path, dpi=100)


def draw_attitude(axes: Axes, run: Sequence[Snapshot]) -> None:
    true_angles = np.degrees([so3.to_rpy(snapshot.truth) for snapshot in run]).T
    for (name, colour), values in zip(ANGLE_COLOURS.items(), true_angles, strict=True):
        axes.plot([snapshot.t for snapshot in run], values, color=colour, label=name, linewidth=1.2)
    axes.set_ylabel('true attitude, °')


def estimation_errors(run: Sequence[Snapshot]) -> list[float]:
    return [math.degrees(angles.distance(snapshot.truth, snapshot.estimate)) for snapshot in run]
