"""Where the readers of a bag's containers put what they find in one file."""

from collections.abc import Callable

from ..reading import Progress, check_size
from .definitions import decoder_for
from .topics import Topic


class Contents:
    def __init__(self, wanted: Callable[[Topic], bool], progress: Progress) -> None:
        self._wanted = wanted
        self._progress = progress
        self.topics: dict[tuple[str, str], Topic] = {}
        self.receivers: dict[int, Callable[[int, bytes], None]] = {}  # by connection, for wanted topics only
        self.damaged = False
        self._declared: dict[int, tuple[str, str, str, str]] = {}

    def declare(self, connection: int, name: str, kind: str, encoding: str, definition: str = '') -> None:
        """`definition` is the text of the message's type and of those that it uses, if the bag has it."""
        self._declared[connection] = name, kind, encoding, definition
        topic = self._topic(name, kind, encoding)
        if receiver := decoder_for(topic, definition, self._topic):
            self.receivers[connection] = receiver
        elif topic.has_layout and self._wanted(topic):
            self.receivers[connection] = topic.add

    def _topic(self, name: str, kind: str, encoding: str) -> Topic:
        return self.topics.setdefault((name, kind), Topic(name, kind, encoding))

    def progress(self, share: float) -> None:
        check_size(max(map(len, self.topics.values()), default=0))
        self._progress(share)

    def start_again(self) -> None:
        """Drop the samples, and keep the connections: the index may be the only place that still names them."""
        self.topics.clear()
        for connection, declared in list(self._declared.items()):
            self.declare(connection, *declared)
