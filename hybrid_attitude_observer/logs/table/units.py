"""Each column's factor to SI: from --units, or the header, or else from the numbers, with a note."""

import re

import numpy as np

from ...errors import InputError
from ...estimator.filter import estimate
from ...so3 import GRAVITY
from ..reading import Reading
from ..recording import Recording, complete, usual_step
from .header import UNITS, unit_key

_EXAMPLES = {
    't': 's, ms, us or ns',
    'gyro': 'rad/s or deg/s',
    'accel': 'm/s^2, g or mg',
    'mag': 'T, uT or gauss',
    'velocity': 'm/s',
}
_FASTEST_GYRO = 70.0  # rad/s; 4000 deg/s is the widest range that chips offer
_TRIAL = 20_000  # samples on which the filter judges the gyro's unit
_MULTIPLE = re.compile(r'([-+]?\d*\.?\d+(?:[eE][-+]?\d{1,2})?)?(.*)', re.DOTALL)


def is_known(kind: str, unit: str) -> bool:
    return unit_key(unit) in UNITS[kind]


def given_units(text: str | None) -> dict[str, float]:
    """The factors that --units gives. A unit may be a multiple, as 0.061deg/s and -1g are."""
    factors = {}
    for item in text.split(',') if text else ():
        kind, _, unit = (part.strip() for part in item.partition('='))
        kind = 't' if kind == 'time' else kind
        if kind not in UNITS:
            raise InputError(f'--units has {item!r:.40}: write it like t=ms,gyro=deg/s,accel=g,mag=uT')
        multiple, unit = _MULTIPLE.findall(unit[:100])[0]
        if not is_known(kind, unit) or unit.startswith('-') or not float(multiple or 1):
            raise InputError(f'--units has {item!r:.40}, but {kind} takes {_EXAMPLES[kind]}; or a multiple, like -1g')
        factors[kind] = float(multiple or 1) * UNITS[kind][unit_key(unit)]
    return factors


def stated_factors(kind: str, units: list[str], line: int) -> list[float] | None:
    """The factors that the header gives, or None. A unit on one axis serves those that have none."""
    stated = [unit for unit in units if unit]
    unknown = [unit for unit in stated if not is_known(kind, unit)]
    if unknown and kind != 'mag':  # the field's scale does not matter
        raise InputError(
            f'line {line}: {unknown[0]!r:.40} is no known unit for {kind}: '
            f'give --units {kind}=UNIT, with {_EXAMPLES[kind]}'
        )
    return [UNITS[kind][unit_key(unit or stated[0])] for unit in units] if stated and not unknown else None


def inferred_factor(kind: str, values: np.ndarray, reading: Reading) -> float:
    """The gyro's is left at 1 until the other sensors are known: see `gyro_in_degrees`."""
    if kind == 't':
        return _of_time(values[:, 0], reading)
    if kind != 'accel':
        return 1.0
    if unit := gravity_unit(values):
        reading.note(f'The accelerometer has no unit, and by its size is in {unit}. --units sets it')
        return UNITS['accel'][unit_key(unit)]
    reading.warn('The accelerometer has no unit, and shows no gravity in any. --units sets it')
    return 1.0


def gravity_unit(accel: np.ndarray) -> str | None:
    """The unit in which these samples show gravity."""
    sizes = np.abs(accel[complete(accel)]).max(axis=1)
    size = np.median(sizes) / GRAVITY if len(sizes) else 0.0
    return next((unit for unit in ('g', 'mg', 'm/s^2') if 0.4 < size * UNITS['accel'][unit_key(unit)] < 2.5), None)


def gyro_in_degrees(log: Recording, reading: Reading) -> bool:
    """Judge a gyro that has no unit by its size, or else by how far gravity and the field turn with it."""
    sizes = np.abs(np.nan_to_num(log.gyro, posinf=0, neginf=0)).max(axis=1)
    fast = np.percentile(sizes, 99)
    if np.radians(fast) > _FASTEST_GYRO or (fast > _FASTEST_GYRO and np.all(sizes % 1 == 0)):
        raise InputError(
            'the gyro has no unit, and looks like raw counts: give the worth of one, as in --units gyro=0.061deg/s'
        )
    start = max(int(np.argmax(sizes >= fast)) - _TRIAL // 2, 0)
    trial = (values[start : start + _TRIAL] for values in (log.t, log.gyro, log.accel, log.mag))
    if fast > _FASTEST_GYRO or any(finding.code == 'gyro_unit' for finding in estimate(*trial).findings):
        reading.warn('The gyro has no unit, and turns too fast for rad/s, so it is taken as deg/s. --units sets it')
        return True
    reading.note('The gyro has no unit, and is taken as rad/s. If it is not, give --units gyro=deg/s')
    return False


def tick(t: np.ndarray, reading: Reading) -> float:
    """Xsens counts 10 kHz in its MTi sensors, and 1 MHz in its DOTs, which run at up to 120 Hz."""
    seconds = 1e-6 if usual_step(t) > 5000 else 1e-4
    reading.note(f'SampleTimeFine is taken to count {seconds * 1e3:g} ms. --units sets it')
    return seconds


def _of_time(t: np.ndarray, reading: Reading) -> float:
    """Units are a thousand apart, so only one gives a rate that an IMU would have."""
    if not np.isfinite(t).any():
        raise InputError('the time column is empty: give --sample-rate HZ')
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
