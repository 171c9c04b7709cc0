"""From the chosen columns to a Recording: one row for each sample of the gyro, in SI units."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...so3 import GRAVITY
from ..gravity import gravity_unit
from ..reading import Reading
from ..recording import Recording, complete, insist_on_samples, interpolate, place, reference, time_order, usual_step
from . import clock
from .choice import Stamp, Vector, best_stamp, own_stamps
from .layout import Layout
from .rows import Table, read_table
from .signs import accel_sign
from .spellings import UNITS
from .units import accel_factor, given_units, stated_factors

_STAGGER = 2.0  # s by which the sensors of one device may start and stop apart


class _Stream(NamedTuple):
    """A sensor's samples, and the gyro's rows on the same scale."""

    imu_times: np.ndarray
    times: np.ndarray
    values: np.ndarray


class Assembly:
    def __init__(self, vectors: dict[str, Vector], layouts: Sequence[Layout], reading: Reading) -> None:
        self._vectors, self._layouts, self._reading = vectors, layouts, reading
        self._given = given_units(reading.options.units)
        self._main = vectors['gyro'].table
        self._several = any(vector.table is not self._main for vector in vectors.values())
        self._stamps = {} if reading.options.sample_rate else self._choose_stamps()
        self._tables = {layout: self._read(layout) for layout in dict.fromkeys(x.table for x in vectors.values())}
        self._values = {
            kind: np.column_stack([self._tables[vector.table].columns[index] for index in vector.indices])
            for kind, vector in vectors.items()
        }
        self._factors = {kind: self._stated_factors(kind) for kind in vectors if kind in UNITS}
        self._time_factor: float | None = None
        self._sources = {kind: self._name(x.table, x.indices) for kind, x in vectors.items() if kind != 'gravity'}

    def recording(self, name: str) -> Recording:
        for kind, vector in self._vectors.items():
            columns = self._tables[vector.table].columns
            if empty := [index for index in vector.indices if len(columns[index]) and np.isnan(columns[index]).all()]:
                fault = f'there are no numbers under {self._name(vector.table, empty)}'
                if kind in ('gyro', 'accel'):
                    raise InputError(f'{fault}: record all three axes')
                if len(empty) < len(vector.indices):
                    self._reading.warn(f'{fault}, so the other axes are not used: record them all')
        insist_on_samples(int(complete(self._values['gyro']).sum()))
        rows = self._imu_rows()
        t = self._gyro_times(rows)
        order = time_order(t)
        if order is not None:
            self._reading.note('Some rows are out of order, and are sorted by their time')
        streams = {kind: self._stream(kind, rows, t, order) for kind in self._values if kind != 'gyro'}
        rows, t = (rows, t) if order is None else (rows[order], t[order])
        forces = {
            kind: (place if self._shares_lines(kind) else interpolate)(*streams.pop(kind))
            for kind in ('accel', 'gravity')
            if kind in streams
        }
        accel = self._accel(forces['accel'], forces.get('gravity'), t)
        kept = self._with_accel(t, accel)
        streams = {kind: stream._replace(imu_times=stream.imu_times[kept]) for kind, stream in streams.items()}
        vectors = {kind: self._in_si(kind, place(*streams[kind])) for kind in ('mag', 'velocity') if kind in streams}
        attitudes = {kind: reference(*streams[kind]) for kind in ('recorder', 'truth') if kind in streams}
        return Recording(
            t[kept],
            self._in_si('gyro', self._values['gyro'][rows[kept]]),
            accel[kept],
            vectors['mag'] if 'mag' in vectors else np.full((len(t[kept]), 3), np.nan),
            velocity=vectors.get('velocity'),
            recorder=attitudes.get('recorder'),
            truth=attitudes.get('truth'),
            format=name,
            sources=self._sources,
            gyro_converted=self._factors['gyro'] is not None,
            gyro_scaled=self._factors['gyro'] not in (None, [1, 1, 1]),
            notes=self._reading.notes,
            assumed=self._reading.assumed,
        )

    def _choose_stamps(self) -> dict[str, Stamp | None]:
        """Of the gyro, and of each sensor that has a time of its own."""
        apart = [kind for kind, x in self._vectors.items() if kind == 'gyro' or x.table is not self._main]
        return {**{kind: best_stamp(self._vectors[kind], self._several) for kind in apart}, **own_stamps(self._vectors)}

    def _read(self, layout: Layout) -> Table:
        kinds = [kind for kind, vector in self._vectors.items() if vector.table is layout]
        times = [index for kind in kinds if (stamp := self._stamps.get(kind)) for index in stamp.indices()]
        if clock.stated_rate(layout) and (counter := clock.counter_of(layout)) is not None:
            times.append(counter)
        with _naming(layout):
            return read_table(layout, times, {kind: self._vectors[kind].indices for kind in kinds}, self._reading)

    def _name(self, layout: Layout, indices: Sequence[int]) -> str:
        return f'{layout.source.name}: {layout.named(indices)}' if layout.source.name else layout.named(indices)

    def _stated_factors(self, kind: str) -> list[float] | None:
        layout = self._vectors[kind].table
        if given := self._given.get('accel' if kind == 'gravity' else kind):
            return [given] * 3
        with _naming(layout):
            return stated_factors(kind, self._vectors[kind].units(), layout.first_row, layout.comments())

    def _in_si(self, kind: str, values: np.ndarray) -> np.ndarray:
        vector = self._vectors[kind]
        down = vector.table.columns[vector.indices[-1]].axis == 'd'
        return values * (np.array(self._factors[kind] or 1.0) * (1, 1, -1 if down else 1))

    def _shares_lines(self, kind: str) -> bool:
        return kind == 'gyro' or (self._vectors[kind].table is self._main and kind not in self._stamps)

    def _imu_rows(self) -> np.ndarray:
        """Some loggers give each sensor lines of its own. Those without a gyro sample join the next that has one."""
        has = {kind: np.isfinite(x).any(axis=1) for kind, x in self._values.items() if self._shares_lines(kind)}
        if 'accel' not in has or np.mean(has['accel'][has['gyro']]) < 0.5:
            return np.flatnonzero(has['gyro'])
        return np.flatnonzero(has['gyro'] | has['accel'] | ~np.any(list(has.values()), axis=0))

    def _gyro_times(self, rows: np.ndarray) -> np.ndarray:
        table, stamp, reading = self._tables[self._main], self._stamps.get('gyro'), self._reading
        if reading.options.sample_rate:
            return clock.from_rate(table, rows, reading.options.sample_rate, None)
        error = clock.no_time(self._main)
        if stamp:
            t = clock.raw_times(table, stamp)[rows]
            with _naming(self._main):
                self._time_factor = clock.stamp_factor(table, stamp, t, self._given, reading)
            if not (fault := clock.fault(t, self._time_factor)):
                if untimed := np.count_nonzero(~np.isfinite(t)):
                    reading.warn(f'{untimed} of the lines have no time')
                self._sources['t'] = self._main.named(stamp.indices())
                return t * self._time_factor
            error = InputError(fault)
        if not (rate := clock.stated_rate(self._main)):
            raise error
        reading.assumed.pop('t', None)
        self._sources['t'] = f'{rate:g} Hz, as stated above the header'
        return clock.from_rate(table, rows, rate, clock.counter_of(self._main))

    def _stream(self, kind: str, rows: np.ndarray, t: np.ndarray, order: np.ndarray | None) -> _Stream:
        """For when the gyro's rows are put in `order`."""
        values = self._values[kind]
        if self._shares_lines(kind):
            lines = np.arange(len(values))
            if order is not None:  # each line moves with the gyro's sample that it joins
                lines = np.append(rows[np.argsort(order)], len(lines))[np.searchsorted(rows, lines)]
                values, lines = values[np.argsort(lines, kind='stable')], np.sort(lines)
            return _Stream(rows, lines, values)
        t, times = t if order is None else t[order], self._own_times(kind, t)
        if (own_order := time_order(times)) is not None:
            times, values = times[own_order], values[own_order]
        within = (times >= np.nanmin(t) - _STAGGER) & (times <= np.nanmax(t) + _STAGGER)
        if not within.any() and complete(values).any():
            apart = f"the times of {self._sources.get(kind, kind)} do not overlap the gyro's"
            if kind == 'accel':
                raise InputError(f'{apart}: give the files of one recording, with times from one clock')
            self._reading.warn(f'It is not used, as {apart}')
        return _Stream(t, times[within], values[within])

    def _own_times(self, kind: str, t: np.ndarray) -> np.ndarray:
        layout, stamp = self._vectors[kind].table, self._stamps.get(kind)
        table, lines = self._tables[layout], np.arange(len(self._values[kind]))
        if stamp and self._time_factor and (main := self._stamps['gyro']):
            times = clock.raw_times(table, stamp)
            alike = (stamp.whole in table.dated) == (main.whole in self._tables[self._main].dated)
            if alike and layout.columns[stamp.whole].unit == self._main.columns[main.whole].unit:
                return times * self._time_factor  # a slow sensor's rate would not tell the unit
            with _naming(layout):
                return times * (clock.stamp_factor(table, stamp, times, {}, self._reading) or self._time_factor)
        if rate := clock.stated_rate(layout):
            return t[0] + lines / rate
        if abs(len(lines) - len(t)) > max(2, len(t) / 1000):
            raise InputError(
                f'{layout.source.name} has {len(lines)} rows and the gyro {len(t)}, and no time matches them: '
                'give both a column of time, and leave out --sample-rate'
            )
        return t[0] + lines * usual_step(t)

    def _accel(self, accel: np.ndarray, gravity: np.ndarray | None, t: np.ndarray) -> np.ndarray:
        """In m/s², with gravity, and with the sign of ROS."""
        if gravity is not None and _lacks(accel, gravity, t):
            vector = self._vectors['gravity']
            self._sources['accel'] += f', plus {self._name(vector.table, vector.indices)}'
            factors = self._factors['gravity'] or self._factors['accel'] or accel_factor(gravity, t, self._reading)
            accel = accel * (self._factors['accel'] or factors) + gravity * factors
        else:
            factors = self._factors['accel'] or accel_factor(accel, t, self._reading)
            accel = accel * factors
        if 'accel' in self._given:
            return accel
        in_g = bool(np.all(np.equal(factors, GRAVITY)))
        return accel * accel_sign(self._vectors['accel'].table, self._layouts, in_g, self._reading)

    def _with_accel(self, t: np.ndarray, accel: np.ndarray) -> slice:
        """The rows to keep: not the moments before an accelerometer in another file starts, or after it stops."""
        felt = np.flatnonzero(complete(accel))
        if not self._several or not len(felt):
            return slice(None)
        first = felt[0] if t[felt[0]] - t[0] < _STAGGER else 0
        return slice(first, felt[-1] + 1 if t[-1] - t[felt[-1]] < _STAGGER else None)


def _lacks(accel: np.ndarray, gravity: np.ndarray, t: np.ndarray) -> bool:
    """Whether gravity has been taken out of the accelerometer. Along it, the mean is then near 0 in any unit."""
    along = np.sum(accel * gravity, axis=1) / np.linalg.norm(gravity, axis=1)
    along = along[np.isfinite(along)]
    return len(along) > 0 and bool(gravity_unit(gravity, usual_step(t))) and abs(along.mean()) < 0.5


@contextlib.contextmanager
def _naming(layout: Layout) -> Iterator[None]:
    """A refusal names the file or the sheet."""
    try:
        yield
    except InputError as error:
        if not layout.source.name:
            raise
        raise InputError(f'{layout.source.name}: {error}') from None
