"""Unpack as much as a block holds, even if its end is missing. The codecs come with rosbags."""

import bz2
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import InputError, require

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
MAX_BLOCK = 1 << 30  # bytes of one chunk or message, unpacked
_PIECE = 1 << 20
_FEED = 1 << 14  # an error loses what the same call had unpacked, so each is given little


def unpack(codec: str, data: bytes) -> bytes:
    if codec in ('', 'none'):
        return data
    unpacked = bytearray()
    for piece in unpack_stream(codec, (data[at : at + _FEED] for at in range(0, len(data), _FEED))):
        unpacked += piece
        if len(unpacked) > MAX_BLOCK:
            raise InputError('a chunk unpacks to over 1 GiB, which is the limit: record smaller chunks')
    return bytes(unpacked)


def unpack_stream(codec: str, blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Pieces of bounded size, up to the end or to the first damage."""
    decoder = _decoder(codec)
    for block in blocks:
        while decoder and (block or not (decoder.needs_input or decoder.eof)):
            try:
                yield decoder.decompress(block, _PIECE)
            except Exception:  # each codec has its own
                return
            block = (decoder.unused_data or b'') if decoder.eof else b''
            if decoder.eof:
                decoder = _decoder(codec)


def _decoder(codec: str) -> Any:
    if codec == 'zstd':
        module = 'compression.zstd' if sys.version_info >= (3, 14) else 'backports.zstd'
        return require(module, 'reading a compressed bag', 'backports.zstd').ZstdDecompressor()
    if codec == 'lz4':
        return require('lz4.frame', 'reading a compressed bag').LZ4FrameDecompressor()
    return bz2.BZ2Decompressor() if codec == 'bz2' else None
