"""`hybrid_attitude estimate`: logs in; a summary, a CSV or a bag, and a report out."""

import argparse
import concurrent.futures
import dataclasses
import multiprocessing
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import logs
from ..errors import InputError
from ..logs.files import check_outputs
from ..report.run import Run, run_filter
from ..report.summary import facts
from ..report.terminal import describe, printable, progress
from ..report.write_bag import write_bag
from ..report.write_csv import write_csv
from ..settings.filter import Settings
from ..settings.node import NodeSettings
from . import options


@dataclasses.dataclass(frozen=True)
class Job:
    log: Path
    output: Path | None
    report: Path | None
    options: logs.Options
    settings: Settings
    node: NodeSettings
    warnings: tuple[str, ...]
    alone: bool
    smoothed: bool


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('logs', nargs='+', type=Path, metavar='LOG', help=logs.FORMATS)
    parser.add_argument(
        '-o', '--output', type=Path, metavar='OUT', help='a .csv, or else a bag; with several logs, a folder for CSVs'
    )
    parser.add_argument('--report', type=Path, metavar='HTML', help='a page of plots; with several logs, a folder')
    parser.add_argument('--smoothed', action='store_true', help='use the whole log for every sample, its future too')
    options.add_settings(parser)
    options.add_log_options(parser)
    parser.set_defaults(wrong_call=parser.error)


def run(args: argparse.Namespace) -> int:
    alone = len(args.logs) == 1
    shared = args.output is not None and args.output == args.report and not args.output.suffix
    in_folder = not alone or shared  # a pattern may happen to match one log
    for path in (args.output, args.report) if in_folder else ():
        if path and (path.is_file() or path.suffix.lower() in ('.csv', '.mcap', '.html')):
            args.wrong_call(f'to hold several results, {path} must be a folder')
    outputs, reports = (
        _paths(args.logs, args.output, '.csv', in_folder),
        _paths(args.logs, args.report, '.html', in_folder),
    )
    check_outputs([path for path in outputs + reports if path], args.logs + args.params)
    settings, node, warnings = options.settings(args)
    jobs = [
        Job(log, output, report, options.log_options(args), settings, node, tuple(warnings), alone, args.smoothed)
        for log, output, report in zip(args.logs, outputs, reports, strict=True)
    ]
    failures = 0
    for summary, error in map(_attempt, jobs) if alone else _in_parallel(jobs):
        if summary:
            print(summary, flush=True)
        if error:
            print(f'error: {printable(error)}', file=sys.stderr)
            failures += 1
    if not alone:
        print(f'{len(jobs) - failures} of {len(jobs)} logs gave an estimate.')
    if failures < len(jobs) and not (args.output or args.report):
        print(
            'To keep the estimate, add -o attitude.csv. For plots, add --report report.html.'
            if alone
            else 'To keep the estimates, add -o FOLDER.'
        )
    return 1 if failures else 0


def _paths(inputs: Sequence[Path], given: Path | None, suffix: str, in_folder: bool) -> list[Path | None]:
    """A result goes to `given`, or else into it, with a number where names repeat."""
    if given is None or not in_folder:
        return [given] * len(inputs)
    names: dict[str, str] = {}  # by lower case, since some file systems know no other
    for log in inputs:
        name, count = log.resolve().stem, 1
        while name.lower() in names:
            count += 1
            name = f'{log.resolve().stem}-{count}'
        names[name.lower()] = name
    return [given / f'{name}{suffix}' for name in names.values()]


def _in_parallel(jobs: Sequence[Job]) -> Iterator[tuple[str, str]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, 'sched_getaffinity') else os.cpu_count() or 1
    with concurrent.futures.ThreadPoolExecutor(cores) as pool:
        yield from pool.map(_in_own_process, jobs)


def _in_own_process(job: Job) -> tuple[str, str]:
    """A process for each log, so that one which is killed for its memory takes no other with it."""
    # A plain fork is not safe beside threads. The server imports everything once, and forks from there.
    context = multiprocessing.get_context('spawn' if os.name == 'nt' else 'forkserver')
    context.set_forkserver_preload([__name__])
    with concurrent.futures.ProcessPoolExecutor(1, context) as pool:
        try:
            return pool.submit(_attempt, job).result()
        except concurrent.futures.BrokenExecutor:
            return '', f'{job.log}: its process was killed, perhaps for lack of memory: try it alone'


def _attempt(job: Job) -> tuple[str, str]:
    """The summary and the error, either of which may be empty."""
    try:
        return _work(job)
    except InputError as error:
        return '', str(error)
    except OSError as error:
        return '', f'{job.log}: {error}. Check the paths, their permissions and the free space.'
    except MemoryError:
        return '', f'{job.log}: there is not enough memory: split the log'


def _work(job: Job) -> tuple[str, str]:
    with progress(f'Reading {job.log}', job.alone) as show:
        log = logs.read(job.log, job.options, show)
    with progress(f'Filtering {job.log}', job.alone) as show:
        done = run_filter(log, job.settings, show, job.warnings, smoothed=job.smoothed, compare=job.report is not None)
    if not done.result.valid.any():
        error = f'{job.log}: no sample gave an attitude, so nothing is written: see the findings above'
        return describe(str(job.log), facts(done), done.notes, done.verdict), error
    written = list(_write(job, done))
    return describe(str(job.log), facts(done) + written, done.notes, done.verdict), ''


def _write(job: Job, done: Run) -> Iterator[tuple[str, str]]:
    if job.output:
        is_table = job.output.suffix.lower() == '.csv'
        with progress(f'Writing {job.output}', job.alone) as show:
            if is_table:
                write_csv(job.output, done.log.t, done.result, show)
            else:
                write_bag(job.output, done, job.node, show)
        yield 'Wrote', f'{job.output}' + ('' if is_table else ' (a ROS 2 bag)')
    if job.report:
        from ..report.page import write_page

        write_page(job.report, job.log.resolve().name, done)
        yield 'Wrote', str(job.report)
