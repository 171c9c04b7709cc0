"""The numbers in a topic's messages, taken straight from their bytes.

No message object is built, which would take most of the time.
"""

import functools
import struct
from array import array
from typing import NamedTuple

import numpy as np

from ..autopilot import FRAME
from ..reading import check_size
from ..recording import time_order
from .compression import ZSTD_MAGIC, unpack
from .layouts import LAYOUTS

_STAMP = 4  # its offset, after CDR's preamble or ROS 1's sequence number
_FRAME = 12
_ORDERS = '><'  # by CDR's code for the byte order
_MOST_PADDING = 8  # bytes after PX4's odometry; before 1.14 it was far longer, and laid out otherwise

_struct = functools.lru_cache(maxsize=256)(struct.Struct)


class Samples(NamedTuple):
    receipts: np.ndarray
    stamps: np.ndarray
    values: np.ndarray


class Topic:
    def __init__(self, name: str, kind: str, encoding: str) -> None:
        self.name = name
        self.kind = kind.replace('/msg/', '/')
        self.encoding = encoding
        self.is_px4 = self.kind.startswith('px4_msgs/')
        self.frame = FRAME if self.is_px4 else ''
        self.unreadable = 0
        self._cdr = encoding == 'cdr'
        self.layout = LAYOUTS.get(self.kind) if encoding in ('cdr', 'ros1') else None
        self.holds = self.layout.holds if self.layout else ''
        self._body = self.layout.body if self.layout and (self._cdr or not self.is_px4) else ''
        self.has_layout = bool(self._body)  # whether `add` can read it
        self._two_strings = bool(self.layout and self.layout.strings == 2)
        self._shape: tuple[int, bytes, int] | None = None  # of the latest message, which `_unpack` can read
        self._unpack = _struct('').unpack_from
        self._times = array('d')
        self._values = array('d')

    def __len__(self) -> int:
        return len(self._times) // 2

    @functools.cached_property
    def samples(self) -> dict[str, Samples]:
        """By quantity, in ROS's conventions. No message may be added after this."""
        assert self.layout
        times, values = np.frombuffer(self._times).reshape(-1, 2), np.frombuffer(self._values).reshape(len(self), -1)
        if (order := _order(*times.T)) is not None:
            times, values = times[order], values[order]
        with np.errstate(all='ignore'):
            quantities = self.layout.convert(values)
        receipts, stamps = times.T
        samples = {}
        for name in [name for name in quantities if not name.startswith('no ')]:
            rows = _present(quantities[name], quantities.get(f'no {name}'))
            whole = Samples(receipts, stamps, quantities[name])
            samples[name] = whole if rows is None else Samples(*(column[rows] for column in whole))
        return samples

    def add(self, receipt_ns: int, data: bytes) -> None:
        try:
            if data[:4] == ZSTD_MAGIC:
                data = unpack('zstd', data)
            if self.is_px4:
                self._add_px4(receipt_ns, data)
                return
            # Where the numbers lie depends only on the byte order and on the lengths of the frames' names.
            shape = len(data), data[_FRAME : _FRAME + 4], self._cdr and data[1]
            if shape != self._shape or self._two_strings:
                self._shape, self._unpack = shape, self._format_of(data).unpack_from
            sec, nanosec, *values = self._unpack(data)
        except (struct.error, IndexError):
            self.unreadable += 1
            return
        self._times.fromlist([receipt_ns / 1e9, sec + nanosec * 1e-9])
        self._values.fromlist(values)

    def add_numbers(self, receipt_ns: int, stamp: float, values: list[float]) -> None:
        self._times.fromlist([receipt_ns / 1e9, stamp])
        self._values.fromlist(values)

    def _add_px4(self, receipt_ns: int, data: bytes) -> None:
        body = _struct(f'{_ORDERS[data[1]]}{_STAMP}x{self._body}')
        if self.holds == 'odometry' and len(data) > body.size + _MOST_PADDING:
            raise struct.error
        micros, *values = body.unpack_from(data)
        self.add_numbers(receipt_ns, micros / 1e6, values)

    def _format_of(self, data: bytes) -> struct.Struct:
        """Of this message's stamp and numbers."""
        order = _ORDERS[data[1] if self._cdr else 1]
        length = _struct(f'{order}I')
        position = _FRAME + 4 + length.unpack_from(data, _FRAME)[0]
        if not self._times:
            self.frame = data[_FRAME + 4 : position][:255].rstrip(b'\0').decode(errors='replace')
        if self._two_strings:
            position += -position % 4 if self._cdr else 0
            position += 4 + length.unpack_from(data, position)[0]
        position += (4 - position) % 8 if self._cdr else 0  # CDR aligns from the end of its preamble
        return _struct(f'{order}{_STAMP}xiI{position - _FRAME}x{self._body}')

    def extend(self, later: 'Topic') -> None:
        """Append the same topic's samples from the next file of a split bag."""
        self.frame = self.frame or later.frame
        self.unreadable += later.unreadable
        self._times += later._times
        self._values += later._values
        check_size(len(self))


def _order(receipts: np.ndarray, stamps: np.ndarray) -> np.ndarray | None:
    """By receipt, as rosbag2 plays them, unless it is the recorder's clock that went back; and then by stamp."""
    order = None
    if np.any(receipts[1:] < receipts[:-1]):
        by_receipt = np.argsort(receipts, kind='stable')
        if np.sum(np.diff(stamps[by_receipt]) < 0) <= np.sum(np.diff(stamps) < 0):
            order, stamps = by_receipt, stamps[by_receipt]
    by_stamp = time_order(stamps)
    return order if by_stamp is None else by_stamp if order is None else order[by_stamp]


def _present(values: np.ndarray, marked: np.ndarray | None) -> np.ndarray | None:
    """The rows that hold a sample, or None for all. Some drivers mark every message, to say "covariance unknown"."""
    if (
        marked is None
        or not marked.any()
        or (marked.all() and (np.nan_to_num(values) != np.nan_to_num(values[0])).any())
    ):
        return None
    return ~marked
