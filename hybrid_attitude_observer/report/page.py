"""One HTML file that holds a run's findings, its plots and the library that draws them."""

import html
import json
import string
from importlib import resources
from pathlib import Path

from ..errors import require
from ..logs.files import whole
from .run import Run
from .series import panels, poses
from .summary import facts


def write_page(path: Path, title: str, run: Run) -> None:
    data = json.dumps({'panels': panels(run), 'poses': poses(run)})
    page = string.Template(_asset('page.html')).substitute(
        title=html.escape(title),
        findings=_findings(run),
        facts=''.join(f'<dt>{html.escape(label)}</dt><dd>{html.escape(text)}</dd>' for label, text in facts(run)),
        style=_asset('page.css'),
        plotly=require('plotly.offline', 'writing a report').get_plotlyjs(),
        data=data.replace('<', r'\u003c'),
        script=_asset('page_plots.js') + _asset('page_body.js'),
    )
    with whole(path) as draft:
        draft.write_text(page, encoding='utf-8', errors='replace')


def _asset(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding='utf-8')


def _findings(run: Run) -> str:
    items = [(note.level, 'note' if note.level == 'info' else note.level, note.message) for note in run.notes]
    if all(note.level == 'info' for note in run.notes):
        items.insert(0, ('fine', 'fine', 'No fault was found in this log'))
    return ''.join(f'<li class="{level}"><b>{label}</b> {html.escape(text)}</li>' for level, label, text in items)
