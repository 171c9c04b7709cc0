"""The one exception that bad input raises, and the levels of lesser trouble."""

import importlib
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
    return f'needs the package {package}: run "pip install {package}"'
