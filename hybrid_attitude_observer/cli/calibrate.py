"""`hybrid_attitude calibrate`: a log in; the parameters that correct its sensors, and a report, out."""

import argparse
from pathlib import Path

from .. import logs
from ..calibration import wording
from ..calibration.sensors import SENSORS, calibrate, fitting_settings
from ..errors import InputError
from ..logs.files import check_outputs, whole
from ..report.run import run_filter
from ..report.terminal import describe, progress
from ..report.verdict import DISTRUST
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('log', type=Path, metavar='LOG', help=logs.FORMATS)
    parser.add_argument('-o', '--output', type=Path, metavar='YAML', help='without it, the YAML is printed')
    parser.add_argument(
        '--sensors', type=_sensors, default=['mag'], metavar='LIST', help=f'any of {",".join(SENSORS)}; mag by default'
    )
    parser.add_argument(
        '--report', type=Path, metavar='HTML', help='a page that shows the fit and what is missing, even on a refusal'
    )
    options.add_settings(parser)
    options.add_log_options(parser)


def run(args: argparse.Namespace) -> int:
    check_outputs([path for path in (args.output, args.report) if path], [args.log, *args.params])
    settings, _node, warnings = options.settings(args)
    with progress(f'Reading {args.log}') as show:
        log = logs.read(args.log, options.log_options(args), show)
    with progress(f'Filtering {args.log}') as show:
        done = run_filter(log, fitting_settings(settings), show, tuple(warnings))
    result = calibrate(done.log, done.settings, args.sensors, done.result)

    notes = [done.verdict, *done.notes] if done.verdict.level == 'error' else done.notes
    written = []
    if args.output and result.parameters:
        with whole(args.output) as draft:
            draft.write_text(wording.as_yaml(result), encoding='ascii')
        written.append(('Wrote', str(args.output)))
    if args.report:
        from ..report.calibration_page import write_calibration_page

        write_calibration_page(args.report, args.log.resolve().name, result, notes)
        written.append(('Wrote', str(args.report)))

    title = f'{args.log}: {wording.verdict(result).message}'
    if not result.parameters:
        print(describe(title, written, done.notes))
        if done.verdict.level == 'error':  # no motion would mend that
            raise InputError(f'Cannot calibrate: {done.verdict.message.removeprefix(f"{DISTRUST}: ")}')
        raise InputError('\n       '.join(wording.refusals(result)))
    if args.output:
        print(describe(title, wording.facts(result) + written, wording.cautions(result) + notes))
    else:  # all of it is YAML, so that it can be redirected
        comments = (f'# {line}' for line in describe(title, written, notes).splitlines())
        print(*comments, wording.as_yaml(result), sep='\n', end='')
    return 0


def _sensors(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(',') if name.strip()]
    by_name = {**{sensor: sensor for sensor in SENSORS}, **{name: sensor for sensor, name in SENSORS.items()}}
    if not names or not set(names) <= set(by_name):
        raise argparse.ArgumentTypeError(f'{text!r:.80} is not a list of sensors: give any of {",".join(SENSORS)}')
    return [by_name[name] for name in names]
