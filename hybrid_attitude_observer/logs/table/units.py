"""Each column's factor to SI: from --units, or the header, or else from the numbers."""

import math
import re

import numpy as np

from ...errors import InputError
from .. import agreement
from ..gravity import gravity_unit
from ..reading import Reading
from ..recording import Recording, sampling_step
from .spellings import KNOWN, UNITS, is_known, unit_key

GYRO_IN_DOUBT = "The gyro's unit is not stated, and the other sensors confirm neither rad/s nor deg/s"

_FASTEST_GYRO = 70.0  # rad/s; 4000 deg/s is the widest range that chips offer
_FAST_SPIN = 12.0  # rad/s; few bodies keep up two turns a second
_NOISIEST_GYRO = 0.03  # rad/s at rest: ten times what cheap chips have
_SLIGHT_TURN = 0.1  # rad; in either unit, the attitude is then about the same
_MULTIPLE = re.compile(r'([-+]?\d*\.?\d+(?:[eE][-+]?\d{1,2})?)?(.*)', re.DOTALL)
_SUBJECTS = {'gyro': 'gyr|angular', 'accel': 'acc', 't': 'time'}


def given_units(text: str | None) -> dict[str, float]:
    """The factors that --units gives. A unit may be a multiple, as 0.061deg/s and -1g are."""
    factors = {}
    for item in text.split(',') if text else ():
        kind, _, unit = (part.strip() for part in item.partition('='))
        kind = 't' if kind == 'time' else kind
        if kind not in KNOWN:
            raise InputError(f'--units has {item!r:.40}: write it like t=ms,gyro=deg/s,accel=g,mag=uT')
        multiple, unit = _MULTIPLE.findall(unit[:100])[0]
        if not is_known(kind, unit) or unit.startswith('-') or not float(multiple or 1):
            raise InputError(f'--units has {item!r:.40}, but {kind} takes {KNOWN[kind]}; or a multiple, like -1g')
        factors[kind] = float(multiple or 1) * UNITS[kind][unit_key(unit)]
    return factors


def stated_factors(kind: str, units: list[str], line: int, comments: str) -> list[float] | None:
    """The factors that the header gives, or else a comment, or None. A unit on one axis serves those with none."""
    stated = [unit for unit in units if unit] or _in_comments(kind, comments)
    unknown = [unit for unit in stated if not is_known(kind, unit)]
    if unknown and kind in KNOWN and kind != 'mag':  # the field's scale does not matter
        raise InputError(
            f'line {line}: {unknown[0]!r:.40} is no known unit for {kind}: give --units {kind}=UNIT, '
            f'with {KNOWN[kind]}, or a multiple of one'
        )
    return [UNITS[kind][unit_key(unit or stated[0])] for unit in units] if stated and not unknown else None


def _in_comments(kind: str, comments: str) -> list[str]:
    """As in "# gyro in deg/s" or "Accelerometer unit: g". A range, as in "gyro: 2000 dps", is no unit."""
    pattern = rf'\b(?:{_SUBJECTS.get(kind)})[a-z]*(?:[ _]units?)?(?: in |\s*[:=]\s*)([^\s,;]{{1,20}})'
    return [unit for unit in re.findall(pattern, comments, re.IGNORECASE) if is_known(kind, unit)][:1]


def accel_factor(accel: np.ndarray, t: np.ndarray, reading: Reading) -> float:
    """That of the unit in which it shows gravity. If there is none, the filter's findings say so."""
    unit = gravity_unit(accel, sampling_step(t))
    reading.assumed['accel'] = f'{unit}, by the size of gravity' if unit else 'm/s^2, as it shows gravity in no unit'
    return UNITS['accel'][unit_key(unit or 'm/s^2')]


def gyro_factor(log: Recording, reading: Reading) -> float:
    """Try rad/s and deg/s on the data, and take the one that agrees with the other sensors."""
    sizes = np.abs(np.nan_to_num(log.gyro, posinf=0, neginf=0)).max(axis=1)
    fast = np.percentile(sizes, 99)
    if np.radians(fast) > _FASTEST_GYRO or (fast > _FASTEST_GYRO and np.all(sizes % 1 == 0)):
        raise InputError(
            'the gyro has no unit, and looks like raw counts: give the worth of one, as in --units gyro=0.061deg/s'
        )
    sample = agreement.windows(log)
    factor, reason = agreement.gyro_factor(sample) if sample else None, 'which agrees with the other sensors'
    if fast > _FASTEST_GYRO:
        factor, reason = agreement.DEGREE, 'as no gyro measures so many rad/s'
    elif factor is None and _noise_at_rest(log) > _NOISIEST_GYRO:
        factor, reason = agreement.DEGREE, 'as no gyro is so noisy in rad/s'
    elif factor is None and (sample.turn() if sample else fast * log.elapsed()[-1]) < _SLIGHT_TURN:
        factor, reason = 1.0, 'though it turns too little to tell'
    elif factor is None:
        factor, reason = agreement.DEGREE if np.median(sizes) > _FAST_SPIN else 1.0, 'as a guess'
        taken, other = ('rad/s', 'deg/s') if factor == 1 else ('deg/s', 'rad/s')
        remedy = f'If it is in {other}, this attitude is wrong. Give --units gyro={taken} or --units gyro={other}'
        reading.warn(f'{GYRO_IN_DOUBT}, so it is taken as {taken}. {remedy}')
    reading.assumed['gyro'] = f'{"rad/s" if factor == 1 else "deg/s"}, {reason}'
    if factor != 1 and reason != 'as a guess':
        reading.note(f'The gyro states no unit, and is taken as {reading.assumed["gyro"]}')
    return factor


def _noise_at_rest(log: Recording) -> float:
    """The gyro's, if the accelerometer is still nearly throughout, and else 0."""
    gyro, accel = (np.diff(values[:20_000], axis=0) for values in (log.gyro, log.accel))
    known = np.isfinite(gyro + accel).all(axis=1)
    if known.sum() < 20 or np.percentile(abs(accel[known]), 90) > 0.1:
        return 0.0
    jerks = np.diff(gyro[known], axis=0)  # of which smooth motion has none
    return float(np.median(abs(jerks), axis=0).min() / (0.675 * math.sqrt(6)))


def time_factor(t: np.ndarray, reading: Reading) -> float | None:
    """Units are a thousand apart, so only one gives a rate that an IMU would have."""
    step = sampling_step(t)
    for unit in ('s', 'ms', 'us', 'ns'):
        if 4.5 < 1 / (step * UNITS['t'][unit]) < 4500 and step != 1:  # steps of 1 may only count the samples
            reading.assumed['t'] = f'{unit}, by the rate that it gives'
            return UNITS['t'][unit]
    return None if len(t) > 1 else 1.0
