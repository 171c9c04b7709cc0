"""The options that several subcommands share: how to read a log, and how to set the filter."""

import argparse
import dataclasses
import math
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..logs import Options
from ..settings import files
from ..settings.declaration import nearest
from ..settings.filter import Settings, foreign_gains
from ..settings.node import NodeSettings, from_parameters

_DECLARED = {**Settings.declarations(), **NodeSettings.declarations()}


def positive(text: str) -> float:
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'{text!r:.40} is not a positive number')


def add_log_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group('when the log does not speak for itself')
    for field in dataclasses.fields(Options):
        kind = positive if field.name == 'sample_rate' else str
        group.add_argument(f'--{field.name.replace("_", "-")}', type=kind, **field.metadata)


def log_options(args: argparse.Namespace) -> Options:
    return Options(**{field.name: getattr(args, field.name) for field in dataclasses.fields(Options)})


def add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group('settings of the filter', 'Both may be repeated. The later one counts.')
    group.add_argument('--params', type=Path, action='append', default=[], metavar='FILE', help="the node's YAML")
    group.add_argument(
        '--set',
        type=_assignment,
        action='append',
        default=[],
        metavar='NAME=VALUE',
        help=f'one setting, over those of the files: {", ".join(_DECLARED)}',
    )


def settings(args: argparse.Namespace) -> tuple[Settings, NodeSettings, list[str]]:
    values: dict[str, Any] = {}
    for path in args.params:
        values.update(files.read(path))
    values.update(args.set)
    filter_settings, node, warnings = from_parameters(values)
    if values.get('body_frame'):
        warnings.append(
            "body_frame takes the mounting from TF, which only the node reads, so this result is in the IMU's frame: "
            'set mounting_rpy'
        )
    return filter_settings, node, warnings


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition('='))
    if not equals:
        raise argparse.ArgumentTypeError(f'{text!r:.80} is not of the form NAME=VALUE')
    if foreign := foreign_gains([name]):
        raise argparse.ArgumentTypeError(foreign)
    if name not in _DECLARED:
        raise argparse.ArgumentTypeError(f'there is no setting {name!r:.80}{nearest(name, _DECLARED)}')
    declared = _DECLARED[name]
    if isinstance(declared.default, tuple):
        value = f'[{value.strip("[]")}]'
    try:
        return name, declared.check(name, value if isinstance(declared.default, str) else files.parse(value))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
