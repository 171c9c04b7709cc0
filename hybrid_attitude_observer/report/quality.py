"""Is the sensor good enough? Its noise at rest, vibration, clipping and stamps, each with what it means."""

import math
from typing import NamedTuple

import numpy as np

from ..calibration.motion import new_field_rows
from ..calibration.samples import Samples, from_log, in_si_units, spread
from ..logs.recording import usual_step
from ..so3 import GRAVITY
from .run import Run
from .vibration import LOWEST, Spectrum, spectrum

# A second is rest if, on every axis, the means of its tenths vary by less than this.
_RESTING_RATE = math.radians(1.0)
_QUIET_RATE = math.radians(0.1)
_RESTING_FORCE = 0.1  # m/s²
_GREATEST_BIAS = math.radians(10)
# Several times the noise density on the data sheets of common MEMS sensors, in °/s/√Hz and µg/√Hz.
_NOISY_GYRO = 0.05
_NOISY_ACCEL = 1500.0
_NOISY_FIELD = 0.03  # of its strength
_NOTICEABLE = 1.0  # m/s² RMS of vibration
_STRONG = GRAVITY  # its peaks then reach 4 g
_ALIASING = 0.8  # of half the sample rate
_LEAST_RANGES = {'gyro': 2.0, 'accel': 1.9 * GRAVITY}  # the narrowest are 125°/s and 2 g
_LEAST_HITS = 5
_JITTER = 0.25  # of the usual step
_MISSING = 0.01


class Check(NamedTuple):
    name: str
    level: str  # 'fine', 'warning', or 'info' if the log cannot tell
    figures: str
    meaning: str


class Quality(NamedTuple):
    checks: list[Check]
    accel: Spectrum | None  # in m/s²
    gyro: Spectrum | None  # in °/s


def assess(run: Run) -> Quality:
    samples = from_log(run.log, run.settings)
    steps = samples.steps()
    joined = np.isfinite(steps)
    # The mean, because stamps that come in bursts have a useless median.
    period = _mean_step(steps[joined])
    accel, gyro = (spectrum(values, joined, period) for values in (samples.accel, np.degrees(samples.gyro)))
    with np.errstate(all='ignore'):
        checks = [_noise(samples, period), _vibration(accel, period), _clipping(run), _stamps(run.log.t, period)]
    return Quality(checks, accel, gyro)


def _mean_step(steps: np.ndarray) -> float:
    """The time from one sample to the next, which is 1 s if they have no clock."""
    if not steps.sum() > 0:
        return 1.0
    median, mean = float(np.median(steps)), float(steps.mean())
    regular = steps[(steps > median / 2) & (steps < median * 1.5)]
    return float(regular.mean()) if regular.sum() > steps.sum() / 2 else mean


def _noise(samples: Samples, period: float) -> Check:
    tenth = max(round(0.1 / period), 1)
    rows = np.arange(len(samples.t) // (10 * tenth) * 10 * tenth).reshape(-1, 10, tenth)
    gyro, accel = samples.gyro[rows], samples.accel[rows]
    slow_gyro, slow_accel = (values.mean(axis=2).std(axis=1, ddof=1) for values in (gyro, accel))
    still = (slow_gyro < _RESTING_RATE) & (slow_accel < _RESTING_FORCE) & (abs(gyro.mean(axis=(1, 2))) < _GREATEST_BIAS)
    # A hand's tremor is slow, so it does not average out over a tenth as noise does.
    still &= slow_gyro < np.maximum(_QUIET_RATE, 2 * gyro.std(axis=(1, 2)) / math.sqrt(tenth))
    rest = np.flatnonzero(still.all(axis=1))
    if not len(rest):
        return Check('Noise at rest', 'info', 'The log has no second of rest.', 'Record a few, with the motors off.')
    # Running motors or a hand may shake a sensor that does not move.
    shaking = np.linalg.norm(accel[rest].std(axis=(1, 2)), axis=1)
    rest = rest[shaking <= 1.5 * np.quantile(shaking, 0.1)]
    gyro_rms, accel_rms = (_typical(values[rest].std(axis=(1, 2), ddof=1)) for values in (gyro, accel))
    to_density = math.sqrt(2 * tenth * period)
    gyro_density = math.degrees(_typical(slow_gyro[rest])) * to_density
    accel_density = _typical(slow_accel[rest]) / GRAVITY * 1e6 * to_density
    field = _field_noise(samples.mag, rows[rest[spread(len(rest), 100)]])
    figures = (
        f'Gyro {math.degrees(gyro_rms):.2g}°/s RMS ({gyro_density:.2g}°/s/√Hz), accelerometer {accel_rms:.2g} m/s² '
        f'({accel_density:.0f} µg/√Hz){f", field {field:.1%}" if field else ""}, in {len(rest)} s of rest.'
    )
    if math.degrees(gyro_rms) > 3 * gyro_density / math.sqrt(2 * period):
        figures += ' Most of that RMS is fast vibration, as of an idling motor.'
    limits = {'gyro': gyro_density / _NOISY_GYRO, 'accelerometer': accel_density / _NOISY_ACCEL}
    noisy = [name for name, share in {**limits, 'magnetometer': field / _NOISY_FIELD}.items() if share > 1]
    drift = f"The gyro's noise alone turns the attitude by {gyro_density * math.sqrt(30):.1g}° in a minute"
    if noisy:
        causes = 'look for a fan or motor nearby, a poor supply, or too wide a range'
        return Check(
            'Noise at rest', 'warning', figures, f'That is much for the {" and ".join(noisy)}: {causes}. {drift}.'
        )
    return Check('Noise at rest', 'fine', figures, f'{drift}, so bias and calibration matter more.')


def _typical(deviations: np.ndarray) -> float:
    """The median over the seconds of the RMS over the axes."""
    return float(np.median(np.sqrt(np.mean(deviations**2, axis=1))))


def _field_noise(mag: np.ndarray, seconds: np.ndarray) -> float:
    """As a share of the field's strength, or 0 if there are too few samples."""
    fresh = np.isin(seconds, new_field_rows(mag))
    fields = [mag[rows[kept]] for rows, kept in zip(seconds, fresh, strict=True) if kept.sum() > 3]
    shares = [field.std(axis=0, ddof=1) / np.linalg.norm(field, axis=1).mean() for field in fields]
    return _typical(np.array(shares)) if shares else 0.0


def _vibration(accel: Spectrum | None, period: float) -> Check:
    if accel is None or accel.frequency[-1] < 1.5 * LOWEST:
        return Check('Vibration', 'info', 'The log is too slow or too short to show it.', 'Record at 100 Hz or more.')
    usual, worst = np.quantile(accel.levels, [0.5, 0.95])
    peak = f', strongest at {accel.peak():.0f} Hz' if accel.has_peak() else ''
    figures = f'{usual:.2g} m/s² RMS above {LOWEST:.0f} Hz, and over {worst:.2g} for 5% of the time{peak}.'
    if worst < _NOTICEABLE:
        return Check('Vibration', 'fine', figures, 'That is too little to matter.')
    if worst > _STRONG:
        remedy = 'Balance the rotors or damp the mount, and use the widest range.'
        return Check('Vibration', 'warning', figures, f'So much can clip the sensor and shift its bias. {remedy}')
    if accel.has_peak() and accel.peak() > _ALIASING / period / 2:
        meaning = (
            'The peak is near half the sample rate, so faster vibration may alias into slow, false motion. '
            "Sample faster, or turn on the sensor's low-pass filter."
        )
        return Check('Vibration', 'warning', figures, meaning)
    return Check('Vibration', 'fine', figures, 'The filter averages this out, as long as nothing clips.')


def _clipping(run: Run) -> Check:
    found = {finding.code for finding in run.result.findings}
    peaks, clipped = {}, {}
    for name, values in zip(('gyro', 'accel'), in_si_units(run.log, run.settings), strict=True):
        values = np.where(abs(values) < 1e4, values, 0.0)
        peaks[name] = float(abs(values).max())
        held = f'{name}_saturated' in found
        clipped[name] = sum(_clipped(side, _LEAST_RANGES[name], held) for side in np.hstack([values, -values]).T)
        clipped[name] = max(clipped[name], held)
    rate, force = math.degrees(peaks['gyro']), peaks['accel'] / GRAVITY
    figures = f'The gyro reached {rate:.0f}°/s, and the accelerometer {force:.1f} g.'
    harms = {
        'gyro': 'The gyro was at its limit in {:,} samples. The rotation beyond that is lost, and the attitude is '
        'wrong until gravity and the field bring it back.',
        'accel': 'The accelerometer was at its limit in {:,} samples. What is cut off no longer averages out, and '
        'tilts the estimate.',
    }
    if not any(clipped.values()):
        return Check('Clipping', 'fine', figures, 'Neither was held at a limit, so their ranges suit this motion.')
    meaning = ' '.join(harms[name].format(count) for name, count in clipped.items() if count)
    return Check('Clipping', 'warning', figures, f'{meaning} Choose a wider range.')


def _clipped(values: np.ndarray, least_range: float, held: bool) -> int:
    """The samples at the greatest value, if they pile up there. The filter sees only those that come in a row."""
    top = values.max()
    at_top = values >= top * (1 - 1e-4)
    count, below = int(at_top.sum()), np.count_nonzero(values >= top * 0.98) - at_top.sum()
    hits = np.count_nonzero(np.diff(at_top, prepend=False) & at_top)
    return count if top >= least_range and ((held and count > 2) or (hits >= _LEAST_HITS and count > below)) else 0


def _stamps(t: np.ndarray, period: float) -> Check:
    steps = np.diff(t)
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2 or math.isnan(usual_step(t)):
        return Check(
            'Stamps', 'info', 'The log has too few stamps that advance.', 'Stamp each sample when it is taken.'
        )
    jitter = 1.48 * float(np.median(abs(steps - period)))
    backward = np.count_nonzero(steps <= 0)
    # In a burst the long step is made up for by short ones, so what is missing is counted over whole stretches.
    late = np.clip(steps, 0, 10).sum() / period - len(steps)
    missing = max(late, 0) / (len(steps) + max(late, 0))
    figures = (
        f'{1 / period:.4g} Hz with {jitter * 1e3:.2f} ms of jitter; {missing:.1%} of the samples are missing, and the '
        f'longest step is {steps.max() * 1e3:,.0f} ms{f"; {backward:,} stamps do not advance" * bool(backward)}.'
    )
    faults = []
    if jitter > _JITTER * period or backward > _MISSING * len(steps):
        faults.append(
            'The stamps are probably times of arrival, so each rate is integrated over the wrong time. Stamp the '
            'samples in the sensor or the driver, or set constant_dt.'
        )
    if missing > _MISSING or steps.max() > max(0.1, 3 * period):
        faults.append('Any rotation during a gap is guessed or lost. Check the link, the logger and the CPU load.')
    if faults:
        return Check('Stamps', 'warning', figures, ' '.join(faults))
    return Check('Stamps', 'fine', figures, 'They are regular enough to integrate the gyro by.')
