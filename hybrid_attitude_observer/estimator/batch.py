"""The loops that carry NumPy's numbers to the pipeline and back, compiled with it."""

from math import nan
from typing import Any, Final

from ..errors import InputError
from ..native.floats import floats
from ..so3 import Vec
from .pipeline import Pipeline

WIDTH: Final = 14  # of a result: quaternion, bias, innovation, mode, the two variances, validity


def run(pipeline: Pipeline, columns: list[Any], blank: Any) -> Any:
    """Step through the flat arrays t, gyro, accel, mag, velocity, receipt and variance; the last four may be empty."""
    t, gyro, accel = floats(columns[0]), floats(columns[1]), floats(columns[2])
    mag, velocity, receipt = floats(columns[3]), floats(columns[4]), floats(columns[5])
    variance, out = floats(columns[6]), floats(blank)
    has_mag, has_velocity, missing = len(mag) > 0, len(velocity) > 0, (nan, nan, nan)
    for row in range(len(t)):
        x = 3 * row
        y, z = x + 1, x + 2
        if len(receipt) > 0:
            pipeline.intake.clock.receipt = receipt[row]
        if len(variance) > 0:
            pipeline.velocity_variance = variance[row]
        pipeline.step(
            t[row],
            (gyro[x], gyro[y], gyro[z]),
            (accel[x], accel[y], accel[z]),
            (mag[x], mag[y], mag[z]) if has_mag else missing,
            (velocity[x], velocity[y], velocity[z]) if has_velocity else missing,
        )
        i = row * WIDTH
        out[i], out[i + 1], out[i + 2], out[i + 3] = pipeline.attitude
        out[i + 4], out[i + 5], out[i + 6] = pipeline.gyro_bias()
        out[i + 7], out[i + 8], out[i + 9] = pipeline.innovation()
        out[i + 10] = float(pipeline.mode())
        out[i + 11], out[i + 12] = pipeline.variances()
        out[i + 13] = 1.0 if pipeline.valid else 0.0
    return out


def step(pipeline: Pipeline, t: Any, gyro: Any, accel: Any, mag: Any, velocity: Any) -> None:
    """One sample, from any sequences of numbers."""
    try:
        time: float = t
        time = float(time)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f't is {t!r:.80}, but must be a number of seconds') from None
    pipeline.step(
        time, _vector('gyro', gyro), _vector('accel', accel), _vector('mag', mag), _vector('velocity', velocity)
    )


def _vector(name: str, value: Any) -> Vec:
    """Compiled, the annotations do the converting and float() is free. Uncompiled, it is the other way round."""
    if value is None:
        return (nan, nan, nan)
    try:
        items: list[float] = (
            value if isinstance(value, list) else list(value) if isinstance(value, tuple) else value.tolist()
        )
        if len(items) == 3:
            return (float(items[0]), float(items[1]), float(items[2]))
    except (AttributeError, TypeError, ValueError, OverflowError):
        pass
    raise InputError(f'{name} is {value!r:.80}, but must be three numbers')
