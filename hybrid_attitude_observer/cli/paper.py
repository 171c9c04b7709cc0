"""`hybrid_attitude paper`: the paper's figures and tables, computed again."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '-o', '--output', type=Path, default=Path('paper_output'), metavar='FOLDER', help='default: %(default)s'
    )


def run(args: argparse.Namespace) -> int:
    from ..report import paper_sections, rig_experiment

    args.output.mkdir(parents=True, exist_ok=True)
    sections = ["# The paper's results, computed again\n"]
    for write in (
        paper_sections.cases,
        paper_sections.integration,
        paper_sections.half_turn_map,
        paper_sections.stuck_point,
        rig_experiment.write,
    ):
        sections.append(write(args.output))
        print(sections[-1], flush=True)
    (args.output / 'results.md').write_text('\n'.join(sections), encoding='utf-8')
    print(f'The figures and results.md are in {args.output}.')
    return 0
