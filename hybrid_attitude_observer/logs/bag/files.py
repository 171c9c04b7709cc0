"""From a bag's folder or file to its topics, whether or not the recorder lived to close it."""

import contextlib
import functools
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from ...errors import InputError, require
from .. import BAG_PART, FORMATS
from ..reading import Progress, Reading, check_size, listing
from . import salvage, sqlite
from .compression import ZSTD_MAGIC, unpack_stream
from .contents import Contents
from .topics import Topic


def read_topics(reading: Reading, wanted: Callable[[Topic], bool]) -> tuple[str, list[Topic]]:
    """The name of the bag's format, and all of its topics. Only the wanted ones hold samples."""
    parts = _parts(reading) if reading.path.is_dir() else [reading.path]
    name = 'ROS 2 bag'
    topics: dict[tuple[str, str], Topic] = {}

    def show(parts_done: int, share: float) -> None:
        reading.progress((parts_done + share) / len(parts))

    for number, part in enumerate(parts):
        contents = Contents(wanted, functools.partial(show, number))
        with _unpacked(part, contents.progress) as file:
            name = _read_file(file, contents, alone=len(parts) == 1) or name
        if contents.damaged:
            reading.warn(f'{part.name} is damaged or cut short, as by a power loss. What it holds is used')
        for key, topic in contents.topics.items():
            check_size(len(topic))
            if topics.setdefault(key, topic) is not topic:
                topics[key].extend(topic)
    return name, list(topics.values())


def _parts(reading: Reading) -> list[Path]:
    """A folder's files in order. A recorder that lost power has written no metadata.yaml."""
    present = {path.name: path for path in reading.path.iterdir() if BAG_PART.search(path.name) and path.is_file()}
    if not present:
        raise InputError(f'this folder holds no .mcap or .db3 file: give {FORMATS}')
    listed = _listed(reading.path / 'metadata.yaml')
    if not any(name in present for name in listed):
        # While rosbag2 packs a file, the whole one is still beside it.
        listed = sorted(present.keys() - {f'{name}.zstd' for name in present}, key=_natural)
        reading.warn(f'No metadata.yaml lists the files, so these are read as one bag: {listing(listed)}')
    if missing := [name for name in listed if name not in present]:
        reading.warn(f'Parts of the bag are missing: {listing(missing)}')
    return [present[name] for name in listed if name in present]


def _listed(metadata: Path) -> list[str]:
    try:
        paths = yaml.safe_load(metadata.read_bytes())['rosbag2_bagfile_information']['relative_file_paths']
        return list(dict.fromkeys(Path(path).name for path in paths))
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []


def _natural(name: str) -> str:
    """A key by which part 10 sorts after part 9."""
    return re.sub(r'\d+', lambda digits: digits[0].zfill(12), name)


def _start(path: Path) -> bytes:
    with path.open('rb') as file:
        return file.read(16)


@contextlib.contextmanager
def _unpacked(path: Path, progress: Progress) -> Iterator[Path]:
    if not _start(path).startswith(ZSTD_MAGIC):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        target, size = Path(folder, 'unpacked'), path.stat().st_size
        with path.open('rb') as source, target.open('wb') as file:
            for piece in unpack_stream('zstd', iter(lambda: source.read(1 << 20), b'')):
                file.write(piece)
                progress(source.tell() / size)
                if 16 <= file.tell() == len(piece) and not piece.startswith((salvage.MCAP, sqlite.MAGIC)):
                    break  # not a bag, so the rest need not be unpacked
        yield target


def _read_file(path: Path, contents: Contents, alone: bool) -> str | None:
    """Fill `contents`, and return the name of the format."""
    start = _start(path)
    if start.startswith(sqlite.MAGIC):
        sqlite.read(path, contents)
        return 'ROS 2 bag (SQLite)'
    if start.startswith(salvage.MCAP):
        reader = require('rosbags.rosbag2.storage_mcap', 'reading a bag').McapReader(path)
        if not _read_by_index(reader, contents):
            salvage.read_mcap(path, contents)
        return 'ROS 2 bag (MCAP)'
    if start.startswith(salvage.ROS1):
        reader = require('rosbags.rosbag1', 'reading a bag').Reader(path)
        if not _read_by_index(reader, contents):
            salvage.read_ros1(path, contents)
        return 'ROS 1 bag'
    if alone:
        raise InputError(f'this is not a bag of a known version, or its start is lost: give {FORMATS}')
    contents.damaged = True
    return None


def _read_by_index(reader: Any, contents: Contents) -> bool:
    """Read a sound file with rosbags. Return False, with no sample kept, if the file needs salvage."""
    try:
        reader.open()
        with contextlib.closing(reader):
            for c in reader.connections:
                encoding = getattr(c.ext, 'serialization_format', 'ros1')
                contents.declare(c.id, c.topic, c.msgtype, encoding, c.msgdef.data)
            connections = [c for c in reader.connections if c.id in contents.receivers]
            total = sum(c.msgcount for c in connections)
            count = 0
            for count, (c, receipt, data) in enumerate(reader.messages(connections) if connections else (), 1):
                contents.receivers[c.id](receipt, data)
                if count % 4096 == 0:
                    contents.progress(count / max(total, count))
        if contents.topics and count == total and (count or not connections):  # an index may be partial
            return True
    except (InputError, PermissionError):
        raise
    except Exception:  # damage surfaces as errors of every kind
        pass
    contents.start_again()
    return False
