"""Read an MCAP file or a ROS 1 bag from front to back.

Both formats keep their index at the end, so a recorder that loses power leaves none, and rosbags refuses
the file. The records themselves are still there. A damaged chunk costs that chunk, and no more.
"""

import mmap
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from .compression import unpack
from .contents import Contents

MCAP = b'\x89MCAP0\r\n'
ROS1 = b'#ROSBAG V2.0\n'

Bytes = bytes | mmap.mmap
# Reads the record at a position, and returns where the next one starts.
Step = Callable[[Bytes, int], int]

_U32 = struct.Struct('<I')
_MALFORMED = (struct.error, LookupError, UnicodeDecodeError, EOFError)


def read_mcap(path: Path, contents: Contents) -> None:
    # A chunk: its code, a size and an unpacked size that are both under 4 GiB, and a known codec.
    chunk = rb'\x06.{4}\0{4}.{20}\0{4}.{4}(\0{4}.{4}\0{4}[\x03-\x05]|\x04\0{3}zstd|\x03\0{3}lz4)'
    _scan(path, len(MCAP), _Mcap(contents).step, chunk, contents)
    with path.open('rb') as file:
        file.seek(-len(MCAP), 2)
        contents.damaged |= file.read() != MCAP


def read_ros1(path: Path, contents: Contents) -> None:
    # A chunk: the size of its header, and either of the fields that writers put first.
    chunk = rb'[\x28\x29]\0{3}([\x0f\x10]\0{3}compression=|\x04\0{3}op=\x05)'
    _scan(path, len(ROS1), _Ros1(contents).step, chunk, contents)


def _scan(path: Path, start: int, step: Step, chunk: bytes, contents: Contents) -> None:
    """Step through the records. After a malformed one, go on at the next thing that looks like a chunk."""
    next_chunk = re.compile(chunk, re.DOTALL)
    with path.open('rb') as file, mmap.mmap(file.fileno(), _written(file), access=mmap.ACCESS_READ) as data:
        position = released = start
        while position < len(data):
            try:
                position = step(data, position)
            except _MALFORMED:
                contents.damaged = True
                position = _find(next_chunk, data, position + 1)
            if position - released > 1 << 22:
                contents.progress(position / len(data))
                _release(data)
                released = position


def _written(file: BinaryIO) -> int:
    """The size without the long run of zeros that a file system may leave at the end after a power loss."""
    size = end = file.seek(0, 2)
    block = b''
    while not block:
        start = file.seek(max(end - (1 << 20), 0))
        block = file.read(end - start).rstrip(b'\0')
        end = start + len(block)
    return end if size - end > 512 else size


def _find(pattern: re.Pattern[bytes], data: mmap.mmap, start: int) -> int:
    found = pattern.search(data, start)
    return found.start() if found else len(data)


def _release(data: mmap.mmap) -> None:
    """Give back the pages that have been read, so that camera images never add up in memory."""
    if hasattr(mmap, 'MADV_DONTNEED'):
        data.madvise(mmap.MADV_DONTNEED)


def _step_through(records: bytes, step: Step, contents: Contents) -> None:
    position = 0
    try:
        while position < len(records):
            position = step(records, position)
    except _MALFORMED:
        contents.damaged = True


def _sized(data: Bytes, position: int) -> tuple[bytes, int]:
    """The bytes that follow a 32-bit size, and where they end."""
    size = _U32.unpack_from(data, position)[0]
    end = position + 4 + size
    if end > len(data) or size > 1 << 24:
        raise EOFError
    return data[position + 4 : end], end


def _texts(data: Bytes, position: int) -> Iterator[str]:
    while True:
        text, position = _sized(data, position)
        yield text.decode()


class _Mcap:
    FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, LAST = 2, 3, 4, 5, 6, 15

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._schemas: dict[int, tuple[str, str]] = {}  # the type, and its definition

    def step(self, data: Bytes, position: int) -> int:
        code, size = struct.unpack_from('<BQ', data, position)
        body, end = position + 9, position + 9 + size
        if code == self.CHUNK and isinstance(data, mmap.mmap):
            return self._chunk(data, body, end)
        if end > len(data) or not (0 < code <= self.LAST or code >= 0x80):
            raise EOFError
        if code == self.MESSAGE:
            channel, _sequence, receipt = struct.unpack_from('<HIQ', data, body)
            if receiver := self._contents.receivers.get(channel):
                receiver(receipt, data[body + 22 : end])
        elif code == self.SCHEMA:
            kind, position = _sized(data, body + 2)
            definition = _sized(data, _sized(data, position)[1])[0].decode(errors='replace')
            self._schemas[struct.unpack_from('<H', data, body)[0]] = kind.decode(), definition
        elif code == self.CHANNEL:
            channel, schema = struct.unpack_from('<HH', data, body)
            texts = _texts(data, body + 4)
            name, definition = self._schemas.get(schema, ('no type', ''))
            self._contents.declare(channel, next(texts), name, next(texts), definition)
        return len(data) if code == self.FOOTER and end + len(MCAP) >= len(data) else end

    def _chunk(self, data: Bytes, body: int, end: int) -> int:
        size, checksum = struct.unpack_from('<QI', data, body + 16)
        codec, position = _sized(data, body + 28)
        if position + 8 + struct.unpack_from('<Q', data, position)[0] != end:
            raise EOFError
        records = unpack(codec.decode(), data[position + 8 : min(end, len(data))])
        cut = end > len(data)
        sound = len(records) == size and checksum in (0, zlib.crc32(records))
        self._contents.damaged |= not sound
        if sound or cut:
            _step_through(records, self.step, self._contents)
        return end


class _Ros1:
    MESSAGE, HEADER, CHUNK, CHUNK_INFO, CONNECTION = b'\x02', b'\x03', b'\x05', b'\x06', b'\x07'

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def step(self, data: Bytes, position: int) -> int:
        header, position = _sized(data, position)
        fields = self._fields(header)
        body = position + 4
        end = body + _U32.unpack_from(data, position)[0]
        if fields['op'] == self.CHUNK and isinstance(data, mmap.mmap):
            return self._chunk(data, fields['compression'].decode(), body, end)
        if end > len(data):
            raise EOFError
        if fields['op'] == self.MESSAGE:
            if receiver := self._contents.receivers.get(*_U32.unpack(fields['conn'])):
                sec, nanosec = struct.unpack('<II', fields['time'])
                receiver(sec * 10**9 + nanosec, data[body:end])
        elif fields['op'] == self.CONNECTION:
            about = self._fields(data[body:end])
            kind, definition = about['type'].decode(), about.get('message_definition', b'').decode(errors='replace')
            self._contents.declare(_U32.unpack(fields['conn'])[0], fields['topic'].decode(), kind, 'ros1', definition)
        elif fields['op'] == self.HEADER:
            self._contents.damaged |= not 0 < int.from_bytes(fields['index_pos'], 'little') <= len(data)
        return end

    def _chunk(self, data: Bytes, codec: str, body: int, end: int) -> int:
        if codec == 'none':
            return body  # its records are like any others
        if end == body:  # the size is filled in when the chunk is closed, and this one never was
            end = len(data)
        records = unpack(codec, data[body:end])
        self._contents.damaged |= end > len(data) or not records
        _step_through(records, self.step, self._contents)
        return end

    @staticmethod
    def _fields(header: bytes) -> dict[str, bytes]:
        fields, position = {}, 0
        while position < len(header):
            field, position = _sized(header, position)
            name, _, value = field.partition(b'=')
            fields[name.decode()] = value
        return fields
