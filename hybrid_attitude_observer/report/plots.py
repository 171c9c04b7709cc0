"""The plots' numbers as the page's scripts take them, thinned so that a long log stays quick and loses no peak."""

import base64
from typing import Any

import numpy as np

MAX_POINTS = 40_000  # of one line; the page thins them again to what its width can show
RED, GREEN, BLUE, GREY, BLACK = '#d55e00', '#009e73', '#0072b2', '#8793a3', '#1c2430'  # safe for colour blindness
XYZ = {'x': RED, 'y': GREEN, 'z': BLUE}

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


def panel(section: str, title: str, unit: str, lines: list[Json], **style: bool) -> Json:
    """A plot over time, in the element whose id is `section`."""
    return {'section': section, 'title': title, 'unit': unit, 'lines': lines, **style}


def line(name: str, colour: str, t: np.ndarray, values: np.ndarray, sigma: np.ndarray | None = None) -> Json:
    order = np.argsort(t, kind='stable')
    rows, values = thin(order, values[order].astype(float))
    result = {'name': name, 'colour': colour, 't': packed(t[rows]), 'y': packed(values)}
    return result if sigma is None else {**result, 'sigma': packed(sigma[rows])}


def lines(colours: dict[str, str], t: np.ndarray, columns: np.ndarray) -> list[Json]:
    """One for each name in `colours`."""
    return [line(name, colour, t, column) for (name, colour), column in zip(colours.items(), columns.T, strict=True)]


def figure(title: str, traces: list[Json], xaxis: Json, yaxis: Json, height: int = 260) -> Json:
    """Any other plot, in Plotly's terms."""
    return {'title': title, 'traces': traces, 'xaxis': xaxis, 'yaxis': yaxis, 'height': height}


def trace(x: np.ndarray, y: np.ndarray, **style: Any) -> Json:
    known = np.isfinite(x) & np.isfinite(y)
    across, up = ([float(f'{value:.4g}') for value in values[known].tolist()] for values in (x, y))
    return {'x': across, 'y': up, **style}


def packed(values: np.ndarray) -> str:
    with np.errstate(over='ignore'):
        return base64.b64encode(values.astype('<f4').tobytes()).decode()
