"""From lines to numbers. NumPy reads each clean block, and only the others are read cell by cell."""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..reading import Reading, check_size
from . import cells
from .layout import Layout, split

_BLOCK = 4096  # lines
_COMMENT = re.compile(r'\s*(//|%|```|#(?!N/A|#+$|[A-Z/0]+[!?]$))')  # but not a spreadsheet's #DIV/0!
_PADDING = '\0\x1a'  # what a power loss, or DOS, leaves at the end


class Table(NamedTuple):
    layout: Layout
    columns: dict[int, np.ndarray]  # those that were asked for, by index
    dated: set[int]  # those that held dates or times of day, and now hold seconds
    lost: list[int]  # for each sample that a checksum has cost, the row that follows it

    def slots(self, rows: np.ndarray) -> np.ndarray:
        """These rows' numbers among themselves, if the lost samples were there too."""
        return np.arange(len(rows)) + np.searchsorted(self.lost, rows, side='right')


def read_table(layout: Layout, times: Sequence[int], vectors: Mapping[str, Sequence[int]], reading: Reading) -> Table:
    rows = _Rows(layout, times, vectors, reading)
    lost: list[int] = []
    with contextlib.closing(layout.source.lines()) as source:
        lines: Iterator[str] = itertools.islice(source, layout.first_row, None)
        if layout.sentences:
            lines = itertools.islice(layout.sentences.plain(source, lost, reading), layout.first_row, None)
        numbers = rows.read(lines)
    return Table(layout, dict(zip(rows.indices, numbers.T, strict=True)), rows.dated, lost)


class _Rows:
    def __init__(
        self, layout: Layout, times: Sequence[int], vectors: Mapping[str, Sequence[int]], reading: Reading
    ) -> None:
        self._layout = layout
        self._reading = reading
        self.indices = list(dict.fromkeys(itertools.chain(times, *vectors.values())))
        self._width = max(i for i, name in enumerate(layout.names) if name) + 1
        rows = [row for row in layout.rows if len(row) > max(self.indices) and any(row)]
        self._mark = cells.decimal_mark(row[index] for row in rows for index in self.indices)
        self.dated = {index for index in times if any(cells.is_clock(row[index]) for row in rows[:5])}
        number = functools.partial(cells.number, mark=self._mark)
        self._parsers: dict[int, Callable[[str], float]] = {
            index: cells.Clock() if index in self.dated else number for index in self.indices
        }
        # A row may end where a slower sensor's columns begin. Ending anywhere else, it may have lost any cell.
        last = max([*times[:1], *vectors.get('gyro', []), *vectors.get('accel', [])], default=self._width)
        self._short_widths = {start for start in [*times, *map(min, vectors.values())] if start > last}
        self._fault: InputError | None = None  # held back until it is known not to be in the last line

    def read(self, lines: Iterable[str]) -> np.ndarray:
        """One row per line of data, and one column for each of `indices`."""
        blocks, count = [np.empty((0, len(self.indices)))], 0
        for first, block in _blocks(iter(lines), self._layout.first_row + 1):
            clean = None if self._fault else self._at_once(block)
            blocks.append(self._cell_by_cell(first, block) if clean is None else clean)
            count += len(blocks[-1])
            check_size(count)
            if not block[-1].endswith('\n') and block[-1].strip(_PADDING) and not self._fault:
                self._reading.note('The last line has no end. If the log was cut, its last number may be too')
        if self._fault and not count:
            raise self._fault
        if self._fault:
            self._reading.warn(f'The last line is left out, as cut short or as no sample ({self._fault})')
        return np.concatenate([block[~np.isnan(block).all(axis=1)] for block in blocks])

    def _at_once(self, block: list[str]) -> np.ndarray | None:
        separator = self._layout.separator
        text = ''.join(block)
        if self.dated or '"' in text or '#' in text or (self._mark == ',' and '.' in text):
            return None
        widths = {len(line.split()) if separator == ' ' else line.count(separator) + 1 for line in block}
        if widths not in ({self._width}, {len(self._layout.names)}) or (self._mark == ',' and separator == ','):
            return None
        lines = [line.replace(',', '.') for line in block] if self._mark == ',' else block
        try:
            return np.loadtxt(lines, delimiter=separator.strip(' ') or None, usecols=self.indices, ndmin=2)
        except ValueError:
            return None

    def _cell_by_cell(self, first: int, block: list[str]) -> np.ndarray:
        rows = []
        for number, line in _records(first, block):
            row = split(line.strip(_PADDING + '\n'), self._layout.separator)
            if not any(row) or _COMMENT.match(row[0]) or row == self._layout.names:
                continue
            if self._fault:
                raise self._fault
            try:
                rows.append(self._numbers(row))
            except ValueError as error:
                self._fault = InputError(f'line {number}: {error}')
        return np.array(rows).reshape(-1, len(self.indices))

    def _numbers(self, row: list[str]) -> list[float]:
        if any(row[self._width :]) and len(row) != len(self._layout.names):
            raise ValueError(f'{len(row)} cells under {self._width} names: check the separators and decimal marks')
        if len(row) < self._width and len(row) not in self._short_widths:
            raise ValueError(f'{len(row)} cells under {self._width} names: complete or delete the line')
        numbers = []
        for index, parse in self._parsers.items():
            try:
                numbers.append(parse(row[index]) if index < len(row) else math.nan)
            except ValueError as error:
                raise ValueError(f'{row[index]!r:.40} under {self._layout.names[index]!r:.40} {error}') from None
        return numbers


def _blocks(lines: Iterator[str], first: int) -> Iterator[tuple[int, list[str]]]:
    """Runs of lines, each with the number of its first. None ends within quotes, unless they never close."""
    while block := list(itertools.islice(lines, _BLOCK)):
        if ''.join(block).count('"') % 2:
            for line in itertools.islice(lines, _BLOCK):
                block.append(line)
                if line.count('"') % 2:
                    break
        yield first, block
        first += len(block)


def _records(first: int, block: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a quoted cell holds a line break."""
    lines = enumerate(block, first)
    for number, line in lines:
        if _opens_quote(line):
            for _, more in lines:
                line = f'{line.rstrip()} {more}'
                if more.count('"') % 2:
                    break
            else:
                raise InputError(f'line {number}: a quote opens and does not close: remove it')
        yield number, line


def _opens_quote(line: str) -> bool:
    """Whether the line ends within a quoted cell. A lone quote within a cell, as in 5" prop, opens nothing."""
    if line.count('"') % 2 == 0 or not line.endswith('\n') or _COMMENT.match(line):
        return False
    return line.replace('""', '').rpartition('"')[0][-1:] in ('', ',', ';', '\t', '|')
