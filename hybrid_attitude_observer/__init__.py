"""Attitude from an IMU, by a hybrid observer on SO(3). The names in `__all__` are the public interface."""

from . import compilation

compilation.hide_stale_modules()

from .core.hybrid import HybridObserver  # noqa: E402
from .filter import AttitudeFilter, estimate  # noqa: E402

__all__ = ['AttitudeFilter', 'HybridObserver', 'estimate']
__version__ = '0.1.0'
