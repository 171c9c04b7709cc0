"""The tables in a file, a folder, a zip or a workbook, each as lines of text. Nothing is unpacked to the disk."""

import contextlib
import csv
import datetime
import functools
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...errors import InputError, require
from .. import FORMATS
from ..reading import Reading, listing
from ..text import decoded

MAX_LINE = 65536  # characters
MAX_TABLES = 500
MAX_UNPACKED = 4 << 30  # bytes of one file in a zip
MAX_PACKING = 200  # times; tables of numbers pack 3 to 20 times

_SUFFIXES = ('.csv', '.tsv', '.txt', '.dat', '.log', '.tab', '.asc', '')
_ZIP = b'PK\x03\x04'

Lines = Generator[str, None, None]


class Source(NamedTuple):
    name: str  # within the folder, zip or workbook; empty for a lone file
    title: str  # which may tell the sensor
    lines: Callable[[], Lines]


@contextlib.contextmanager
def opened(reading: Reading) -> Iterator[tuple[str, list[Source]]]:
    """The name of the format, and the tables."""
    path = reading.path
    if path.is_dir():
        yield 'Folder of tables', _in_folder(reading)
    elif not _is_zip(path):
        yield 'CSV', [Source('', path.stem, functools.partial(_lines, reading.open))]
    else:
        with _zip_errors(), reading.open() as file, zipfile.ZipFile(file) as archive:
            if 'xl/workbook.xml' in archive.namelist():
                _check_members(archive.infolist())
                with contextlib.closing(_workbook(file)) as book:
                    sheets = book.worksheets[:MAX_TABLES]
                    yield 'Workbook', [Source(x.title, x.title, functools.partial(_rows, x)) for x in sheets]
            else:
                yield 'Zip of tables', _in_zip(archive)


def _is_zip(path: Path) -> bool:
    with path.open('rb') as file:
        return file.read(4) == _ZIP


def _is_table(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith(('.', '__MACOSX')) and part not in ('.', '..') for part in path.parts)
    return path.suffix.lower() in _SUFFIXES and not hidden


def _title(name: str) -> str:
    return str(PurePosixPath(name).with_suffix(''))


def _in_folder(reading: Reading) -> list[Source]:
    """Its own files, and those one level down."""
    paths = {path.relative_to(reading.path).as_posix(): path for x in ('*', '*/*') for path in reading.path.glob(x)}
    names = _checked([name for name, path in paths.items() if _is_table(name) and path.is_file()])
    if not names:
        raise InputError(
            f'this folder holds no .mcap or .db3 file, and no table: give {FORMATS}. For many logs, give FOLDER/*'
        )
    return [Source(x, _title(x), functools.partial(_lines, functools.partial(reading.open, paths[x]))) for x in names]


def _in_zip(archive: zipfile.ZipFile) -> list[Source]:
    members = {x.filename.replace('\\', '/'): x for x in archive.infolist() if x.filename and not x.is_dir()}
    names = _checked([name for name in members if _is_table(name)])
    if 'content.xml' in members:
        raise InputError('this is an OpenDocument file: save it as CSV or as .xlsx')
    if not names:
        raise InputError(f'this zip holds no table, but {listing(list(members), 5)}: unpack it, and give the log')
    _check_members([members[name] for name in names])
    top = names[0].partition('/')[0] + '/'
    shown = {name.removeprefix(top if all(x.startswith(top) for x in names) else ''): name for name in names}
    return [
        Source(x, _title(x), functools.partial(_lines, functools.partial(archive.open, members[name])))
        for x, name in shown.items()
    ]


def _checked(names: list[str]) -> list[str]:
    if len(names) > MAX_TABLES:
        raise InputError(f'there are over {MAX_TABLES} tables here, which is the limit: give those of one recording')
    return sorted(names)


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    """zipfile gives no more than the size that a member declares, but only these two methods stop there."""
    for member in members:
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError('this zip is encrypted, or packed in an unusual way: unpack it, and give the folder')
        if member.file_size > min(MAX_UNPACKED, max(MAX_PACKING * member.compress_size, 1 << 22)):
            raise InputError(
                f'{member.filename:.120} unpacks to over {MAX_UNPACKED >> 30} GiB or over {MAX_PACKING} times its '
                'size, which is the limit: unpack it yourself, or save it as CSV'
            )


@contextlib.contextmanager
def _zip_errors() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(f'this zip or workbook is damaged ({error}): copy it again, or save it as CSV') from None


def _lines(open_bytes: Callable[[], Any]) -> Lines:
    with decoded(open_bytes()) as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ''), 1):
            if len(line) == MAX_LINE and not line.endswith(('\n', '\0')):
                raise InputError(f'line {number} has over {MAX_LINE} characters, so this is no table: give {FORMATS}')
            yield line


@contextlib.contextmanager
def _workbook_errors() -> Iterator[None]:
    """openpyxl warns of styles that it does not know, and raises errors of every kind on damage."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f'this workbook cannot be read ({error!r:.100}): save it as CSV') from error


def _workbook(file: io.BufferedReader) -> Any:
    openpyxl = require('openpyxl', 'reading a workbook')
    with _workbook_errors():
        return openpyxl.load_workbook(file, read_only=True, data_only=True)


def _rows(sheet: Any) -> Lines:
    """A sheet as the lines of a CSV. A row that is one cell is a line already, as when a CSV was opened unsplit."""
    sheet.reset_dimensions()  # which some writers state wrongly
    rows, width = sheet.iter_rows(values_only=True), 0
    for _ in range(1 << 20):  # the most that a sheet can have
        with _workbook_errors():
            row = next(rows, None)
        if row is None:
            return
        cells = [_text(value) for value in row]
        width = max(width, len(cells))
        if not any(cells[1:]):
            yield ''.join(cells) + '\n'
        else:
            line = io.StringIO()
            csv.writer(line, delimiter='\t', lineterminator='\n').writerow(cells + [''] * (width - len(cells)))
            yield line.getvalue()


def _text(value: Any) -> str:
    if isinstance(value, (datetime.datetime, datetime.time)):
        return value.isoformat(timespec='microseconds')
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return '' if value is None else re.sub(r'[\r\n]+', ' ', value) if isinstance(value, str) else repr(value)
