"""The report of a calibration: the sensors before and after, the directions that were covered, and those missing."""

import html
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..calibration import coverage, wording
from ..calibration.field import FieldCalibration
from ..calibration.motion import new_field_rows
from ..calibration.samples import spread
from ..calibration.sensors import Calibration
from ..logs.reading import Note
from ..so3 import GRAVITY
from .document import definitions, figure_divs, fill, write_document
from .plots import BLACK, BLUE, GREY, RED, Json, figure, lines, panel, trace

_DOTS = 1500  # of one cloud
_STAGES = {'as recorded': GREY, 'calibrated': BLUE}
_AXES = {
    f'{sign}{name}': float(f'{sign}1') * axis for name, axis in zip('xyz', np.eye(3), strict=True) for sign in '+-'
}
_NEAR = np.cos(np.radians(35))  # an axis has pointed along a direction if it came this close


def write_calibration_page(path: Path, title: str, result: Calibration, notes: Sequence[Note]) -> None:
    t = np.cumsum(np.nan_to_num(result.given.steps()))
    field = result.field if result.field and not result.field.refusal else None
    rows = new_field_rows(result.given.mag)
    clouds = [result.given.mag[rows], *([field.apply(result.given.mag[rows])] if field else [])]
    directions = {'up': _up(result.attitude), **({'the field': _units(field.apply(field.model.raw))} if field else {})}
    maps = {f'map-{index}': _map(name, vectors) for index, (name, vectors) in enumerate(directions.items())}
    views, panels = {}, _gravity(result, t)
    if len(rows):
        scale, unit = wording.field_unit(float(np.median(np.linalg.norm(clouds[-1], axis=1))))
        clouds, unit = [cloud * scale for cloud in clouds], unit.replace('uT', 'µT').removeprefix('in ')
        views = _views(clouds, unit)
        panels = _field_panels(result, field, t, rows, clouds, unit) + panels
    sphere = 'A calibrated field lies on a sphere around the origin, and keeps its strength as the sensor turns.'
    body = fill(
        'page_calibration.html',
        facts=definitions((label, _typeset(text)) for label, text in wording.facts(result) or [('Written', 'nothing')]),
        missing=''.join(f'<p>{_missing(name, vectors)}</p>' for name, vectors in directions.items()),
        coverage=figure_divs(maps),
        field=f'<p>{sphere}</p>{figure_divs(views)}' if views else '',
        file=f'<h2>The parameter file</h2><pre>{html.escape(wording.as_yaml(result))}</pre>' * bool(result.parameters),
    )
    data = {'duration': t[-1], 'panels': panels, 'figures': maps | views}
    notes = [*wording.cautions(result), *notes]
    write_document(path, f'Calibration from {title}', wording.verdict(result), notes, body, data)


def _typeset(text: str) -> str:
    for plain, sign in {'+/-': '±', ' deg': '°', 'uT': 'µT', '^2': '²'}.items():
        text = text.replace(plain, sign)
    return text


def _units(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)


def _up(attitude: np.ndarray) -> np.ndarray:
    known = attitude[np.isfinite(attitude[:, 0])]
    return Rotation.from_quat(known[spread(len(known), 20_000)]).as_matrix()[:, 2] if len(known) else np.empty((0, 3))


def _missing(name: str, directions: np.ndarray) -> str:
    never = [axis for axis, vector in _AXES.items() if not np.any(directions @ vector > _NEAR)]
    way = 'up' if name == 'up' else 'along the field (north and down, in the northern hemisphere)'
    share = f'Directions of {name}: {np.mean(coverage.covered(directions)):.0%} are covered.'
    return f'{share} These axes never pointed {way}: {", ".join(never)}.' if never else f'{share} No axis is missing.'


def _map(name: str, directions: np.ndarray) -> Json:
    """Lambert's cylindrical projection, in which equal areas of the sphere stay equal."""

    def dots(vectors: np.ndarray, **style: object) -> Json:
        longitude = (np.degrees(np.arctan2(vectors[:, 1], vectors[:, 0])) + 135) % 360 - 135
        return trace(longitude, vectors[:, 2], mode='markers', hoverinfo='skip', **style)

    seen = directions[spread(len(directions), _DOTS)]
    traces = [
        dots(seen, name='covered', marker={'color': BLUE, 'size': 4, 'opacity': 0.5}),
        dots(coverage.PATCHES[~coverage.covered(directions)], name='missing', marker={'color': RED, 'symbol': 'x'}),
    ]
    around = {'range': [-135, 225], 'tickvals': [-90, 0, 90, 180], 'ticktext': ['−y', '+x', '+y', '−x']}
    along = {'range': [-1.06, 1.06], 'tickvals': [-1, 0, 1], 'ticktext': ['−z', '', '+z']}
    return figure(f'Directions of {name}', traces, around, along)


def _views(clouds: list[np.ndarray], unit: str) -> dict[str, Json]:
    """The field from three sides, with the outline of the sphere that it should lie on."""
    radius, angles = np.median(np.linalg.norm(clouds[-1], axis=1)), np.linspace(0, 2 * np.pi, 91)
    outline = trace(
        radius * np.cos(angles),
        radius * np.sin(angles),
        mode='lines',
        line={'color': BLACK, 'width': 1},
        hoverinfo='skip',
    )
    shown = [cloud[spread(len(cloud), _DOTS)] for cloud in clouds]
    # Spikes are left out of the view.
    low, high = np.quantile(np.vstack(shown), [0.002, 0.998], axis=0)
    limits = 1.1 * np.column_stack([np.minimum(low, -radius), np.maximum(high, radius)])
    views = {}
    for first, second in itertools.combinations(range(3), 2):
        traces = [
            trace(cloud[:, first], cloud[:, second], name=name, mode='markers', marker={'color': colour, 'size': 3})
            for (name, colour), cloud in zip(_STAGES.items(), shown, strict=False)
        ]
        x, y = ({'title': {'text': f'{"xyz"[i]}, {unit}'}, 'range': limits[i].tolist()} for i in (first, second))
        plane = 'xyz'[first] + 'xyz'[second]
        views[f'field-{plane}'] = figure(f'Field, {plane}', [*traces, outline], x, {**y, 'scaleanchor': 'x'}, 330)
    return views


def _field_panels(
    result: Calibration,
    field: FieldCalibration | None,
    t: np.ndarray,
    rows: np.ndarray,
    clouds: list[np.ndarray],
    unit: str,
) -> list[Json]:
    stages = dict(itertools.islice(_STAGES.items(), len(clouds)))
    strengths = np.column_stack([np.linalg.norm(cloud, axis=1) for cloud in clouds])
    panels = [panel('sensor', 'Field strength', unit, lines(stages, t[rows], strengths))]
    delays = [0.0, (field and field.delay) or 0.0]
    then = [np.minimum(np.searchsorted(t, t[rows] - delay), len(t) - 1) for delay in delays]
    known = np.isfinite(result.attitude[then, 0]).all(axis=0)
    if known.any():
        worlds = [
            Rotation.from_quat(result.attitude[x[known]]).apply(y[known]) for x, y in zip(then, clouds, strict=False)
        ]
        norths = np.column_stack([np.exp(1j * np.arctan2(world[:, 1], world[:, 0])) for world in worlds])
        angles = np.degrees(np.angle(norths * norths[:, -1].mean().conj()))
        title = "Magnetic heading less the gyro's, which should only drift slowly"
        panels.append(panel('sensor', title, 'deg', lines(stages, t[rows[known]], angles), wraps=True))
    return panels


def _gravity(result: Calibration, t: np.ndarray) -> list[Json]:
    """The length of the specific force, averaged over each second to take out most of the hand's acceleration."""
    accel, given = result.inertial.get('accel'), result.given.accel
    if not accel and 'accel' not in result.refusals:
        return []
    stages = [given, *([(given - accel.bias) @ accel.matrix.T] if accel else [])]
    starts = np.flatnonzero(np.diff(t // 1, prepend=-1))
    lengths = np.column_stack([np.linalg.norm(values, axis=1) for values in stages])
    means = np.add.reduceat(lengths, starts) / np.diff(starts, append=len(t))[:, None]
    colours = dict(itertools.islice(_STAGES.items(), len(stages)))
    title = 'Length of the specific force, which is 1 g at rest'
    return [panel('sensor', title, 'g', lines(colours, t[starts], means / GRAVITY))]
