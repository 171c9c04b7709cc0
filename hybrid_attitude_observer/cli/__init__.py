"""The `hybrid_attitude` command. Each subcommand is a module with `configure(parser)` and `run(args)`.

It may import anything, and nothing imports it.
"""

import argparse
import importlib
import sys
from collections.abc import Sequence

from .. import __version__
from ..errors import InputError
from ..native import compilation

COMMANDS = {
    'demo': 'run the nodes live, on a simulation or on a log',
    'estimate': 'estimate the attitude in a log, offline',
    'play': 'publish a log as imu/data_raw, imu/mag and velocity',
    'calibrate': 'fit the calibration of the magnetometer, gyro and accelerometer from a log',
    'paper': "write the paper's figures and tables",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for success and 1 for input that cannot be used. A wrong call exits with 2."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if '--ros-args' in arguments:  # a launch file appends these, and rclpy reads them from sys.argv
        del arguments[arguments.index('--ros-args') :]
    try:
        args = _parser(arguments[:1]).parse_args(arguments)
        return args.run(args)
    except InputError as error:
        print(f'error: {error}', file=sys.stderr)
    except OSError as error:
        print(f'error: {error}. Check the path, its permissions and the free space.', file=sys.stderr)
    return 1


def _parser(chosen: list[str]) -> argparse.ArgumentParser:
    """Import only the chosen subcommand, so that none pays for another's libraries."""
    parser = argparse.ArgumentParser(prog='hybrid_attitude', description='Attitude from an IMU.')
    version = f'%(prog)s {__version__} ({compilation.describe()})'
    parser.add_argument('--version', action='version', version=version)
    commands = parser.add_subparsers(required=True, metavar='COMMAND')
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f'{summary.capitalize()}.')
        if name in chosen:
            module = importlib.import_module(f'.{name}', __name__)
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    return parser
