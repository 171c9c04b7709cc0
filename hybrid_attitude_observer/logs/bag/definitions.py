"""Messages that are read by the definitions in the bag: PX4's, and a driver's own type with an Imu inside."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...errors import require
from .compression import ZSTD_MAGIC, unpack
from .topics import Topic

_INNER = ('sensor_msgs/msg/Imu', 'sensor_msgs/msg/MagneticField')
_HAS_INNER = re.compile(r'sensor_msgs(/|::)(msg(/|::))?(Imu|MagneticField)\b')
_MAX_DEFINITION = 200_000  # characters
_MAX_DEPTH = 4

Receiver = Callable[[int, bytes], None]


def decoder_for(topic: Topic, definition: str, new_topic: Callable[[str, str, str], Topic]) -> Receiver | None:
    """A receiver for the topic's messages, or None if the definition is not needed or is of no use.

    An inner message becomes a topic of its own, such as /vectornav.imu.
    """
    needed = topic.is_px4 if topic.layout else _HAS_INNER.search(definition)
    if not needed or topic.encoding not in ('cdr', 'ros1') or not 0 < len(definition) < _MAX_DEFINITION:
        return None
    kind = topic.kind.replace('/', '/msg/')
    if not (store := _store(kind, definition)):
        return None
    if topic.layout:
        defined = {f'{x}[{y[1]}]' if isinstance(y[0], tuple) else x for x, (_node, y) in store.fielddefs[kind][1]}
        if not defined.issuperset(['timestamp', *topic.layout.fields.split()]):
            return None
        names = [field.partition('[')[0] for field in topic.layout.fields.split()]
        return _receiver(topic, store, functools.partial(_take_fields, topic, names))
    inner = {path: new_topic('.'.join([topic.name, *path]), x, topic.encoding) for path, x in _paths(store, kind)}
    return _receiver(topic, store, functools.partial(_take_inner, inner, store)) if inner else None


@functools.lru_cache(maxsize=32)
def _store(kind: str, definition: str) -> Any:
    typesys = require('rosbags.typesys', 'reading a bag')
    try:
        if re.search(r'^\s*module \w+ \{', definition, re.MULTILINE):
            parts = filter(str.strip, re.split(r'={80}\nIDL: .*\n', definition))
            types = {name: fields for part in parts for name, fields in typesys.get_types_from_idl(part).items()}
        else:
            types = typesys.get_types_from_msg(definition, kind)
        store = typesys.get_typestore(typesys.Stores.EMPTY)
        store.register(types)
        if 'builtin_interfaces/msg/Time' not in store.fielddefs:
            store.register(typesys.get_types_from_msg('int32 sec\nuint32 nanosec', 'builtin_interfaces/msg/Time'))
        store.get_msgdef(kind)
    except Exception:  # a damaged definition fails in many ways
        return None
    return store


def _paths(store: Any, kind: str, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    """The fields that lead to each inner message, alone or in an array, and its type."""
    for name, (_node, detail) in store.fielddefs[kind][1]:
        inner = detail if isinstance(detail, str) else detail[0][1]
        if inner in _INNER:
            yield (*above, name), inner
        elif inner in store.fielddefs and len(above) < _MAX_DEPTH:
            yield from _paths(store, inner, (*above, name))


def _receiver(topic: Topic, store: Any, take: Callable[[int, Any], None]) -> Receiver:
    deserialise, kind = getattr(store, f'deserialize_{topic.encoding}'), topic.kind.replace('/', '/msg/')

    def receive(receipt: int, data: bytes) -> None:
        data = unpack('zstd', data) if data[:4] == ZSTD_MAGIC else data
        try:
            take(receipt, deserialise(data, kind))
        except Exception:  # and so does a damaged message
            topic.unreadable += 1

    return receive


def _take_fields(topic: Topic, names: list[str], receipt: int, message: Any) -> None:
    values: list[float] = []
    for name in names:
        value = getattr(message, name)
        values += value.tolist() if isinstance(value, np.ndarray) else [float(value)]
    topic.add_numbers(receipt, message.timestamp / 1e6, values)


def _take_inner(topics: dict[tuple[str, ...], Topic], store: Any, receipt: int, message: Any) -> None:
    """Each goes the way of any other message. One with no stamp takes that of the message around it."""
    for path, topic in topics.items():
        found = [message]
        for name in path:
            fields = (getattr(outer, name) for outer in found)
            found = [inner for field in fields for inner in (field if isinstance(field, list) else [field])]
        for inner in found:
            if not (inner.header.stamp.sec or inner.header.stamp.nanosec) and hasattr(message, 'header'):
                inner.header.stamp = message.header.stamp
            topic.add(receipt, bytes(getattr(store, f'serialize_{topic.encoding}')(inner, inner.__msgtype__)))
