"""`hybrid_attitude paper`: the paper's figures and tables, computed again."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '-o', '--output', type=Path, default=Path('paper_output'), metavar='FOLDER', help='default: %(default)s'
    )


def run(args: argparse.Namespace) -> int:
    from ..paper import rig_section, sections

    args.output.mkdir(parents=True, exist_ok=True)
    texts = ["# The paper's results, computed again\n"]
    for write in (
        sections.cases,
        sections.integration,
        sections.half_turn_map,
        sections.stuck_point,
        rig_section.write,
    ):
        texts.append(write(args.output))
        print(texts[-1], flush=True)
    (args.output / 'results.md').write_text('\n'.join(texts), encoding='utf-8')
    print(f'The figures and results.md are in {args.output}.')
    return 0
