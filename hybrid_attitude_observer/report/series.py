"""The plots of a run. Time is in seconds from the first sample."""

import numpy as np

from ..estimator.filter import Estimate
from ..logs.recording import complete
from .angles import roll_pitch_yaw, uncertainty
from .hindsight import differences
from .plots import BLACK, BLUE, GREY, RED, XYZ, Json, figure, line, lines, packed, panel, trace
from .run import Run
from .vibration import Spectrum

MAX_POSES = 20_000
_UNKNOWN = 90.0  # °; two of these standard deviations on each side span the circle
_PARTS = {'tilt': BLUE, 'heading': RED}


def panels(run: Run, live: Estimate, smoothed: Estimate | None) -> list[Json]:
    t = run.log.elapsed()
    sigma = np.minimum(np.degrees(uncertainty(live)), _UNKNOWN) * _shown(live)
    hindsight = [('the smoothed estimate', t, differences(live, smoothed))] if smoothed else []
    references = [(x.name, t[x.rows], np.column_stack([x.tilt, x.heading])) for x in run.comparisons]
    with np.errstate(all='ignore'):
        steps, strength = np.round(np.diff(run.log.t) * 1e3, 3), _field_strength(run, t)
    return [
        *_attitude(t, live, smoothed, sigma),
        *(
            panel('attitude', f'Difference from {name}', 'deg', lines(_PARTS, times, np.degrees(angles)), wraps=True)
            for name, times, angles in hindsight + references
        ),
        panel('attitude', 'Uncertainty, σ', 'deg', lines(_PARTS, t, sigma), log=True),
        *strength,
        panel('sensor', 'Time between samples', 'ms', [line('step', BLUE, t[1:], steps)]),
        panel('filter', 'Gyro bias', 'deg/s', lines(XYZ, t, np.degrees(live.gyro_bias))),
        panel('filter', 'Innovation', '', lines(XYZ, t, live.innovation)),
        panel('filter', 'Mode', '', [line('mode', BLUE, t, live.mode)], steps=True),
    ]


def poses(run: Run) -> Json:
    rows = np.arange(0, len(run.log.t), -(-len(run.log.t) // MAX_POSES))
    return {
        't': packed(run.log.elapsed()[rows]),
        'quaternion': packed(run.result.quaternion[rows]),
        'world': run.settings.world_frame,
    }


def spectrum_figure(title: str, unit: str, spectrum: Spectrum) -> Json:
    traces = [
        trace(spectrum.frequency[1:], column[1:], name=name, mode='lines', line={'color': colour, 'width': 1.3})
        for (name, colour), column in zip(XYZ.items(), np.sqrt(spectrum.density).T, strict=True)
    ]
    amplitude = {'title': {'text': f'{unit}/√Hz'}, 'type': 'log', 'tickformat': '~g', 'nticks': 5}
    return figure(title, traces, {'title': {'text': 'Hz'}}, amplitude)


def _shown(result: Estimate) -> np.ndarray:
    return np.where(result.valid, 1.0, np.nan)[:, None]


def _attitude(t: np.ndarray, live: Estimate, smoothed: Estimate | None, sigma: np.ndarray) -> list[Json]:
    now, *later = (np.degrees(roll_pitch_yaw(x.quaternion)) * _shown(x) for x in (live, smoothed) if x)
    result = []
    for axis, (name, colour) in enumerate(zip(('Roll', 'Pitch', 'Yaw'), XYZ.values(), strict=True)):
        drawn = [line('live', colour, t, now[:, axis], sigma[:, axis // 2])]
        drawn += [{**line('smoothed', BLACK, t, angles[:, axis]), 'thin': True} for angles in later]
        result.append(panel('attitude', f'{name}, with a band of ±2σ', 'deg', drawn, wraps=True))
    return result


def _field_strength(run: Run, t: np.ndarray) -> list[Json]:
    settings, rows = run.settings, complete(run.log.mag)
    if not rows.any():
        return []
    raw = run.log.mag[rows]
    bias = (settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z)
    calibrated = (raw - bias) @ np.reshape(settings.mag_matrix, (3, 3)).T
    colours = {'as recorded': BLUE} if np.array_equal(raw, calibrated) else {'as recorded': GREY, 'calibrated': BLUE}
    strengths = np.column_stack([np.linalg.norm(field, axis=1) for field in (raw, calibrated)[: len(colours)]])
    scale, unit = (1e6, 'µT') if np.median(strengths) < 1e-2 else (1.0, "the log's unit")
    return [panel('sensor', 'Field strength', unit, lines(colours, t[rows], strengths * scale))]
