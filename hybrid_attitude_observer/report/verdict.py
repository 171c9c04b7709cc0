"""Whether a run can be trusted, in one sentence."""

import dataclasses
import math

import numpy as np

from ..estimator.filter import Estimate
from ..logs import agreement
from ..logs.gravity import FACTORS, gravity_unit
from ..logs.reading import Note
from ..logs.recording import Recording
from ..settings.filter import Settings
from .advice import family, remedy

DISTRUST = 'Do not trust this result'

_THROUGHOUT = 0.25  # of the log, at the least, must move and contradict; less may be one crash
_FLAGRANT = 1.5  # times the misfit that motion explains
# Findings that void a result or its heading, whenever they are made.
_VOID = {
    'no_gravity': f'{DISTRUST}: the accelerometer shows no gravity',
    'gyro_unit': f'{DISTRUST}: the gyro turns far more than the other sensors see',
    'field_axes': 'Do not trust the heading: the magnetic field does not turn as the gyro says',
    'field_bias_unit': 'Do not trust the heading: the magnetometer could not be used',
}


def contradiction(log: Recording, settings: Settings) -> str | None:
    """Why and how to mend it, if the gyro and the accelerometer disagree wherever the log moves."""
    if settings.constant_dt:
        log = dataclasses.replace(log, t=np.arange(len(log.t)) * settings.constant_dt)
    unit = gravity_unit(log.accel, log.period())
    sample = agreement.windows(log, FACTORS[unit]) if unit else None
    if sample is None:
        return None
    to_rate = np.reshape(settings.gyro_matrix, (3, 3)) * (agreement.DEGREE if settings.gyro_unit == 'deg/s' else 1)
    to_force = np.reshape(settings.accel_matrix, (3, 3))
    sample = sample._replace(gyro=sample.gyro @ to_rate.T, accel=sample.accel @ to_force.T)
    misfit = sample.misfit(1.0).gravity
    if not misfit > sample.tolerance():
        return None
    cause = 'the gyro and the accelerometer contradict each other throughout'
    if sample.misfit(1 / agreement.DEGREE).gravity < misfit / 4:
        fix = 'give --units gyro=rad/s' if family(log) == 'table' else 'leave gyro_unit at rad/s'
        return f'{cause}, and agree if the gyro is in rad/s: {fix}'
    if axes := agreement.better_axes(sample):
        return f"{cause}, and agree if the gyro's axes are {axes}: add --set gyro_matrix={_matrix(axes)}"
    if sample.misfit(agreement.DEGREE).gravity < misfit / 2 and _could_be_degrees(sample):
        return f'{cause}, and agree if the gyro is in deg/s: {remedy("gyro_unit", log, settings)}'
    if misfit > _FLAGRANT * sample.tolerance() and sample.share > _THROUGHOUT:
        return f"{cause}: check the gyro's unit, range and axes, and the unit of the time"
    return None


def _could_be_degrees(sample: agreement.Windows) -> bool:
    """A body that hardly tilts agrees with any gyro that is scaled down, whatever was wrong with it."""
    clear = agreement.CLEARLY * sample.misfit(agreement.DEGREE).gravity < sample.misfit(0.0).gravity
    return clear or sample.turn() > math.tau


def _matrix(axes: str) -> str:
    rows = ([f'{axis[:-1]}1' if name == axis[-1] else '0' for name in 'xyz'] for axis in axes.split(','))
    return ','.join(cell for row in rows for cell in row)


def verdict(result: Estimate, notes: list[Note], contradicted: str | None) -> Note:
    """Its level is 'error' for a result that is not to be trusted, and 'info' if no fault was found."""
    codes = {finding.code for finding in result.findings}
    void = next((why for code, why in _VOID.items() if code in codes), '')
    if contradicted:
        return Note('error', f'{DISTRUST}: {contradicted}')
    if result.valid.mean() < 0.5 and not void.startswith(DISTRUST):
        return Note('error', f'{DISTRUST}: only {result.valid.mean():.0%} of the samples gave an attitude')
    if void:
        return Note('error', void)
    if faults := sum(note.level != 'info' for note in notes):
        return Note('warning', f'Use with care: see the {"warning" if faults == 1 else f"{faults} warnings"} below')
    return Note('info', 'No fault was found')
