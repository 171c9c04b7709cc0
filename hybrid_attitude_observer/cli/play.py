"""`hybrid_attitude play`: publish a log's sensors as a driver would."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

from .. import logs
from ..report.run import in_world
from ..report.terminal import describe, progress
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('log', type=Path, metavar='LOG', help=logs.FORMATS)
    parser.add_argument('--rate', type=options.positive, default=1.0, metavar='R', help='times real time')
    parser.add_argument(
        '--namespace',
        type=_namespace,
        default='replay',
        metavar='NS',
        help="where to publish; the default, replay, keeps the log away from a vehicle's own nodes",
    )
    parser.add_argument('--clock', action='store_true', help="publish the log's time on /clock")
    options.add_settings(parser)
    options.add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..nodes import running
    from ..nodes.player import Player

    settings, node, _warnings = options.settings(args)  # the node that is listening gives the warnings
    with progress(f'Reading {args.log}') as show:
        log = in_world(logs.read(args.log, options.log_options(args), show), settings)

    def create() -> Player:
        velocity: dict[str, Any] = {'fixed_frame': node.fixed_frame, 'velocity_type': node.velocity_type}
        player = Player(log, args.rate, args.namespace, clock=args.clock, on_end=sys.exit, **velocity)
        plan = [
            ('Playing', f'{len(log.t):,} samples in {player.duration:.1f} s; Ctrl-C stops'),
            ('Publishing', ', '.join(player.topics)),
        ]
        print(describe(str(args.log), plan, log.notes), flush=True)
        return player

    try:
        return running.run(create)
    except SystemExit:
        return 0


def _namespace(text: str) -> str:
    name = text.strip('/')
    if len(name) > 200 or not re.fullmatch(r'([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?', name, re.ASCII):
        raise argparse.ArgumentTypeError(f'{text!r:.80} is no ROS namespace: use letters, digits, _ and /')
    return f'/{name}'
