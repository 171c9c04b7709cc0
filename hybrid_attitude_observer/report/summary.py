"""The facts of a run in words, for the terminal and for the report."""

import math

import numpy as np

from ..logs.recording import complete
from .angles import roll_pitch_yaw, uncertainty
from .run import Comparison, Run

_NO_HEADING = math.radians(60)  # as a standard deviation


def facts(run: Run) -> list[tuple[str, str]]:
    """Labels and their texts."""
    return [*_inputs(run), *_outputs(run), *map(_comparison, run.comparisons)]


def _inputs(run: Run) -> list[tuple[str, str]]:
    log = run.log
    duration = log.elapsed()[-1]
    rate = f' at {1 / log.period():.4g} Hz' if duration else ''
    lines = [('Log', f'{log.format}, {len(log.t):,} samples{rate}, {duration:.1f} s')]
    labels = {'t': 'Time', 'imu': 'IMU', 'gyro': 'Gyro', 'accel': 'Accelerometer'}
    lines += [(label, log.sources[kind]) for kind, label in labels.items() if kind in log.sources]
    for label, kind, values in (('Field', 'mag', log.mag), ('Velocity', 'velocity', log.velocity)):
        if kind in log.sources and values is not None:
            lines.append((label, f'{log.sources[kind]} ({complete(values).sum():,} samples)'))
    labels = {'recorder': "Recorder's estimate", 'truth': 'Ground truth'}
    return lines + [(label, log.sources[kind]) for kind, label in labels.items() if getattr(log, kind)]


def _outputs(run: Run) -> list[tuple[str, str]]:
    result = run.result
    if not result.valid.any():
        return []
    last = np.flatnonzero(result.valid)[-1:]
    roll, pitch, yaw = np.degrees(roll_pitch_yaw(result.quaternion[last]))[0]
    tilt, heading = uncertainty(result)[last][0]
    heading_text = f'heading ±{math.degrees(heading):.1f}°' if heading < _NO_HEADING else 'north unknown'
    bias = ', '.join(f'{value:.4f}' for value in result.gyro_bias[last][0])
    frame = run.settings.world_frame.upper()
    return [
        ('Last attitude', f'roll {roll:.1f}°, pitch {pitch:.1f}°, yaw {yaw:.1f}° ({frame})'),
        ('Its uncertainty', f'tilt ±{math.degrees(tilt):.1f}°, {heading_text}'),
        ('Gyro bias', f'{bias} rad/s'),
        ('Valid', f'{result.valid.mean():.1%} of samples, {np.count_nonzero(np.diff(result.mode))} changes of mode'),
    ]


def _comparison(comparison: Comparison) -> tuple[str, str]:
    tilt, heading, offset = np.degrees([comparison.tilt_rms(), comparison.heading_rms(), comparison.heading_offset()])
    return (
        f'From {comparison.name}',
        f'tilt {tilt:.2f}° RMS, heading {heading:.2f}° RMS about an offset of {offset:.1f}°',
    )
