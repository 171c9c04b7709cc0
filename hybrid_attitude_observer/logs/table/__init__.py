"""CSV and its kin, as people save them: one table, or one for each sensor in a folder, a zip or a workbook.

`sources` gives each table's lines, `layout` finds its header, `sensors` chooses the columns, `rows` reads them, and
`assembly` puts them on the gyro's clock, in SI units.
"""

import dataclasses

import numpy as np

from ...errors import InputError
from ..reading import Reading
from ..recording import Recording
from .assembly import Assembly
from .header import sensor_named
from .layout import Layout, find_layout
from .sensors import choose_sensors
from .sources import Source, opened
from .units import gyro_factor


@np.errstate(all='ignore')
def read(reading: Reading) -> Recording:
    with opened(reading) as (name, sources):
        for option in ('imu', 'mag', 'velocity', 'truth') if name == 'CSV' else ():
            if getattr(reading.options, option) not in (None, 'none'):
                raise InputError(f'--{option} does not choose among the columns of a CSV: use --columns')
        tables = _layouts(sources, reading)
        vectors = choose_sensors(tables, reading, first_counts=name == 'Workbook')
        log = Assembly(vectors, tables, reading).recording(name)
    factor = 1.0 if log.gyro_converted else gyro_factor(log, reading)
    return (
        log if factor == 1 else dataclasses.replace(log, gyro=log.gyro * factor, gyro_converted=True, gyro_scaled=True)
    )


def _layouts(sources: list[Source], reading: Reading) -> list[Layout]:
    """Among several files, one that is no table is passed over; in silence, unless it is named for a sensor."""
    tables, errors = [], []
    for source in sources:
        try:
            tables.append(find_layout(source, reading.options.columns))
            fault = 'no header names its axes' if len(tables[-1].lines) > 1 and not tables[-1].columns else ''
        except InputError as error:
            errors.append(InputError(f'{source.name}: {error}') if source.name else error)
            fault = str(error)
        if fault and len(sources) > 1 and sensor_named(source.title)[0] in ('gyro', 'accel', 'gravity', 'mag'):
            reading.warn(f'{source.name} is not used ({fault})')
    if errors and not tables:
        raise errors[0]
    return tables
