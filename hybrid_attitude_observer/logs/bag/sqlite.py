"""A .db3 file. rosbags refuses one that is cut short, and overlooks the journal that a power loss leaves."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from .contents import Contents

MAGIC = b'SQLite format 3\0'
_BATCH = 4096  # rows
_MAX_FAILURES = 64  # in a row, each skipping twice as far


def read(path: Path, contents: Contents) -> None:
    with _opened(path) as database:
        try:
            # With this, SQLite opens a file that is shorter than its header says.
            database.execute('PRAGMA writable_schema = ON')
            topics = database.execute('SELECT id, name, type, serialization_format FROM topics').fetchall()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise InputError(
                f'this database is not a bag, or has lost its list of topics ({error}): give another file'
            ) from None
        definitions = _definitions(database)
        for number, name, kind, encoding in topics:
            if isinstance(number, int):
                contents.declare(number, str(name), str(kind), str(encoding), str(definitions.get(kind, '')))
        _read_messages(database, contents)
    contents.damaged |= _is_short(path)


def _definitions(database: sqlite3.Connection) -> dict[str, str]:
    """Bags have them from Iron on."""
    try:
        return dict(database.execute('SELECT topic_type, encoded_message_definition FROM message_definitions'))
    except (sqlite3.Error, UnicodeDecodeError):
        return {}


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Never writes to the bag. A journal is played back on a copy."""
    journal = path.with_name(f'{path.name}-wal')
    with contextlib.ExitStack() as stack:
        address = f'{path.resolve().as_uri()}?immutable=1'
        if journal.is_file() and journal.stat().st_size:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            shutil.copyfile(journal, folder / 'bag-wal')
            address = shutil.copyfile(path, folder / 'bag').as_uri()
        yield stack.enter_context(contextlib.closing(sqlite3.connect(address, uri=True)))


def _read_messages(database: sqlite3.Connection, contents: Contents) -> None:
    """Read in the order of writing. At a damaged page, skip ahead by growing steps until rows come again."""
    wanted = ','.join(map(str, contents.receivers))
    query = f'SELECT id, topic_id, timestamp, data FROM messages WHERE id > ? AND topic_id IN ({wanted})'
    total = _last_row(database)
    row, failures = -1, 0
    while failures < _MAX_FAILURES - 2:
        try:
            for count, (row, topic, receipt, data) in enumerate(database.execute(query, (row,)), 1):  # noqa: B020
                if isinstance(data, bytes) and isinstance(receipt, int):
                    contents.receivers[topic](receipt, data)
                if count % _BATCH == 0:
                    contents.progress(row / max(total, row, 1))
                failures = 0
            return
        except (sqlite3.Error, UnicodeDecodeError, OverflowError):
            contents.damaged = True
            row += 1 << failures
            failures += 1


def _last_row(database: sqlite3.Connection) -> int:
    try:
        return database.execute('SELECT max(id) FROM messages').fetchone()[0] or 0
    except sqlite3.Error:
        return 0


def _is_short(path: Path) -> bool:
    with path.open('rb') as file:
        header = file.read(32)
    page = int.from_bytes(header[16:18], 'big')
    return path.stat().st_size < int.from_bytes(header[28:32], 'big') * (65536 if page == 1 else page)
