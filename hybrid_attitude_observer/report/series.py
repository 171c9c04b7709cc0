"""The report's numbers, thinned so that a long log stays quick and loses no peak."""

import base64
from typing import Any

import numpy as np

from ..logs.recording import complete
from .angles import roll_pitch_yaw, uncertainty
from .run import Run

MAX_POINTS = 40_000  # of one line; the page thins them again to what its width can show
MAX_POSES = 20_000
_UNKNOWN = 90.0  # °; two of these standard deviations on each side span the circle

Json = dict[str, Any]


def thin(t: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value of each stretch, in their order and at their own times."""
    if len(t) <= MAX_POINTS:
        return t, values
    size = -(-2 * len(t) // MAX_POINTS)
    stretches = np.pad(values, (0, -len(t) % size), mode='edge').reshape(-1, size)
    least = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
    greatest = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
    rows = np.sort(np.column_stack([least, greatest])) + size * np.arange(len(stretches))[:, None]
    rows = np.minimum(rows.ravel(), len(t) - 1)
    return t[rows], values[rows]


def panels(run: Run) -> list[Json]:
    """Each has a title, a unit and its lines. Time is in seconds from the first sample."""
    log, result = run.log, run.result
    t = log.elapsed()
    shown = np.where(result.valid, 1.0, np.nan)[:, None]
    angles = np.degrees(roll_pitch_yaw(result.quaternion)) * shown
    sigma = np.minimum(np.degrees(uncertainty(result)), _UNKNOWN) * shown
    roll, pitch, yaw = map(_line, ('roll', 'pitch', 'yaw'), [t] * 3, angles.T, sigma.T[[0, 0, 1]])
    with np.errstate(all='ignore'):
        steps, strength = np.round(np.diff(log.t) * 1e3, 3), _field_strength(run, t)
    return [
        _panel('Roll and pitch, with bands of ±2σ', 'deg', [roll, pitch], wraps=True),
        _panel('Yaw, with a band of ±2σ', 'deg', [yaw], wraps=True),
        _panel('Uncertainty, σ', 'deg', _lines(('tilt', 'heading'), t, sigma), log=True),
        *(
            _panel(
                f'Difference from {x.name}',
                'deg',
                _lines(('tilt', 'heading'), t[x.rows], np.degrees([x.tilt, x.heading]).T),
                wraps=True,
            )
            for x in run.comparisons
        ),
        _panel('Mode', '', [_line('mode', t, result.mode)], steps=True),
        _panel('Innovation', '', _lines('xyz', t, result.innovation)),
        _panel('Gyro bias', 'deg/s', _lines('xyz', t, np.degrees(result.gyro_bias))),
        *strength,
        _panel('Time between samples', 'ms', [_line('step', t[1:], steps)]),
    ]


def poses(run: Run) -> Json:
    rows = np.arange(0, len(run.log.t), -(-len(run.log.t) // MAX_POSES))
    return {
        't': _packed(run.log.elapsed()[rows]),
        'quaternion': _packed(run.result.quaternion[rows]),
        'world': run.settings.world_frame,
    }


def _field_strength(run: Run, t: np.ndarray) -> list[Json]:
    settings, rows = run.settings, complete(run.log.mag)
    if not rows.any():
        return []
    raw = run.log.mag[rows]
    bias = (settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z)
    calibrated = (raw - bias) @ np.reshape(settings.mag_matrix, (3, 3)).T
    fields = {'as recorded': raw} | ({} if np.array_equal(raw, calibrated) else {'calibrated': calibrated})
    strengths = np.column_stack([np.linalg.norm(field, axis=1) for field in fields.values()])
    scale, unit = (1e6, 'µT') if np.median(strengths) < 1e-2 else (1.0, "the log's unit")
    return [_panel('Field strength', unit, _lines(tuple(fields), t[rows], strengths * scale))]


def _panel(title: str, unit: str, lines: list[Json], **style: bool) -> Json:
    return {'title': title, 'unit': unit, 'lines': lines, **style}


def _lines(names: str | tuple[str, ...], t: np.ndarray, columns: np.ndarray) -> list[Json]:
    return [_line(name, t, column) for name, column in zip(names, columns.T, strict=True)]


def _line(name: str, t: np.ndarray, values: np.ndarray, sigma: np.ndarray | None = None) -> Json:
    order = np.argsort(t, kind='stable')
    rows, values = thin(order, values[order].astype(float))
    line = {'name': name, 't': _packed(t[rows]), 'y': _packed(values)}
    return line if sigma is None else {**line, 'sigma': _packed(sigma[rows])}


def _packed(values: np.ndarray) -> str:
    with np.errstate(over='ignore'):
        return base64.b64encode(values.astype('<f4').tobytes()).decode()
