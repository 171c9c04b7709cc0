"""Find a table's separator, its header and its columns, from its first lines."""

import csv
import dataclasses
import re
from collections.abc import Sequence

from ...errors import InputError
from .. import FORMATS
from ..reading import Reading, listing
from .header import UNITS, Column, understand, unit_key

SEPARATORS = ('\t', ';', '|', ',', ' ')  # the comma comes late, since it may be a decimal mark
REQUIRED = [(kind, axis) for kind in ('gyro', 'accel') for axis in 'xyz']
_EXAMPLE = '--columns t,gx,gy,gz,ax,ay,az,mx,my,mz (- skips a column)'
_STARTS_AS_NUMBER = re.compile(r'[-+−]?[.,]?\d')


@dataclasses.dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str]  # of every column
    first_row: int  # the index of the line after the header
    used: dict[tuple[str, str], int]  # from kind and axis to the column's index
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
    if reading.options.columns:
        separator, names, first_row = _as_given(lines, reading.options.columns)
    else:
        separator, names, first_row = _from_header(lines)
    columns = {index: column for index, name in enumerate(names) if (column := understand(name))}
    units = {index: column.unit for index, column in columns.items()}
    below = split(lines[first_row], separator) if first_row < len(lines) else []
    if _is_row_of_units(below, columns):
        units = {i: unit or (below[i].strip('()[]') if i < len(below) else '') for i, unit in units.items()}
        first_row += 1
    return Layout(separator, names, first_row, _choose(columns, names, reading), units)


def _from_header(lines: Sequence[str]) -> tuple[str, list[str], int]:
    fewest, closest = REQUIRED, 0
    for number, line in enumerate(lines):
        for separator in (mark for mark in SEPARATORS if mark in line):
            names = _names(line, separator)
            missing = _missing(names) if len(names) > 2 and re.search('[xX]|\\[0', line) else REQUIRED
            if not missing:
                return separator, names, number + 1
            if len(missing) < len(fewest):
                fewest, closest = missing, number
    if fewest is REQUIRED:
        raise InputError(
            f'none of the first {len(lines)} lines is a header that names a gyro and an accelerometer: '
            f'give {FORMATS}, or name the columns with {_EXAMPLE}'
        )
    raise InputError(f'line {closest + 1}: the header has no {_spell(fewest)}: name the columns with {_EXAMPLE}')


def _names(line: str, separator: str) -> list[str]:
    if separator == ' ' and '"' not in line:  # a unit in brackets belongs to the name before it
        return re.findall(r'[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?', line.lstrip('\ufeff#%/ '))
    return split(line, separator)


def _missing(names: Sequence[str]) -> list[tuple[str, str]]:
    found = {column[:2] for column in map(understand, names) if column}
    return [role for role in REQUIRED if role not in found]


def _spell(roles: Sequence[tuple[str, str]]) -> str:
    return ', '.join(f'{kind} {axis}' for kind, axis in roles)


def _as_given(lines: Sequence[str], columns: str) -> tuple[str, list[str], int]:
    """The data starts at the first line that has a number in a column of the gyro or the accelerometer."""
    names = split(columns, ',')
    if unknown := [name for name in names if name not in ('', '-') and not understand(name)]:
        raise InputError(f'--columns has {listing(unknown)}, which names no quantity: follow {_EXAMPLE}')
    if missing := _missing(names):
        raise InputError(f'--columns has no {_spell(missing)}: follow {_EXAMPLE}')
    needed = [index for index, name in enumerate(names) if len(_missing([name])) < len(REQUIRED)]
    for number, line in enumerate(lines):
        for separator in SEPARATORS:
            cells = split(line, separator)
            if len(cells) > needed[-1] and any(_STARTS_AS_NUMBER.match(cells[index]) for index in needed):
                return separator, names + ['-'] * (len(cells) - len(names)), number
    raise InputError(f'none of the first {len(lines)} lines has numbers where --columns says: check its order')


def _is_row_of_units(cells: Sequence[str], columns: dict[int, Column]) -> bool:
    below = [(cells[i], c.kind) for i, c in columns.items() if c[:2] in REQUIRED and i < len(cells)]
    return any(unit_key(cell.strip('()[]')) in UNITS[kind] for cell, kind in below)


def _choose(columns: dict[int, Column], names: Sequence[str], reading: Reading) -> dict[tuple[str, str], int]:
    """The first column for each role. A vector that lacks an axis is not used."""
    used: dict[tuple[str, str], int] = {}
    for index, column in columns.items():
        used.setdefault((column.kind, column.axis), index)
    if ('nanosec', '') in used:  # a ROS stamp is better than a time of receipt, and takes two columns
        seconds = used['nanosec', ''] - 1
        if seconds in columns and columns[seconds].kind == 't':
            used['t', ''] = seconds
        else:
            del used['nanosec', '']
    if spare := [names[i] for i, column in columns.items() if i not in used.values() and column.kind != 'nanosec']:
        reading.note(f'An earlier column is used in place of {listing(spare)}. Choose others with --columns')
    for kind, size in {'mag': 3, 'velocity': 3, 'recorder': 4, 'truth': 4}.items():
        roles = [role for role in used if role[0] == kind]
        declined = getattr(reading.options, kind, None) == 'none'
        if roles and len(roles) != size and not declined:
            reading.warn(f'{listing([names[used[role]] for role in roles])}: not used, as an axis is missing')
        if declined or len(roles) != size:
            used = {role: index for role, index in used.items() if role not in roles}
    if reading.options.sample_rate:
        return {role: index for role, index in used.items() if role[0] not in ('t', 'nanosec')}
    if ('t', '') not in used:
        raise InputError(f'no column holds the time: give --sample-rate HZ, or name it with {_EXAMPLE}')
    return used
