"""Which modules mypyc compiles, and the guard that keeps a stale build from hiding an edit.

setup.py reads this file too, so it imports nothing from the package.
"""

import contextlib
import hashlib
import importlib
import os
import re
import sys
from importlib.machinery import SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

# Set it to 1 to build nothing, or to run the source although there is a build.
SWITCH = 'HYBRID_ATTITUDE_UNCOMPILED'

# Their modules run for every sample. One that imports NumPy or dataclasses faces the user, and stays source.
_PER_SAMPLE = ('so3.py', 'native/floats.py', 'observer/*.py', 'estimator/**/*.py')
_FACES_THE_USER = re.compile(rb'^(import|from) (numpy|scipy|dataclasses)\b', re.MULTILINE)
_PACKAGE = Path(__file__).parents[1]


def sources() -> list[str]:
    """The files to compile, as paths within the package."""
    files = sorted(file for pattern in _PER_SAMPLE for file in _PACKAGE.glob(pattern) if file.name != '__init__.py')
    return [file.relative_to(_PACKAGE).as_posix() for file in files if not _FACES_THE_USER.search(file.read_bytes())]


def switched_off() -> bool:
    return os.environ.get(SWITCH, '') not in ('', '0')


def stamp_name() -> str:
    """A finished build leaves a file that is named for its sources. After an edit or a move none has that name."""
    digest = hashlib.sha256()
    for source in (*sources(), 'native/floats_librt.py'):
        digest.update(source.encode() + (_PACKAGE / source).read_bytes())
    return f'{digest.hexdigest()[:16]}.built'


def hide_stale_modules() -> None:
    """Unless the build matches the sources and loads, make the package's folders yield source files only."""
    if not switched_off() and (_PACKAGE / stamp_name()).exists():
        with contextlib.suppress(ImportError):  # librt may be absent, or of another version
            importlib.import_module('.floats', __package__)
            return
    for folder in {str(file.parent) for file in _PACKAGE.rglob('__init__.py')}:
        sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))


def describe() -> str:
    from . import floats

    return 'uncompiled' if floats.__file__.endswith('.py') else 'compiled'
