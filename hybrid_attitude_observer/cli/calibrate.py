"""`hybrid_attitude calibrate`: a log in, the magnetometer's parameters out."""

import argparse
import dataclasses
import math
from pathlib import Path

import numpy as np
import yaml

from .. import logs
from ..calibration.field import Calibration, calibrate, name_axes
from ..errors import InputError
from ..logs.files import check_outputs, whole
from ..logs.reading import Note
from ..report.run import run_filter
from ..report.terminal import describe, progress
from ..settings.filter import Settings
from . import options

_TESLA = (5e-6, 5e-4)  # a field of this strength is in tesla
_MANY_OUTLIERS = 0.1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('log', type=Path, metavar='LOG', help=logs.FORMATS)
    parser.add_argument('-o', '--output', type=Path, metavar='YAML', help='without it, the YAML is printed')
    options.add_settings(parser)
    options.add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    check_outputs([args.output] if args.output else [], [args.log, *args.params])
    settings, _node, warnings = options.settings(args)
    with progress(f'Reading {args.log}') as show:
        log = logs.read(args.log, options.log_options(args), show)
    with progress(f'Filtering {args.log}') as show:
        done = run_filter(log, _without_field(settings), show, tuple(warnings))
    try:
        result = calibrate(
            np.arange(len(log.t)) * settings.constant_dt if settings.constant_dt else log.t,
            np.where(done.result.valid[:, None], done.result.quaternion, np.nan),
            log.mag,
        )
    except InputError as error:
        print(describe(str(args.log), [], done.notes))
        raise InputError(f'{args.log}: {error}') from None
    facts = _facts(result)
    text = _as_yaml(result, facts)
    notes = _cautions(result) + done.notes
    if args.output:
        with whole(args.output) as draft:
            draft.write_text(text, encoding='ascii')
        print(describe(str(args.log), [*facts, ('Wrote', str(args.output))], notes))
    else:  # all of it is YAML, so that it can be redirected
        print(*(f'# {line}' for line in describe(str(args.log), [], notes).splitlines()), text, sep='\n', end='')
    return 0


def _without_field(settings: Settings) -> Settings:
    """The fit needs the sensor's own attitude in ENU. Of the user's settings, only those about its units apply."""
    kept = ('constant_dt', 'gyro_unit', 'accel_unit')
    return dataclasses.replace(Settings(use_mag=False), **{name: getattr(settings, name) for name in kept})


def _facts(result: Calibration) -> list[tuple[str, str]]:
    in_tesla = _TESLA[0] < result.strength < _TESLA[1]
    scale, unit = (1e6, 'uT') if in_tesla else (1.0, "in the log's unit")
    bias = ', '.join(f'{value * scale:.4g}' for value in result.bias)
    gains = np.linalg.svd(result.matrix, compute_uv=False)
    dip = f'{abs(math.degrees(result.dip)):.0f} deg {"down" if result.dip > 0 else "up"}'
    return [
        ('Field', f'{result.strength * scale:.4g} {unit}, pointing {dip}, {result.delay * 1e3:.0f} ms late'),
        ('Hard iron', f'{bias} {unit}'),
        ('Soft iron', f'gains from {gains[-1]:.3f} to {gains[0]:.3f}'),
        ('Axes', name_axes(result.axes)),
        ('Residual', f'{result.residual:.1%} of the field, from {result.residual_before:.1%}'),
        ('Uncertainty', f'{result.uncertainty:.1%} of the field, in the least certain direction'),
        ('Coverage', f'{result.coverage:.0%} of all directions'),
    ]


def _cautions(result: Calibration) -> list[Note]:
    cautions = []
    if result.outliers > _MANY_OUTLIERS:
        cautions.append(
            f'{result.outliers:.0%} of the samples do not fit, and were left out. If a magnet or a load was '
            'moved during the recording, record again'
        )
    if np.trace(result.axes) != 3:
        cautions.append(
            'No motion can tell a field from its opposite, so these axes assume that it points down, as north '
            f'of the magnetic equator. South of it, set mag_axes to {name_axes(-result.axes)}'
        )
    return [Note('warning', caution) for caution in cautions]


def _as_yaml(result: Calibration, facts: list[tuple[str, str]]) -> str:
    """Every number is written as a float, since ROS refuses a list that mixes types."""
    parameters = {
        **{f'mag_bias_{axis}': float(f'{value:.6g}') for axis, value in zip('xyz', result.bias, strict=True)},
        'mag_matrix': [round(value, 6) for value in result.matrix.ravel().tolist()],
        'mag_axes': name_axes(result.axes),
    }
    comments = ['Magnetometer calibration: field = axes * matrix * (raw - bias)', *map(': '.join, facts)]
    body = yaml.safe_dump({'/**': {'ros__parameters': parameters}}, sort_keys=False, default_flow_style=None, width=200)
    return ''.join(f'# {comment}\n' for comment in comments) + body
