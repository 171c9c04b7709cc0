"""Which columns to use, where several name the same quantity. Their first numbers help to decide."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..reading import Reading, listing
from ..recording import advances, complete
from . import cells
from .header import Column
from .units import gravity_unit, is_known

Role = tuple[str, str]  # a kind and an axis; or 'clock' and the sensor that has a time of its own

_SIZES = {'gyro': 3, 'accel': 3, 'mag': 3, 'velocity': 3, 'recorder': 4, 'truth': 4}
# Words that mark a second choice: what was asked for, what a simulator knew, or what a filter has changed.
_SECOND = {'cmd', 'command', 'des', 'desired', 'setpoint', 'target', 'true', 'truth', 'gt', 'linear', 'lin', 'user'}


class Head(NamedTuple):
    """The start of a table."""

    names: Sequence[str]
    columns: Mapping[int, Column]
    rows: Sequence[Sequence[str]]

    def numbers(self, *indices: int) -> np.ndarray:
        """Read leniently, since they only guide the choice."""
        numbers = np.full((len(self.rows), len(indices)), math.nan)
        for n, row in enumerate(self.rows):
            for m, index in enumerate(indices):
                with contextlib.suppress(ValueError, IndexError):
                    cell = row[index]
                    numbers[n, m] = cells.Clock()(cell) if cells.is_clock(cell) else float(cell.replace(',', '.'))
        return numbers


@np.errstate(all='ignore')
def choose(head: Head, reading: Reading) -> dict[Role, int]:
    """The index of the column for each role."""
    used: dict[Role, int] = {}
    for kind in _SIZES:
        if getattr(reading.options, kind, None) != 'none':
            used |= {(kind, axis): index for axis, index in _vector(head, kind, reading).items()}
    if reading.options.sample_rate:
        return used
    return (_own_clocks(head, used) or _time(head, used['gyro', 'x'])) | used


def _vector(head: Head, kind: str, reading: Reading) -> dict[str, int]:
    """The best set of columns that are named alike; or else the first for each axis, whatever its name."""
    alike: dict[tuple[str, ...], dict[str, int]] = {}
    first: dict[str, int] = {}
    for index, column in head.columns.items():
        if column.kind == kind:
            alike.setdefault(column.stem, {}).setdefault(column.axis, index)
            first.setdefault(column.axis, index)

    def rank(axes: dict[str, int]) -> tuple[bool, bool, bool]:
        values = head.numbers(*axes.values())
        weightless = kind == 'accel' and not gravity_unit(values)
        return not complete(values).any(), weightless, not _SECOND.isdisjoint(head.columns[min(axes.values())].stem)

    whole = sorted((axes for axes in alike.values() if len(axes) == _SIZES[kind]), key=rank)
    best = whole[0] if whole else first
    if len(best) != _SIZES[kind]:
        if best and kind in ('mag', 'velocity'):  # three columns of an attitude are its angles
            reading.warn(f'{_named(head, best)}: not used, as an axis is missing')
        return {}
    others = {head.names[i]: i for i, column in head.columns.items() if column.kind == kind and i not in best.values()}
    if others:
        reading.note(f'Using {_named(head, best)}. Choose others with --columns: {_named(head, others)}')
    return best


def _named(head: Head, indices: Mapping[str, int]) -> str:
    return listing([head.names[index] for index in indices.values()])


def _time(head: Head, gyro: int) -> dict[Role, int]:
    """The first time that advances with the gyro's samples. A ROS stamp is better than a time of receipt."""
    sampled = complete(head.numbers(gyro))
    fractions = {column.stem: index for index, column in head.columns.items() if column.kind == 'nanosec'}

    def rank(index: int) -> tuple[bool, bool, bool]:
        column, t = head.columns[index], head.numbers(index)[sampled, 0]
        if column.stem in fractions:
            t += 1e-9 * head.numbers(fractions[column.stem])[sampled, 0]
        return not advances(t), not is_known('t', column.unit or 's'), 'stamp' not in column.stem[1:]

    best = min((i for i, column in head.columns.items() if column.kind == 't'), key=rank, default=None)
    if best is None:
        raise InputError('no column holds the time: give --sample-rate HZ, or call it t with --columns')
    stem = head.columns[best].stem
    return {('t', ''): best} | ({('nanosec', ''): fractions[stem]} if stem in fractions else {})


def _own_clocks(head: Head, used: Mapping[Role, int]) -> dict[Role, int]:
    """Tables that were pasted side by side each keep a time, so the samples of a line are not simultaneous."""
    times = [index for index, column in head.columns.items() if column.kind == 't']
    before = {
        kind: max((time for time in times if time < index), default=-1)
        for (kind, _axis), index in used.items()
        if kind in ('gyro', 'accel', 'mag')
    }
    main = before['gyro']
    own = {('clock', kind): time for kind, time in before.items() if _are_twins(head, time, main)}
    return {('t', ''): main, **own} if own else {}


def _are_twins(head: Head, first: int, second: int) -> bool:
    """Whether these are two times that are named alike, and both run forward. A T may be a temperature."""
    if first == second or min(first, second) < 0 or head.columns[first] != head.columns[second]:
        return False
    steps = (np.diff(t[np.isfinite(t)]) for t in head.numbers(first, second).T)
    return all(step.any() and np.mean(step < 0) < 0.02 for step in steps)
