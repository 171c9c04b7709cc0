"""Which modules mypyc compiles, and the guard that keeps a stale build from hiding an edit.

setup.py reads this file too, so it imports nothing from the package.
"""

import contextlib
import hashlib
import importlib
import os
import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

# Set it to 1 to build nothing, or to run the source although there is a build.
SWITCH = 'HYBRID_ATTITUDE_UNCOMPILED'

MODULES = (
    *('batch', 'floats', 'pipeline'),
    *('core/adaptive', 'core/aiding', 'core/bias', 'core/field', 'core/gravity', 'core/heading', 'core/iron'),
    *('core/modes', 'core/observer', 'core/paper', 'core/profile', 'core/rest', 'core/sighting'),
    *('core/smoothing', 'core/so3', 'core/tuning', 'core/uncertainty', 'core/upset', 'core/wahba'),
    *('sensors/channel', 'sensors/clock', 'sensors/findings', 'sensors/intake', 'sensors/turning'),
    'sensors/units',
)
_FOLDER = Path(__file__).parent


def switched_off() -> bool:
    return os.environ.get(SWITCH, '') not in ('', '0')


def stamp_name() -> str:
    """A finished build leaves a file that is named for its sources. After an edit there is none of that name."""
    digest = hashlib.sha256()
    for module in (*MODULES, 'floats_librt'):
        digest.update((_FOLDER / f'{module}.py').read_bytes())
    return f'{digest.hexdigest()[:16]}.built'


def hide_stale_modules() -> None:
    """Unless the build matches the sources and loads, make the package's folders yield source files only."""
    if not switched_off() and (_FOLDER / stamp_name()).exists():
        with contextlib.suppress(ImportError):  # librt may be absent, or of another version
            importlib.import_module('.floats', __package__)
            return
    for folder in {str((_FOLDER / module).parent) for module in MODULES}:
        sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))


def describe() -> str:
    from . import pipeline

    return 'uncompiled' if pipeline.__file__.endswith('.py') else 'compiled'
