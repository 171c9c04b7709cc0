"""The demo with a log: its start, replayed into the observer."""

import dataclasses
import math
import shlex
import time
from pathlib import Path

import numpy as np

from .. import logs, so3
from ..control import angles
from ..errors import InputError
from ..logs.recording import Recording, Reference
from ..nodes.player import Player
from ..report.run import in_world
from ..report.terminal import describe, printable, progress
from ..settings.filter import Settings
from . import words
from .monitor import Monitor
from .stage import Stage, open_stage

PLAY_TIME = 25.0  # s
TIME_LIMIT = 40.0  # s, for a machine that cannot keep the pace
SAMPLE_RATE = 600.0  # samples a second, which three Python nodes pass on with room to spare
ROW_TIME = 1.0  # s
REFERENCE_GAP = 0.5  # s; a reference is not interpolated over more


def run(path: Path, options: logs.Options) -> None:
    with progress(f'Reading {path}') as show:
        whole = in_world(logs.read(path, options, show), Settings())
    log, rate = excerpt(whole)
    plan = [
        ('Log', f'{whole.format}, {len(whole.t):,} samples, {whole.elapsed()[-1]:.1f} s'),
        ('Playing', f'{log.elapsed()[-1]:.1f} s from its start, at {rate:.2g} times real time'),
        ('Error', _meaning_of_error(log)),
    ]
    print(describe(str(path), plan, log.notes))
    with open_stage(Monitor) as stage:
        stage.processes.start('observer')
        stage.wait_for_nodes('observer_node')
        _replay(stage, log, rate)
        monitor = stage.monitor
    if monitor.complaint:
        print(f'\nThe observer reports: {printable(monitor.complaint)}.')
    if monitor.last_valid is None:
        raise InputError(f'no sample gave an attitude: "hybrid_attitude estimate" on {path} says why')
    print(f'\nThe node answered {monitor.estimates:,} of {len(log.t):,} samples.', end=' ')
    if monitor.estimates < len(log.t):
        print('This machine did not keep the pace; "estimate" takes them all.', end=' ')
    print(f'At the end the sensor is {words.posture(monitor.last_valid)}.')
    print(words.AFTER_A_LOG.format(log=printable(shlex.quote(str(path)))))


def excerpt(log: Recording) -> tuple[Recording, float]:
    """As much of the start as fits into PLAY_TIME, and the rate at which to play it."""
    rows = slice(round(PLAY_TIME * SAMPLE_RATE))
    columns = {name: getattr(log, name) for name in ('t', 'gyro', 'accel', 'mag', 'velocity', 'velocity_variance')}
    start = dataclasses.replace(log, **{name: each[rows] for name, each in columns.items() if each is not None})
    duration = float(start.elapsed()[-1])
    wall_time = max(min(duration, PLAY_TIME), len(start.t) / SAMPLE_RATE)
    return start, duration / wall_time or 1.0


def _meaning_of_error(log: Recording) -> str:
    if log.truth or log.recorder:
        return 'in tilt, from ' + ('the ground truth' if log.truth else "the recorder's own estimate")
    return 'unknown, because the log holds no attitude to compare with'


def _replay(stage: Stage[Monitor], log: Recording, rate: float) -> None:
    player = Player(log, rate, stage.monitor.get_namespace())
    stage.executor.add_node(player)
    deadline = time.monotonic() + TIME_LIMIT
    stage.wait(lambda: stage.monitor.estimates or player.done, "the observer's first answer")
    print(f'\n{words.HEADER}')
    shown = 0
    while stage.monitor.estimates > shown or not player.done:
        if stage.monitor.estimates > shown:
            shown = stage.monitor.estimates
            print(_row(stage.monitor, log), flush=True)
        if time.monotonic() > deadline:
            return
        stage.spin(ROW_TIME, until=lambda: player.done)


def _row(monitor: Monitor, log: Recording) -> str:
    row = int(np.argmin(abs(log.stamps() * 1e-9 - monitor.stamp)))
    reference = log.truth or log.recorder
    expected = reference_at(reference, row, log.period()) if reference else None
    error = None
    if expected and monitor.attitude:
        ups = (so3.unrotate(attitude, so3.UP) for attitude in (expected, monitor.attitude))
        error = math.degrees(so3.angle_between(*ups))
    return words.row(log.elapsed()[row], monitor.attitude, error, monitor.mode, monitor.gyro_bias)


def reference_at(reference: Reference, row: int, period: float) -> so3.Quat | None:
    after = max(int(np.searchsorted(reference.rows, row)), 1)
    if after >= len(reference.rows):
        return None
    first, last = reference.rows[after - 1 : after + 1].tolist()
    if not (first <= row <= last and 0.0 < (last - first) * period <= REFERENCE_GAP):
        return None
    start, end = map(tuple, reference.quaternion[after - 1 : after + 1].tolist())
    turn = so3.scale(angles.turn_between(start, end), (row - first) / (last - first))
    return so3.multiply(start, so3.exp(turn))
