"""The frame of a report: one HTML file that holds a verdict, findings, plots and the library that draws them."""

import html
import json
import string
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from ..errors import require
from ..logs.files import whole
from ..logs.reading import Note

_LABELS = {'info': 'note', 'warning': 'warning', 'error': 'error'}


def write_document(
    path: Path, title: str, verdict: Note, notes: Sequence[Note], body: str, data: dict[str, Any], *scripts: str
) -> None:
    """`body` is HTML. The scripts draw `data`: its `panels` over time, and its `figures` wherever they have a div."""
    page = fill(
        'page.html',
        title=html.escape(title),
        level='fine' if verdict.level == 'info' else verdict.level,
        verdict=html.escape(verdict.message),
        findings=_findings(notes),
        body=body,
        style=_asset('page.css'),
        plotly=require('plotly.offline', 'writing a report').get_plotlyjs(),
        data=json.dumps(data).replace('<', r'\u003c'),
        script=''.join(map(_asset, ('page_figures.js', 'page_time.js', *scripts))),
    )
    with whole(path) as draft:
        draft.write_text(page, encoding='utf-8', errors='replace')


def fill(template: str, **parts: str) -> str:
    return string.Template(_asset(template)).substitute(parts)


def definitions(facts: Iterable[tuple[str, str]]) -> str:
    return ''.join(f'<dt>{html.escape(label)}</dt><dd>{html.escape(text)}</dd>' for label, text in facts)


def figure_divs(figures: dict[str, dict[str, Any]]) -> str:
    divs = (
        f'<figure><figcaption>{html.escape(x["title"])}</figcaption><div id="{name}"></div></figure>'
        for name, x in figures.items()
    )
    return f'<div class="figures">{"".join(divs)}</div>'


def _asset(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding='utf-8')


def _findings(notes: Sequence[Note]) -> str:
    """Faults are shown, and mere notes fold away."""
    faults, rest = ([note for note in notes if (note.level == 'info') == mere] for mere in (False, True))
    folded = f'<details><summary>{len(rest)} note{"s" * (len(rest) != 1)}</summary>{_list(rest)}</details>'
    return _list(faults) * bool(faults) + folded * bool(rest)


def _list(notes: Sequence[Note]) -> str:
    items = (f'<li class="{x.level}"><b>{_LABELS[x.level]}</b> {html.escape(x.message)}</li>' for x in notes)
    return f'<ul class="findings">{"".join(items)}</ul>'
