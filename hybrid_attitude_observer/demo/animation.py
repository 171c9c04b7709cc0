"""An animated GIF of one run of the rig."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from .. import so3
from ..control.vehicle import Vehicle
from ..simulation import shape
from ..simulation.loop import Event, Snapshot
from ..so3 import Quat
from .plot import draw_attitude, estimation_errors

FRAME_TIME = 0.08  # s
# The estimate may be right within a few samples, so the start is shown slowly.
SLOW_START, SLOWER = 0.4, 5
NO_DITHER: Any = 0  # Pillow 9.0, which Humble has, has no enums
MODE_COLOURS = {1: 'tab:green', 2: 'tab:orange', 3: 'tab:red'}
# The screen's right and up in the world, for a viewer who stands to the east, 18° above the joint.
SCREEN = np.array(so3.to_matrix(so3.from_rpy((math.radians(72.0), 0.0, math.radians(75.0)))))[:, :2]


def write_animation(path: Path, vehicle: Vehicle, run: Sequence[Snapshot], events: Sequence[Event]) -> None:
    picture = _Picture(vehicle, run, events)
    t = np.array([snapshot.t for snapshot in run])
    slow = np.arange(t[0], t[0] + SLOW_START, FRAME_TIME / SLOWER)
    shown = np.searchsorted(t, [*slow, *np.arange(t[0] + SLOW_START, t[-1], FRAME_TIME)])
    frames = [picture.draw(int(min(row, len(run) - 1))) for row in shown]
    # With one palette and no dithering, each frame stores only what has moved.
    samples = np.vstack([np.asarray(frame) for frame in frames[:: max(1, len(frames) // 40)]])
    palette = Image.fromarray(samples).quantize(48, method=2)  # 2 is the fast octree
    first, *rest = (frame.quantize(palette=palette, dither=NO_DITHER) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=round(1000 * FRAME_TIME), loop=0)


class _Picture:
    """What stands still is drawn once, and each frame adds what moves."""

    def __init__(self, vehicle: Vehicle, run: Sequence[Snapshot], events: Sequence[Event]) -> None:
        self._vehicle, self._run, self._events = vehicle, run, events
        self._errors = estimation_errors(run)
        self._figure = Figure(figsize=(7.6, 3.6), dpi=100)
        self._canvas = FigureCanvasAgg(self._figure)
        self._add_scene()
        self._add_charts()
        self._title = self._figure.text(0.02, 0.92, '', size=12, weight='bold', animated=True)
        self._readout = self._figure.text(0.02, 0.85, '', size=9, family='monospace', animated=True)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def _add_scene(self) -> None:
        scene = self._figure.add_axes((0.0, 0.0, 0.5, 0.84), xlim=(-0.55, 0.55), ylim=(-0.5, 0.38))
        scene.set_axis_off()
        scene.add_collection(LineCollection(_project(shape.stand()), colors='silver', linewidths=3))
        self._airframe = LineCollection([], colors='dimgrey', linewidths=1.5, label='true', animated=True)
        self._thrusts = LineCollection([], colors='tab:blue', linewidths=2.5, label='thrust', animated=True)
        self._estimate = LineCollection([], colors=MODE_COLOURS[1], linewidths=2, animated=True)
        self._estimate.set_label('estimate')
        for lines in (self._airframe, self._thrusts, self._estimate):
            scene.add_collection(lines)
        legend = scene.legend(loc='lower left', fontsize=8, frameon=False)
        for handle in legend.get_lines():
            handle.set_animated(False)

    def _add_charts(self) -> None:
        span = (-0.02 * self._run[-1].t, self._run[-1].t)
        attitude = self._figure.add_axes((0.59, 0.5, 0.39, 0.34), xlim=span, xticklabels=[])
        error = self._figure.add_axes((0.59, 0.12, 0.39, 0.34), xlim=span, ylim=(0.05, 300), yscale='log')
        draw_attitude(attitude, self._run)
        attitude.legend(loc='upper left', fontsize=7, frameon=False)
        error.plot([snapshot.t for snapshot in self._run], self._errors, color='black', linewidth=1)
        error.set(xlabel='time, s', ylabel='estimation error, °', yticks=[0.1, 1, 10, 180])
        error.set_yticklabels(['0.1', '1', '10', '180'])
        for axes in (attitude, error):
            axes.tick_params(labelsize=8)
            axes.xaxis.label.set_fontsize(8)
            axes.yaxis.label.set_fontsize(8)
        self._cursors = [axes.axvline(0, color='grey', linewidth=1, animated=True) for axes in (attitude, error)]

    def draw(self, row: int) -> Image.Image:
        now = self._run[row]
        self._airframe.set_segments(_project(shape.airframe(self._vehicle), now.truth))
        self._thrusts.set_segments(_project(shape.thrust_lines(self._vehicle, now.thrusts), now.truth))
        self._estimate.set_segments(_project(_outline(self._vehicle), now.estimate))
        self._estimate.set_color(MODE_COLOURS[now.mode])
        past = [event.label for event in self._events if event.t <= now.t]
        self._title.set_text(past[-1] if past else '')
        self._readout.set_text(f'{now.t:5.2f} s  mode {now.mode}  error {self._errors[row]:5.1f}°')
        for cursor in self._cursors:
            cursor.set_xdata([now.t, now.t])
        self._canvas.restore_region(self._background)
        for artist in (self._airframe, self._thrusts, self._estimate, self._title, self._readout, *self._cursors):
            self._figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert('RGB')


def _outline(vehicle: Vehicle) -> list[shape.Segment]:
    """A ring through the rotors, with lines for up and forward."""
    corners = [rotor.position for rotor in vehicle.rotors]
    hub, top = (0.0, 0.0, vehicle.hub_height), (0.0, 0.0, vehicle.arm_length)
    return [*pairwise([hub, *corners, corners[0]]), (hub, top)]


def _project(segments: Sequence[shape.Segment], attitude: Quat = so3.IDENTITY) -> list[np.ndarray]:
    return list(np.array(segments) @ np.array(so3.to_matrix(attitude)).T @ SCREEN)
