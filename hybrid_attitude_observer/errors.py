"""The one exception that bad input raises, and the levels of lesser trouble."""

import importlib
import sys
from types import ModuleType

LEVELS = ('error', 'warning', 'info')  # of a finding or a note, the gravest first


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy, and is shown with no traceback."""


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional module, or say which package to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f'{purpose} {how_to_install(package or module.partition(".")[0])}') from error


def how_to_install(package: str) -> str:
    """The end of a sentence about what needs it."""
    if package == 'rclpy' or package.endswith(('_msgs', '_srvs', '_interfaces')):
        return 'needs ROS 2: source a distribution, or run "pip install \'.[ros]\'" in the checkout'
    if sys.prefix != sys.base_prefix:  # in a virtual environment, where pip can do no harm
        return f'needs the package {package}: run "{sys.executable} -m pip install {package}"'
    return (
        f"needs the package {package}. Leave the system's Python alone, and install the log tools beside it: "
        '"python3 -m venv ~/attitude_tools && ~/attitude_tools/bin/pip install src/hybrid_attitude_observer". '
        'Then run ~/attitude_tools/bin/hybrid_attitude (docs/install.md)'
    )
