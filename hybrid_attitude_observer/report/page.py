"""The report of a run: its verdict, the attitude, and whether the sensor is good enough."""

import html
from pathlib import Path

from . import hindsight
from .document import definitions, figure_divs, fill, write_document
from .quality import Check, assess
from .run import Run
from .series import panels, poses, spectrum_figure
from .summary import facts

_GRADES = {'fine': 'good', 'warning': 'poor', 'info': 'unknown'}


def write_page(path: Path, title: str, run: Run) -> None:
    live, smoothed = run.live, run.smoothed
    t, start, quality = run.log.elapsed(), run.log.t[0], assess(run)
    spectra = {'accelerometer': ('m/s²', quality.accel), 'gyro': ('deg/s', quality.gyro)}
    figures = {
        f'{name}-spectrum': spectrum_figure(f'Spectrum of the {name}', unit, spectrum)
        for name, (unit, spectrum) in spectra.items()
        if spectrum
    }
    body = fill(
        'page_run.html',
        facts=definitions(facts(run)),
        hindsight=f'<p id="hindsight">{hindsight.in_words(t, live, smoothed)}</p>' if smoothed else '',
        origin=f"Times count from the first sample, which is the log's {start:.1f} s." if abs(start) > 0.05 else '',
        checks=''.join(map(_card, quality.checks)),
        spectra=figure_divs(figures),
    )
    data = {'duration': t[-1], 'panels': panels(run, live, smoothed), 'figures': figures, 'poses': poses(run)}
    write_document(path, f'Attitude in {title}', run.verdict, run.notes, body, data, 'page_body.js')


def _card(check: Check) -> str:
    heading = f'<h3>{check.name} <span>{_GRADES[check.level]}</span></h3>'
    return f'<section class="{check.level}">{heading}<p>{html.escape(f"{check.figures} {check.meaning}")}</p></section>'
