"""Each column's factor to SI: from --units, or the header, or else from the numbers, with a note."""

import numpy as np

from ...core.so3 import GRAVITY
from ...errors import InputError
from ..reading import Reading
from ..recording import complete, usual_step
from .header import UNITS, unit_key

_EXAMPLES = {
    't': 's, ms, us or ns',
    'gyro': 'rad/s or deg/s',
    'accel': 'm/s^2, g or mg',
    'mag': 'T, uT or gauss',
    'velocity': 'm/s',
}
_FASTEST_GYRO = 70.0  # rad/s; 4000 deg/s is the widest range that chips offer


def given_units(text: str | None) -> dict[str, float]:
    """The factors that --units gives."""
    factors = {}
    for item in text.split(',') if text else ():
        kind, _, unit = (part.strip() for part in item.partition('='))
        kind = 't' if kind == 'time' else kind
        if kind not in UNITS:
            raise InputError(f'--units has {item!r:.40}: write it like t=ms,gyro=deg/s,accel=g,mag=uT')
        if unit_key(unit) not in UNITS[kind]:
            raise InputError(f'--units has {item!r:.40}, but {kind} takes {_EXAMPLES[kind]}')
        factors[kind] = UNITS[kind][unit_key(unit)]
    return factors


def stated_factors(kind: str, units: list[str], line: int) -> list[float] | None:
    """The factors that the header gives, or None. A unit on one axis serves those that have none."""
    stated = [unit for unit in units if unit]
    unknown = [unit for unit in stated if unit_key(unit) not in UNITS[kind]]
    if unknown and kind != 'mag':  # the field's scale does not matter
        raise InputError(
            f'line {line}: {unknown[0]!r:.40} is no known unit for {kind}: '
            f'give --units {kind}=UNIT, with {_EXAMPLES[kind]}'
        )
    return [UNITS[kind][unit_key(unit or stated[0])] for unit in units] if stated and not unknown else None


def inferred_factor(kind: str, values: np.ndarray, reading: Reading) -> float:
    if kind == 't':
        return _of_time(values[:, 0], reading)
    size = np.abs(values[complete(values)]).max(axis=1)
    if kind == 'accel' and len(size):
        for unit, factor in {'g': GRAVITY, 'mg': GRAVITY / 1000, 'm/s^2': 1.0}.items():
            if 0.4 < np.median(size) * factor / GRAVITY < 2.5:
                reading.note(f'The accelerometer has no unit, and by its size is in {unit}. --units sets it')
                return factor
    if kind == 'accel':
        reading.warn('The accelerometer has no unit, and shows no gravity in any. --units sets it')
    if kind == 'gyro' and len(size) and np.percentile(size, 99) > _FASTEST_GYRO:
        reading.warn('The gyro has no unit, and is too large for rad/s. Give --units gyro=deg/s if it is that')
    elif kind == 'gyro':
        reading.note('The gyro has no unit, and is taken as rad/s. If it is not, give --units gyro=deg/s')
    return 1.0


def _of_time(t: np.ndarray, reading: Reading) -> float:
    """Units are a thousand apart, so only one gives a rate that an IMU would have."""
    step = usual_step(t)
    for unit in ('s', 'ms', 'us', 'ns'):
        rate = 1 / (step * UNITS['t'][unit])
        if 4.5 < rate < 4500 and step != 1:  # steps of 1 may only count the samples
            reading.note(f'The time has no unit, and is taken as {unit}, which gives {rate:.4g} Hz. --units sets it')
            return UNITS['t'][unit]
    if len(t) > 1:
        raise InputError(
            f'the time has no unit, and steps by {step:g}: give --units t=ms or the like, or --sample-rate'
        )
    return 1.0
