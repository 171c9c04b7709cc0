"""Find a table's separator, its header and its columns, from its first lines."""

import bisect
import csv
import dataclasses
import itertools
import re
from collections.abc import Sequence

from ...errors import InputError
from .. import FORMATS
from ..reading import Reading, listing
from .choice import Head, Role, choose
from .header import Column, understand_all
from .units import is_known

SEPARATORS = ('\t', ';', '|', ',', ' ')  # the comma comes late, since it may be a decimal mark
REQUIRED = [(kind, axis) for kind in ('gyro', 'accel') for axis in 'xyz']
_MAX_TITLE = 32768  # characters above the header, so that a long text of another kind is refused quickly
_EXAMPLE = '--columns t,gx,gy,gz,ax,ay,az,mx,my,mz (- skips a column)'
# What "ros2 topic echo --csv" prints for an Imu, with no header.
_ECHO = 'stamp.sec,stamp.nanosec,-,qx,qy,qz,qw,{0},gx,gy,gz,{0},ax,ay,az,{0}'.format(','.join('-' * 9))
_ECHO_LINE = re.compile(r'\d+,\d+,[^,]*(,(-?[\d.]+(e[-+]\d+)?|nan)){37}\s*')
_STARTS_AS_NUMBER = re.compile(r'[-+−]?[.,]?\d')


@dataclasses.dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]  # of every column
    first_row: int  # the index of the line after the header
    used: dict[Role, int]  # the columns' indices
    units: dict[int, str]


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


def find_layout(lines: Sequence[str], reading: Reading) -> Layout:
    given = reading.options.columns or (_ECHO if lines and _ECHO_LINE.fullmatch(lines[0]) else None)
    separator, names, first_row = _as_given(lines, given) if given else _from_header(lines)
    columns = understand_all(names)
    rows = [split(line, separator) for line in lines[first_row:]]
    if rows and _is_row_of_units(rows[0], columns):
        below = [re.sub(r'^[(\[](.*)[)\]]$', r'\1', cell) for cell in rows.pop(0)] + [''] * len(names)
        columns = {index: column._replace(unit=column.unit or below[index]) for index, column in columns.items()}
        first_row += 1
    used = choose(Head(names, columns, rows), reading)
    return Layout(separator, names, first_row, used, {index: columns[index].unit for index in used.values()})


def _from_header(lines: Sequence[str]) -> tuple[str, list[str], int]:
    fewest, closest = REQUIRED, 0
    lines = lines[: 1 + bisect.bisect(list(itertools.accumulate(map(len, lines))), _MAX_TITLE)]
    for number, line in enumerate(lines):
        for separator in (mark for mark in SEPARATORS if mark in line):
            names = _names(line, separator)
            missing = _missing(names) if len(names) > 2 and re.search('[agxAGX]', line) else REQUIRED
            if not missing:
                return separator, names, number + 1
            if len(missing) < len(fewest):
                fewest, closest = missing, number
    advice = f'put all sensors into one table, or name its columns with {_EXAMPLE}'
    if fewest is REQUIRED:
        raise InputError(
            f'none of the first {len(lines)} lines is a header that names a gyro and an accelerometer: '
            f'give {FORMATS}. For a CSV, {advice}'
        )
    raise InputError(f'line {closest + 1}: the header has no {_spell(fewest)}: {advice}')


def _names(line: str, separator: str) -> list[str]:
    if separator == ' ' and '"' not in line:  # a unit in brackets belongs to the name before it
        return re.findall(r'[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?', line.lstrip('\ufeff#%/ '))
    return split(line, separator)


def _missing(names: Sequence[str]) -> list[Role]:
    found = {column[:2] for column in understand_all(names).values()}
    return [role for role in REQUIRED if role not in found]


def _spell(roles: Sequence[Role]) -> str:
    return ', '.join(f'{kind} {axis}' for kind, axis in roles)


def _as_given(lines: Sequence[str], columns: str) -> tuple[str, list[str], int]:
    """The data starts at the first line that has a number in a column of the gyro or the accelerometer."""
    names = split(columns, ',')
    understood = understand_all(names)
    if unknown := [name for index, name in enumerate(names) if name not in ('', '-') and index not in understood]:
        raise InputError(f'--columns has {listing(unknown)}, which names no quantity: follow {_EXAMPLE}')
    if missing := _missing(names):
        raise InputError(f'--columns has no {_spell(missing)}: follow {_EXAMPLE}')
    needed = [index for index, column in understood.items() if column[:2] in REQUIRED]
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = split(line, separator)
            if len(cells) > needed[-1] and any(_STARTS_AS_NUMBER.match(cells[index]) for index in needed):
                return separator, names + ['-'] * (len(cells) - len(names)), number
    raise InputError(f'none of the first {len(lines)} lines has numbers where --columns says: check its order')


def _is_row_of_units(cells: Sequence[str], columns: dict[int, Column]) -> bool:
    return any(is_known(c.kind, cells[i].strip('[]')) for i, c in columns.items() if c[:2] in REQUIRED and cells[i:])
