"""Progress and summaries on the terminal."""

import contextlib
import sys
import time
from collections.abc import Iterable, Iterator

from ..logs.reading import Note, Progress


@contextlib.contextmanager
def progress(label: str, alone: bool = True) -> Iterator[Progress]:
    """Show the share that is done, once the work has proved long.

    It is one changing line if this is the only writer to a terminal, and else a new line now and then.
    """
    in_place = alone and sys.stderr.isatty()
    interval = 0.2 if in_place else 5.0
    due = time.monotonic() + max(interval, 0.5)

    def show(share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + interval
            line = f'{printable(label)[-60:]}: {min(share, 1):.0%}'
            print(line, end='\r' if in_place else '\n', file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if in_place:
            print('\x1b[K', end='', file=sys.stderr, flush=True)


def describe(title: str, facts: Iterable[tuple[str, str]], notes: Iterable[Note], verdict: Note | None = None) -> str:
    """The verdict and the faults come first, and the routine notes last."""
    facts, notes = list(facts), list(notes)
    width = max((len(label) for label, _ in facts), default=0)
    lines = [title, *([f'  {verdict.message}.'] if verdict else [])]
    lines += [f'  {note.level}: {note.message}' for note in notes if note.level != 'info']
    lines += [f'  {label:{width}}  {text}' for label, text in facts]
    lines += [f'  note: {note.message}' for note in notes if note.level == 'info']
    return '\n'.join(map(printable, lines))


def printable(text: str) -> str:
    """Names come from the log. None may steer the terminal, or be more than its encoding can show."""
    encoding = getattr(sys.stdout, 'encoding', None) or 'utf-8'
    shown = ''.join(character if character.isprintable() else '?' for character in text)
    return shown.encode(encoding, 'replace').decode(encoding)
