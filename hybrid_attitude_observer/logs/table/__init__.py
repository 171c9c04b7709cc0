"""CSV and its kin, as people save them."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import TextIO

import numpy as np

from ...errors import InputError
from .. import FORMATS
from ..reading import Reading
from ..recording import Recording, advances, complete, insist_on_samples, interpolate, place, reference, usual_step
from ..text import decoded
from .header import TICKS, UNITS
from .layout import Layout, find_layout
from .rows import Rows
from .units import given_units, gyro_in_degrees, inferred_factor, stated_factors, tick

HEAD = 500  # lines in which to find the header and the decimal mark
MAX_LINE = 65536  # characters

_SHORTEST_STEP, _LONGEST_STEP = 3e-5, 2.0  # s; beyond these it is the unit that is wrong
_ORDER = 'xyzwenud'
_APPLE = re.compile('rotation_?rate|gyroRotation', re.IGNORECASE)  # Core Motion's names for the gyro


def read(reading: Reading) -> Recording:
    given = given_units(reading.options.units)
    for option in ('imu', 'mag', 'velocity', 'truth'):
        if getattr(reading.options, option) not in (None, 'none'):
            raise InputError(f'--{option} does not choose among the columns of a CSV: use --columns')
    with decoded(reading.open()) as file:
        lines = _lines(file)
        head = list(itertools.islice(lines, HEAD))
        if _is_binary(''.join(head)[:4096]):
            raise InputError(f'this is not a log of a known kind: give {FORMATS}')
        layout = find_layout(head, reading)
        rows = Rows(layout, head[layout.first_row :], reading)
        table = rows.read(itertools.chain(head[layout.first_row :], lines))
    insist_on_samples(len(table))
    if rows.dated or ('nanosec', '') in layout.used:
        given['t'] = 1.0
    with np.errstate(all='ignore'):
        log = _assemble(table, layout, given, reading)
        if not log.gyro_converted and gyro_in_degrees(log, reading):
            log = dataclasses.replace(log, gyro=np.radians(log.gyro), gyro_converted=True)
    if _APPLE.search(log.sources['gyro']) and 'accel' not in given:
        reading.warn('If this log is from an iPhone, which reads gravity reversed, give --units accel=-1g')
    return log


def _is_binary(start: str) -> bool:
    return len(re.findall('[\0-\x08\x0e-\x19]', start.rstrip('\0'))) > len(start) / 50


def _lines(file: TextIO) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ''), 1):
        if len(line) == MAX_LINE and not line.endswith(('\n', '\0')):
            raise InputError(f'line {number} has over {MAX_LINE} characters, so this is no table: give {FORMATS}')
        yield line


def _assemble(table: np.ndarray, layout: Layout, given: dict[str, float], reading: Reading) -> Recording:
    column = dict(zip(layout.used, table.T, strict=True))
    values, sources = {}, {}
    for kind in dict.fromkeys(kind for kind, _axis in layout.used if kind != 'clock'):
        roles = sorted((role for role in layout.used if role[0] == kind), key=lambda role: _ORDER.find(role[1]))
        values[kind] = np.column_stack([column[role] for role in roles])
        sources[kind] = ', '.join(layout.names[layout.used[role]] for role in roles)
        if ('clock', kind) in column:
            move = interpolate if kind == 'accel' else place
            values[kind] = move(column['t', ''], column['clock', kind], values[kind])
        units = [layout.units[layout.used[role]] for role in roles]
        if units == [TICKS] and kind not in given:
            values[kind] *= tick(column['t', ''], reading)
        elif kind in UNITS:
            factors = given.get(kind) or stated_factors(kind, units, layout.first_row)
            values[kind] *= factors or inferred_factor(kind, values[kind], reading)
    if ('velocity', 'd') in layout.used:
        values['velocity'][:, 2] *= -1
    lines = np.arange(len(table))
    rows = lines[_imu_rows(values)]
    insist_on_samples(int(complete(values['gyro']).sum()))
    slower = {kind: place(rows, lines, values[kind]) for kind in ('mag', 'velocity') if kind in values}
    attitudes = {kind: reference(rows, lines, values[kind]) for kind in ('recorder', 'truth') if kind in values}
    return Recording(
        _times(values, rows, reading),
        values['gyro'][rows],
        place(rows, lines, values['accel']),
        slower['mag'] if 'mag' in slower else np.full((len(rows), 3), np.nan),
        velocity=slower.get('velocity'),
        recorder=attitudes.get('recorder'),
        truth=attitudes.get('truth'),
        format='CSV',
        sources={kind: names for kind, names in sources.items() if kind != 'nanosec'},
        gyro_converted='gyro' in given or any(layout.units[layout.used['gyro', axis]] for axis in 'xyz'),
        notes=reading.notes,
    )


def _imu_rows(values: dict[str, np.ndarray]) -> np.ndarray:
    """Some loggers give each sensor lines of its own. Those without a gyro sample join the next that has one."""
    has = {kind: np.isfinite(v).any(axis=1) for kind, v in values.items() if kind not in ('t', 'nanosec')}
    if np.mean(has['accel'][has['gyro']].tolist() or [0]) < 0.5:
        return has['gyro']
    return has['gyro'] | has['accel'] | ~np.any(list(has.values()), axis=0)


def _times(values: dict[str, np.ndarray], rows: np.ndarray, reading: Reading) -> np.ndarray:
    if rate := reading.options.sample_rate:
        return np.arange(len(rows)) / rate
    t = (values['t'] + 1e-9 * values.get('nanosec', 0.0))[rows, 0]
    if not advances(t):
        raise InputError(
            'the time does not advance from most lines to the next: keep the lines of one IMU, sort the lines '
            'by time, save the time with more digits, or give --sample-rate'
        )
    if untimed := np.count_nonzero(~np.isfinite(t)):
        reading.warn(f'{untimed} of the lines have no time')
    if len(t) > 1 and not _SHORTEST_STEP < (step := usual_step(t)) <= _LONGEST_STEP:
        raise InputError(f'the samples would be {step:g} s apart: give the unit with --units t=ms or the like')
    return t
