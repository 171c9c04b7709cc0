"""`hybrid_attitude demo [LOG]`: the real nodes over real DDS, on the simulated rig or on a log."""

import argparse
import signal
from pathlib import Path

from ..demo.isolation import isolate
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('log', nargs='?', type=Path, metavar='LOG', help='replay this, and not the simulated rig')
    parser.add_argument(
        '-o',
        '--output',
        type=Path,
        default=Path('demo_output'),
        metavar='FOLDER',
        help="for the rig's plot and animation (default: demo_output)",
    )
    parser.add_argument(
        '--join-domain',
        action='store_true',
        help='run in your ROS domain, so that RViz can watch; the namespace stays a new one',
    )
    options.add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    if not args.join_domain:
        isolate()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Imported here, so that --help needs no ROS.
    if args.log:
        from ..demo import log

        log.run(args.log, options.log_options(args))
    else:
        from ..demo import rig

        rig.run(args.output)
    return 0
