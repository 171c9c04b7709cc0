"""The facts of a run in words, for the terminal and for the report."""

import math

import numpy as np

from ..logs.recording import Recording, complete, sampling_step
from .angles import roll_pitch_yaw, uncertainty
from .run import Comparison, Run
from .verdict import DISTRUST

_NO_HEADING = math.radians(60)  # as a standard deviation
_FAR = 30  # degrees of tilt; estimates of the same body are nearer, however poor
_LABELS = {
    't': 'Time',
    'imu': 'IMU',
    'gyro': 'Gyro',
    'accel': 'Accelerometer',
    'mag': 'Field',
    'velocity': 'Velocity',
    'recorder': "Recorder's estimate",
    'truth': 'Ground truth',
}


def facts(run: Run) -> list[tuple[str, str]]:
    """Labels and their texts: the result, and then what it was made from."""
    smoothed = [('Estimate', 'smoothed over the whole log')] if run.result is run.smoothed else []
    return [*smoothed, *_outputs(run), *map(_comparison, run.comparisons), *_inputs(run)]


def _inputs(run: Run) -> list[tuple[str, str]]:
    log = run.log
    lines = {
        kind: name + (f' (taken as {log.assumed[kind]})' if kind in log.assumed else '')
        for kind, name in log.sources.items()
    }
    for kind, values in (('mag', log.mag), ('velocity', log.velocity)):
        if kind in lines and values is not None:
            lines[kind] += f' ({complete(values).sum():,} samples)'
    if not log.has_field:
        lines['mag'] = 'none' if 'velocity' in lines else 'none, so the heading is relative to the start, and drifts'
    absent = [kind for kind in ('recorder', 'truth') if not getattr(log, kind)]
    return [
        ('Log', _extent(log)),
        *((label, lines[x]) for x, label in _LABELS.items() if x in lines and x not in absent),
    ]


def _extent(log: Recording) -> str:
    """With the log's own times, since the findings are dated by them."""
    duration, t = log.elapsed()[-1], log.t[np.isfinite(log.t)]
    rate = f' at {1 / sampling_step(log.t):.4g} Hz' if duration else ''
    plain = not len(t) or max(abs(t[0]), abs(t[-1] - duration)) < 0.5
    span = '' if plain else f', timed from {t[0]:.1f} to {t[-1]:.1f} s'
    return f'{log.format}, {len(log.t):,} samples{rate}, {duration:.1f} s{span}'


def _outputs(run: Run) -> list[tuple[str, str]]:
    result = run.result
    if not result.valid.any():
        return []
    last = np.flatnonzero(result.valid)[-1:]
    roll, pitch, yaw = np.degrees(roll_pitch_yaw(result.quaternion[last]))[0]
    tilt, heading = uncertainty(result)[last][0]
    heading_text = f'heading ±{math.degrees(heading):.1f}°' if heading < _NO_HEADING else 'north unknown'
    bias = ', '.join(f'{value:.4f}' for value in result.gyro_bias[last][0])
    void = run.verdict.message.startswith(DISTRUST)
    frame = run.settings.world_frame.upper()
    return [
        ('Last attitude', f'roll {roll:.1f}°, pitch {pitch:.1f}°, yaw {yaw:.1f}° ({frame})'),
        ('Its uncertainty', 'unknown' if void else f'tilt ±{math.degrees(tilt):.1f}°, {heading_text}'),
        ('Gyro bias', f'{bias} rad/s'),
        ('Valid', f'{result.valid.mean():.1%} of samples, {np.count_nonzero(np.diff(result.mode))} changes of mode'),
    ]


def _comparison(comparison: Comparison) -> tuple[str, str]:
    tilt, heading, offset = np.degrees([comparison.tilt_rms(), comparison.heading_rms(), comparison.heading_offset()])
    if tilt > _FAR:
        return f'From {comparison.name}', f'tilt {tilt:.0f}° RMS: it is of other axes, or one of the two is wrong'
    return (
        f'From {comparison.name}',
        f'tilt {tilt:.2f}° RMS, heading {heading:.2f}° RMS about an offset of {offset:.1f}°',
    )
