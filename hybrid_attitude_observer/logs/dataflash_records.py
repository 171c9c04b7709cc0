"""The messages of a DataFlash log, binary or as text. Each log describes its own in FMT messages.

pymavlink supplies the meaning of the format codes. Its own reader is not used, because it stops without a
word at the first damaged message, and a log that is worth reading often ends in a crash.
"""

import mmap
import struct
from collections.abc import Container, Iterator, Sequence
from typing import Any, NamedTuple

from ..errors import require
from .reading import Reading
from .text import decoded

_SYNC = b'\xa3\x95'
_FMT = 128
_FMT_BODY = struct.Struct('<BB4s16s64s')
_DAMAGED = 'The log is damaged or cut short, as by a power loss. What could be read is used'


class Form(NamedTuple):
    name: str
    columns: tuple[str, ...]
    scales: tuple[float, ...]  # from what is stored to the documented unit


def records(reading: Reading, names: Container[str]) -> Iterator[tuple[Form, Sequence[Any]]]:
    """The messages that have one of these names, with their values as stored."""
    with reading.path.open('rb') as file:
        if file.read(2) != _SYNC:
            yield from _text(reading, names)
            return
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield from _binary(data, reading, names)


def text_of(padded: bytes) -> str:
    return padded.partition(b'\0')[0].decode('latin-1')


def _binary(data: mmap.mmap, reading: Reading, names: Container[str]) -> Iterator[tuple[Form, Sequence[Any]]]:
    codes = require('pymavlink.DFReader', 'reading an ArduPilot log').FORMAT_TO_STRUCT
    sizes = {_FMT: 3 + _FMT_BODY.size}
    wanted: dict[int, tuple[Form, struct.Struct]] = {}
    for kind, body in _frames(data, sizes, reading):
        if kind == _FMT:
            number, size, *texts = _FMT_BODY.unpack_from(data, body)
            name, layout, columns = map(text_of, texts)
            if number == _FMT or size < 3:
                continue
            sizes[number] = size
            wanted.pop(number, None)
            if name in names and all(code in codes for code in layout):
                fields = struct.Struct('<' + ''.join(codes[code][0] for code in layout))
                form = Form(name, tuple(columns.split(',')), tuple(codes[code][1] or 1.0 for code in layout))
                if fields.size == size - 3:
                    wanted[number] = form, fields
        elif kind in wanted:
            form, fields = wanted[kind]
            yield form, fields.unpack_from(data, body)


def _frames(data: mmap.mmap, sizes: dict[int, int], reading: Reading) -> Iterator[tuple[int, int]]:
    """Each message's type, and where its body starts. There is no checksum, but the next sync must follow."""
    position, shown, end = 0, 0, len(data)
    while 0 <= position < end:
        kind = data[position + 2] if position + 2 < end else -1
        after = position + sizes.get(kind, end + 1)
        if after <= end and _SYNC.startswith(data[after : after + 2]):
            yield kind, position + 3
            position = after
        else:
            reading.warn(_DAMAGED)
            position = data.find(_SYNC, position + 1)
        if position > shown + (1 << 20):
            shown = position
            reading.progress(position / end)


def _text(reading: Reading, names: Container[str]) -> Iterator[tuple[Form, Sequence[Any]]]:
    forms: dict[str, Form] = {}
    with decoded(reading.open()) as file:
        for line in iter(lambda: file.readline(4096), ''):
            name, *values = (cell.strip() for cell in line.split(','))
            if not line.endswith('\n') or '\0' in line:
                reading.warn(_DAMAGED)
            elif name == 'FMT' and len(values) > 4 and values[2] in names:
                forms[values[2]] = Form(values[2], tuple(values[4:]), (1.0,) * len(values[4:]))
            elif name in forms and len(values) == len(forms[name].columns):
                yield forms[name], values
            elif name in forms and name != 'MSG':  # whose text may hold commas
                reading.warn(_DAMAGED)
