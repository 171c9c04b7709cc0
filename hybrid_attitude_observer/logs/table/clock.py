"""A table's times in seconds: from its stamps, or from a rate."""

from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ..reading import Reading
from ..recording import advances, sampling_step, usual_step
from .choice import Stamp, joined
from .devices import STATED_RATE
from .header import TICKS
from .layout import Layout
from .rows import Table
from .units import stated_factors, time_factor

_SHORTEST_STEP, _LONGEST_STEP = 3e-5, 2.0  # s; beyond these it is the unit that is wrong
_COUNTER_SPANS = (2**8, 2**16, 2**32)


def stated_rate(layout: Layout) -> float | None:
    """The rate that the lines above the header give, if they agree on one."""
    found = STATED_RATE.findall(layout.comments())
    rates = {float(number.replace(',', '.')) * (1000 if kilo else 1) for number, kilo in found}
    return rates.pop() or None if len(rates) == 1 else None


def counter_of(layout: Layout) -> int | None:
    """The column that counts the samples, and so shows where some were lost."""
    counters = (index for index, column in layout.columns.items() if column.kind == 'counter')
    return next((index for index in counters if usual_step(layout.numbers(index)[:, 0]) == 1), None)


def from_rate(table: Table, rows: np.ndarray, rate: float, counter: int | None) -> np.ndarray:
    """The times of these rows. Lost samples keep their time, if a counter or a damaged sentence shows them."""
    count = _unwrapped(table.columns[counter][rows]) if counter is not None else table.slots(rows)
    if not np.all(np.diff(count) > 0):
        count = table.slots(rows)
    return (count - count[:1]) / rate


def stamp_factor(
    table: Table, stamp: Stamp, t: np.ndarray, given: Mapping[str, float], reading: Reading
) -> float | None:
    """From a stamp's numbers to seconds, or None if no unit is stated and none fits."""
    layout, unit = table.layout, table.layout.columns[stamp.whole].unit
    if stamp.fraction is not None or stamp.whole in table.dated:
        return 1.0
    if 't' in given:
        return given['t']
    if unit == TICKS:  # Xsens counts 10 kHz in its MTi sensors, and 1 MHz in its DOTs, which run at up to 120 Hz
        tick = 1e-6 if usual_step(t) > 5000 else 1e-4
        reading.assumed['t'] = f'counts of {tick * 1e3:g} ms'
        return tick
    stated = stated_factors('t', [unit], layout.first_row, layout.comments())
    return stated[0] if stated else time_factor(t, reading)


def raw_times(table: Table, stamp: Stamp) -> np.ndarray:
    whole = table.columns[stamp.whole]
    if stamp.fraction is not None:
        return joined(table.layout, stamp, whole, table.columns[stamp.fraction])
    return _unwrapped(whole) if table.layout.columns[stamp.whole].unit == TICKS else whole


def fault(t: np.ndarray, factor: float | None) -> str | None:
    """Why these times, in the unit of `factor`, cannot serve the IMU."""
    if not np.isfinite(t).any():
        return 'the time column is empty: give --sample-rate HZ'
    step = sampling_step(t)
    if factor is None and advances(t):
        return f'the time has no unit, and steps by {step:g}: give --units t=ms or the like, or --sample-rate'
    if factor is None or not advances(t * factor):
        return (
            'the time does not advance from most lines to the next: keep the lines of one IMU, sort the lines '
            'by time, save the time with more digits, or give --sample-rate'
        )
    if len(t) > 1 and not _SHORTEST_STEP < abs(step * factor) <= _LONGEST_STEP:
        return f'the samples would be {step * factor:g} s apart: give the unit with --units t=ms or the like'
    return None


def no_time(layout: Layout) -> InputError:
    where = f' of {layout.source.name}' if layout.source.name else ''
    return InputError(f'no column{where} holds the time: give --sample-rate HZ, or call it t with --columns')


def _unwrapped(count: np.ndarray) -> np.ndarray:
    """A count that overflows its 8, 16 or 32 bits runs on."""
    span = next((span for span in _COUNTER_SPANS if not np.any(count >= span)), np.inf)
    wraps = np.cumsum(np.diff(count, prepend=count[:1]) < -0.9 * span)
    return count + span * wraps if wraps.any() else count
