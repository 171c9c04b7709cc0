"""Attitude from an IMU, by a hybrid observer on SO(3). The names in `__all__` are the public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from .native import compilation

if TYPE_CHECKING:
    from .estimator.filter import AttitudeFilter, estimate
    from .observer.hybrid import HybridObserver

__all__ = ['AttitudeFilter', 'HybridObserver', 'estimate']
__version__ = '0.2.0'

compilation.hide_stale_modules()


def __getattr__(name: str) -> Any:
    """SciPy takes a second to import, so it waits until one of the public names is used."""
    if name not in __all__:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    module = importlib.import_module('.observer.hybrid' if name == 'HybridObserver' else '.estimator.filter', __name__)
    globals()[name] = getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
