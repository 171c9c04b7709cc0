"""The units that a header or --units may name."""

import math
import re
import unicodedata

from ...so3 import GRAVITY

_DEGREE = math.radians(1)
_ANGLES = {
    'rad radian radians': 1.0,
    'mrad millirad milliradian milliradians': 1e-3,
    'deg degree degrees': _DEGREE,
    'mdeg millideg millidegree millidegrees': _DEGREE / 1000,
    'cdeg centideg centidegree centidegrees': _DEGREE / 100,
}
_PER_SECOND = ('', 's', 'sec', 'second', 's1', 'sec1', 'ps', 'pers', 'persec', 'persecond')
_LENGTHS = {'m meter meters metre metres': 1.0, 'cm': 0.01, 'mm': 0.001, 'ft feet': 0.3048}
_PER_SECOND_SQUARED = ('s2', 'ss', 'sec2', 'secsec', 'ps2', 'pss', 'pers2', 'second2', 'persecondsquared')


def _spell(factors: dict[str, float], endings: tuple[str, ...] = ('',)) -> dict[str, float]:
    return {name + ending: factor for names, factor in factors.items() for name in names.split() for ending in endings}


_ACCELERATION = {
    **_spell(_LENGTHS, _PER_SECOND_SQUARED),
    **_spell({'g gs gee gforce': GRAVITY, 'mg millig': GRAVITY / 1000}),
}
# To SI, by the spelling that `unit_key` gives.
UNITS = {
    't': _spell({
        's sec secs second seconds': 1.0,
        'ms msec msecs millis millisec millisecs millisecond milliseconds': 1e-3,
        'us usec usecs micros microsec microsecs microsecond microseconds': 1e-6,
        'ns nsec nsecs nano nanos nanosec nanosecs nanosecond nanoseconds': 1e-9,
    }),
    'gyro': {**_spell(_ANGLES, _PER_SECOND), **_spell({'dps': _DEGREE, 'mdps': _DEGREE / 1000, 'rpm': math.tau / 60})},
    'accel': _ACCELERATION,
    'gravity': _ACCELERATION,
    'mag': _spell({
        't tesla': 1.0,
        'mt millitesla': 1e-3,
        'g ga gs gauss': 1e-4,
        'ut microtesla microteslas': 1e-6,
        'mg mga mgauss milligauss': 1e-7,
        'nt nanotesla': 1e-9,
    }),
    'velocity': _spell({'ms mps ms1': 1.0, 'cms': 0.01, 'mms': 0.001, 'kmh kph': 1 / 3.6}),
}  # fmt: skip
# Every one of them, as people write it.
KNOWN = {
    't': 's, ms, us or ns',
    'gyro': 'rad/s, mrad/s, deg/s, cdeg/s, mdeg/s or rpm',
    'accel': 'm/s^2, cm/s^2, mm/s^2, ft/s^2, g or mg',
    'mag': 'T, mT, uT, nT, gauss or mG',
    'velocity': 'm/s, cm/s, mm/s or km/h',
}


def unit_key(unit: str) -> str:
    """One spelling for 'm/s²', 'm s^-2' and 'M/S2'. Unknown characters stay, so that they match nothing."""
    text = unicodedata.normalize('NFKC', unit.replace('º', '°')).lower().replace('μ', 'u').replace('°', 'deg')
    return re.sub(r'[\s/^_*·.()\-−]', '', text)


def is_known(kind: str, unit: str) -> bool:
    return unit_key(unit) in UNITS.get(kind, ())
