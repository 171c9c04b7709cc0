"""Which columns of a table to use, where several name the same quantity. Their first numbers help to decide."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..gravity import gravity_unit
from ..reading import Reading
from ..recording import advances, complete, usual_step
from .devices import SECOND_CHOICE
from .layout import Layout
from .spellings import UNITS, is_known, unit_key

SIZES = {'gyro': 3, 'accel': 3, 'gravity': 3, 'mag': 3, 'velocity': 3, 'recorder': 4, 'truth': 4}
_ORDER = 'xyzwenud'


class Vector(NamedTuple):
    """The columns of one quantity."""

    table: Layout
    indices: list[int]  # in the order of their axes

    def units(self) -> list[str]:
        return [self.table.columns[index].unit for index in self.indices]

    def __str__(self) -> str:
        return self.table.named(self.indices)


class Stamp(NamedTuple):
    """The column of a time, and the one that holds its fraction of a second if it is split."""

    whole: int
    fraction: int | None = None

    def indices(self) -> list[int]:
        return [index for index in self if index is not None]


def best_vector(table: Layout, kind: str) -> Vector | None:
    """The best set of columns that are named alike; or else the first for each axis, whatever its name."""
    alike: dict[tuple[str, ...], dict[str, int]] = {}
    first: dict[str, int] = {}
    for index, column in table.columns.items():
        if column.kind == kind:
            alike.setdefault(column.stem, {}).setdefault(column.axis, index)
            first.setdefault(column.axis, index)

    def rank(axes: dict[str, int]) -> tuple[bool, bool, bool]:
        values = table.numbers(*axes.values())
        weightless = kind == 'accel' and not gravity_unit(values)
        second = not SECOND_CHOICE.isdisjoint(table.columns[min(axes.values())].stem)
        return not complete(values).any(), weightless, second

    whole = [axes for axes in alike.values() if len(axes) == SIZES[kind]]
    best = min(whole, key=rank) if len(whole) > 1 else whole[0] if whole else first
    return Vector(table, [best[axis] for axis in sorted(best, key=_ORDER.find)]) if len(best) == SIZES[kind] else None


def note_others(table: Layout, kind: str, chosen: Vector | None, reading: Reading) -> None:
    used = chosen.indices if chosen else []
    others = {table.names[i]: i for i, column in table.columns.items() if column.kind == kind and i not in used}
    if others and chosen:
        reading.note(f'Using {chosen}. Choose others with --columns: {table.named(list(others.values()))}')
    elif others and kind in ('mag', 'velocity'):  # three columns of an attitude are its angles
        reading.warn(f'{table.named(list(others.values()))}: not used, as an axis is missing')


def best_stamp(vector: Vector, shared: bool) -> Stamp | None:
    """The first time that advances with the samples. A ROS stamp is better than a time of receipt.

    A time that is `shared` with other tables must not count from the table's own first sample.
    """
    table = vector.table
    sampled = complete(table.numbers(vector.indices[0]))

    def rank(stamp: Stamp) -> tuple[bool, bool, bool, bool]:
        column, parts = table.columns[stamp.whole], table.numbers(*stamp.indices())[sampled]
        t = parts[:, 0] if stamp.fraction is None else joined(table, stamp, *parts.T)
        own = shared and 'elapsed' in column.stem
        return not advances(t), own, not is_known('t', column.unit or 's'), 'stamp' not in column.stem[1:]

    return min(_stamps(table), key=rank, default=None)


def own_stamps(vectors: Mapping[str, Vector]) -> dict[str, Stamp]:
    """Tables that were pasted side by side each keep a time, so the samples of a line are not simultaneous.

    These are the times of the gyro and of the sensors that have another; or none, if all share one.
    """
    table = vectors['gyro'].table
    stamps = _stamps(table)
    before = {
        kind: max(earlier, key=lambda stamp: stamp.whole)
        for kind, vector in vectors.items()
        if kind in ('gyro', 'accel', 'gravity', 'mag') and vector.table is table
        if (earlier := [stamp for stamp in stamps if stamp.whole < vector.indices[-1]])
    }
    own = {kind: x for kind, x in before.items() if 'gyro' in before and _are_twins(table, x, before['gyro'])}
    return {'gyro': before['gyro'], **own} if own else {}


def joined(table: Layout, stamp: Stamp, seconds: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    """A split stamp in seconds. A fraction with no unit is taken to fill the second."""
    column = table.columns.get(stamp.fraction or 0)
    factor = UNITS['t'].get(unit_key(column.unit)) if column and column.kind == 't' else None
    known = np.unique(fraction[np.isfinite(fraction)])
    if factor is None and len(known) > 1:
        span = float(known[-1] + np.median(np.diff(known)))
        decade = 10.0 ** round(math.log10(max(span, 1e-9)))
        factor = 1 / (decade if abs(span / decade - 1) < 0.05 else span)
    part = fraction * (factor or 0.0)
    if (tick := usual_step(seconds)) in (1e3, 1e6, 1e9):  # whole seconds, written in a finer unit
        seconds = seconds / tick
    return part if np.any(part > 1.5) else seconds + part  # then it was a whole time after all


def _stamps(table: Layout) -> list[Stamp]:
    times = [index for index, column in table.columns.items() if column.kind == 't']
    stamps = [Stamp(index, next(_fractions(table, index, times), None)) for index in times]
    fractions = {stamp.fraction for stamp in stamps}
    return [stamp for stamp in stamps if stamp.whole not in fractions]


def _fractions(table: Layout, whole: int, times: list[int]) -> Iterator[int]:
    """The columns that could be the fraction of these whole seconds, the likeliest first."""
    column = table.columns[whole]
    if UNITS['t'].get(unit_key(column.unit or 's')) != 1:
        return
    seconds = table.numbers(whole)[:, 0]
    rows = np.isfinite(seconds)
    if not rows.any() or np.any(seconds[rows] % 1):
        return
    ticks = np.diff(seconds[rows]) > 0
    finer = [index for index in times if UNITS['t'].get(unit_key(table.columns[index].unit), 1) < 1]
    finer.sort(key=lambda index: (table.columns[index].stem != column.stem, abs(index - whole - 0.5)))
    unnamed = [whole + 1] if whole + 1 not in table.columns or table.columns[whole + 1].kind == 't' else []
    for index in finer + unnamed:
        fraction = table.numbers(index)[rows, 0]
        wraps = np.diff(fraction) < 0
        if index in finer:
            within = fraction * UNITS['t'][unit_key(table.columns[index].unit)] <= 1
            if within.mean() > 0.9 and (table.columns[index].stem == column.stem or wraps[ticks].all()):
                yield index
        elif 0 < ticks.sum() < len(ticks) / 2 and np.array_equal(wraps, ticks):
            yield index


def _are_twins(table: Layout, first: Stamp, second: Stamp) -> bool:
    """Whether these are two times that are named alike, and both run forward. A T may be a temperature."""
    if first == second or table.columns[first.whole] != table.columns[second.whole]:
        return False
    steps = (np.diff(t[np.isfinite(t)]) for t in table.numbers(first.whole, second.whole).T)
    split = first.fraction is not None and second.fraction is not None
    return split or all(step.any() and np.mean(step < 0) < 0.02 for step in steps)
