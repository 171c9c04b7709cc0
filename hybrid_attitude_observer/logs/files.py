"""Write a result whole or not at all, and never over its input."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse, before any work is done, what could not be written or would destroy something."""
    if len({output.resolve() for output in outputs}) < len(outputs):
        raise InputError('two results would have the same path: give each its own')
    for output in outputs:
        if any(_is_part_of(output, source) for source in inputs):
            raise InputError(f'{output} is an input, or lies within one: write the result elsewhere')
        if output.exists() and not output.is_file():
            raise InputError(f'{output} exists and is not a file: give a new name')


def _is_part_of(output: Path, source: Path) -> bool:
    if not source.exists():
        return False
    if output.exists() and output.samefile(source):
        return True
    inside = source.is_dir() and output.resolve().parent.is_relative_to(source.resolve())
    if inside and (output.suffix in ('.mcap', '.db3', '.zstd') or output.name == 'metadata.yaml'):
        return True
    return inside and output.is_file() and output.suffix.lower() not in ('.html', '.yaml') and not _is_result(output)


def _is_result(path: Path) -> bool:
    """Whether this is an estimate from an earlier run. Any other table in a log's folder may be a sensor's."""
    with path.open('rb') as file:
        return file.read(22) == b't,qx,qy,qz,qw,roll_deg'


@contextlib.contextmanager
def whole(path: Path) -> Iterator[Path]:
    """A path at which to write a file or a folder. It takes the place of `path` only if all goes well."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix='.unfinished-', dir=target.parent) as folder:
        draft = Path(folder, target.name)
        yield draft
        os.replace(draft, target)
