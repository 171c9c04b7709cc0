"""The one exception that bad input raises."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy, and is shown with no traceback."""


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional module, or say which package to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = package or module.partition('.')[0]
        raise InputError(f'{purpose} needs the package {name}: run "pip install {name}"') from error
