"""Apple's devices read gravity reversed. The numbers cannot show that, so it is told from the header."""

import itertools
from collections.abc import Sequence

from ..reading import Reading
from .devices import APPLE, PERHAPS_APPLE, SENSOR_LOGGER, SENSOR_LOGGER_FACTS
from .layout import SEPARATORS, Layout, split

_REVERSED = "Apple's devices read gravity reversed, and {} shows one, so the accelerometer's sign is changed"
_IN_DOUBT = 'If this log is from an iPhone or a watch by Apple, which read gravity reversed, give --units accel={}'


def accel_sign(table: Layout, tables: Sequence[Layout], in_g: bool, reading: Reading) -> float:
    """Core Motion gives g. Numbers in another unit have been converted, and perhaps their sign too."""
    header = ' '.join(table.names)
    remedy = _IN_DOUBT.format('-1g' if in_g else '-1m/s^2')
    if SENSOR_LOGGER in header.lower():
        platform, standardised = (_fact(tables, name) for name in SENSOR_LOGGER_FACTS)
        if platform == 'ios' and standardised != 'true':
            reading.note(_REVERSED.format('Metadata.csv'))
            return -1.0
        if not platform and 'total' not in table.source.title.lower():  # a file that only Android has
            reading.note(f'No Metadata.csv names the phone. {remedy}')
    elif APPLE.search(header) and in_g:
        reading.note(_REVERSED.format('the header') + '. --units accel=g keeps it')
        return -1.0
    elif APPLE.search(header) or PERHAPS_APPLE.search(header):
        reading.warn(remedy)
    return 1.0


def _fact(tables: Sequence[Layout], name: str) -> str:
    """The cell below the one that has this name, in a table of metadata."""
    for table in (table for table in tables if 'metadata' in table.source.title.lower()):
        for separator in SEPARATORS:
            rows = [row for line in table.lines if any(row := split(line.lower(), separator))]
            for names, values in itertools.pairwise(rows):
                if name in names[: len(values)]:
                    return values[names.index(name)]
    return ''
