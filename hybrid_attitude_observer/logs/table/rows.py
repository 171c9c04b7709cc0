"""From lines to numbers. NumPy reads each clean block, and only the others are read cell by cell."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ...errors import InputError
from ..reading import Reading, check_size
from . import cells
from .layout import Layout, split

_BLOCK = 4096  # lines
_COMMENT = re.compile(r'\s*(//|%|```|#(?!N/A|#+$|[A-Z/0]+[!?]$))')  # but not a spreadsheet's #DIV/0!
_PADDING = '\0\x1a'  # what a power loss, or DOS, leaves at the end


class Rows:
    def __init__(self, layout: Layout, sample: Sequence[str], reading: Reading) -> None:
        self._layout = layout
        self._reading = reading
        self._indices = list(layout.used.values())
        self._width = max(i for i, name in enumerate(layout.names) if name) + 1
        rows = [row for line in sample if len(row := split(line, layout.separator)) > max(self._indices)]
        self._mark = cells.decimal_mark(row[index] for row in rows for index in self._indices)
        time = layout.used.get(('t', ''))
        self.dated = time is not None and any(cells.is_clock(row[time]) for row in rows[:5])
        clocks = [index for (kind, _axis), index in layout.used.items() if kind in ('t', 'clock') and self.dated]
        number = functools.partial(cells.number, mark=self._mark)
        self._parsers: dict[int, Callable[[str], float]] = {
            index: cells.Clock() if index in clocks else number for index in self._indices
        }
        self._short_widths = _widths_of_sparse_rows(layout)
        self._fault: InputError | None = None  # held back until it is known not to be in the last line

    def read(self, lines: Iterable[str]) -> np.ndarray:
        """One row per line of data, and one column for each of the layout's `used`."""
        blocks, count = [np.empty((0, len(self._indices)))], 0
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
        if widths != {self._width} or (self._mark == ',' and separator == ','):
            return None
        lines = [line.replace(',', '.') for line in block] if self._mark == ',' else block
        try:
            return np.loadtxt(lines, delimiter=separator.strip(' ') or None, usecols=self._indices, ndmin=2)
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
        return np.array(rows).reshape(-1, len(self._indices))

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


def _widths_of_sparse_rows(layout: Layout) -> set[int]:
    """A row may end where a slower sensor's columns begin. Ending anywhere else, it may have lost any cell."""
    starts: dict[str, int] = {}
    for (kind, _axis), index in layout.used.items():
        starts[kind] = min(index, starts.get(kind, index))
    last = max(index for (kind, _axis), index in layout.used.items() if kind in ('t', 'gyro', 'accel'))
    return {start for start in starts.values() if start > last}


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
