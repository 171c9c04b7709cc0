"""Find a table's separator, its header and its columns, from its first lines."""

import bisect
import contextlib
import csv
import dataclasses
import itertools
import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from .. import FORMATS
from ..reading import listing
from .cells import rough_number
from .devices import HEADER_LABEL, HEADERLESS, TYPED_NAME
from .header import Column, understand_all
from .sentences import Sentences, find_sentences
from .sources import Source
from .spellings import is_known

HEAD = 500  # lines in which to find the header and the decimal mark
SEPARATORS = ('\t', ';', '|', ',', ' ')  # the comma comes late, since it may be a decimal mark
EXAMPLE = '--columns t,gx,gy,gz,ax,ay,az,mx,my,mz (- skips a column)'
IMU = [(kind, axis) for kind in ('gyro', 'accel') for axis in 'xyz']
_MAX_TITLE = 32768  # characters above the header, so that a long text of another kind is refused quickly
_STARTS_AS_NUMBER = re.compile(r'[-+−]?[.,]?\d')


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """The start of a table. If no header was found, it has no names."""

    source: Source
    lines: list[str]
    sentences: Sentences | None
    separator: str
    names: list[str]
    first_row: int  # the index of the line after the header
    columns: dict[int, Column]  # those that are understood
    rows: list[list[str]]

    def numbers(self, *indices: int) -> np.ndarray:
        """Of the first rows. They are read leniently, since they only guide the choice of columns."""
        cut = [[row[index] if index < len(row) else '' for index in indices] for row in self.rows]
        return np.array([list(map(rough_number, row)) for row in cut]).reshape(len(cut), len(indices))

    def named(self, indices: Sequence[int]) -> str:
        return listing([self.names[index] for index in indices])

    def comments(self) -> str:
        return ''.join(self.lines[: self.first_row])


def split(line: str, separator: str) -> list[str]:
    line = line.strip('\n\ufeff')
    if separator == ' ':
        line = ' '.join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def find_layout(source: Source, given: str | None) -> Layout:
    """`given` names the columns, in place of a header."""
    with contextlib.closing(source.lines()) as all_lines:
        lines = list(itertools.islice(all_lines, HEAD))
    if _is_binary(''.join(lines)[:4096]):
        raise InputError(f'this is not a log of a known kind: give {FORMATS}')
    if sentences := find_sentences(lines):
        lines = list(sentences.plain(lines, []))
    given = given or (sentences and sentences.columns()) or _known_columns(lines, source.title)
    separator, names, first_row = _as_given(lines, given, source.title) if given else _from_header(lines, source.title)
    columns = understand_all(names, source.title)
    rows = [split(line, separator) for line in lines[first_row:]] if names else []
    below = next((n for n, row in enumerate(rows) if any(row)), None)
    if below is not None and _is_row_of_units(rows[below], columns):
        units = [re.sub(r'^[(\[](.*)[)\]]$', r'\1', cell) for cell in rows[below]] + [''] * len(names)
        columns = {index: column._replace(unit=column.unit or units[index]) for index, column in columns.items()}
        first_row, rows = first_row + below + 1, rows[below + 1 :]
    return Layout(source, lines, sentences, separator, names, first_row, columns, rows)


def _is_binary(start: str) -> bool:
    return len(re.findall('[\0-\x08\x0e-\x19]', start.rstrip('\0'))) > len(start) / 50


def _known_columns(lines: Sequence[str], title: str) -> str | None:
    first = next((line for line in lines if line.strip()), '')[:2000]
    matching = (columns for pattern, columns in HEADERLESS.items() if re.fullmatch(pattern, first))
    return next((columns for columns in matching if len(understand_all(columns.split(','), title)) > 3), None)


def _from_header(lines: Sequence[str], title: str) -> tuple[str, list[str], int]:
    """The first line that names a gyro and an accelerometer, or else the one that names the most."""
    best: tuple[str, list[str], int] = (',', [], 0)
    most = 1
    for number, line in enumerate(searched(lines)):
        if not re.search('[agxAGX]', line):
            continue
        for separator in (mark for mark in SEPARATORS if mark in line):
            names = _names(line, separator)
            found = {column[:2] for column in understand_all(names, title).values()} if len(names) > 2 else set()
            if found.issuperset(IMU):
                return separator, names, number + 1
            if len(found) > most:
                most, best = len(found), (separator, names, number + 1)
    return best


def searched(lines: Sequence[str]) -> Sequence[str]:
    """Those that may be the header."""
    return lines[: 1 + bisect.bisect(list(itertools.accumulate(map(len, lines))), _MAX_TITLE)]


def _names(line: str, separator: str) -> list[str]:
    label = HEADER_LABEL.match(line)
    if label and re.search('[:=]', label[0]):
        line = line[label.end() :].replace('"', '')
    line = TYPED_NAME.sub(r'\1', line)
    if separator == ' ' and '"' not in line:  # a unit in brackets belongs to the name before it
        return re.findall(r'[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?', line.lstrip('\ufeff#%/ '))
    return split(line, separator)


def _as_given(lines: Sequence[str], columns: str, title: str) -> tuple[str, list[str], int]:
    """The data starts at the first line that has a number in a column of a sensor."""
    names = split(columns, ',')
    understood = understand_all(names, title)
    if unknown := [name for index, name in enumerate(names) if name not in ('', '-') and index not in understood]:
        raise InputError(f'--columns has {listing(unknown)}, which names no quantity: follow {EXAMPLE}')
    needed = [index for index, column in understood.items() if column[:2] in IMU] or [max(understood, default=0)]
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            row = split(line, separator)
            if len(row) > needed[-1] and any(_STARTS_AS_NUMBER.match(row[index]) for index in needed):
                return separator, names + ['-'] * (len(row) - len(names)), number
    raise InputError(f'none of the first {len(lines)} lines has numbers where --columns says: check its order')


def _is_row_of_units(row: Sequence[str], columns: dict[int, Column]) -> bool:
    return any(is_known(c.kind, row[i].strip('[]')) for i, c in columns.items() if row[i:])
