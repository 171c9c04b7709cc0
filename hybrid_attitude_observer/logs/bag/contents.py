"""Where the readers of a bag's containers put what they find in one file."""

from collections.abc import Callable

from ..reading import Progress, check_size
from .topics import Topic


class Contents:
    def __init__(self, wanted: Callable[[Topic], bool], progress: Progress) -> None:
        self._wanted = wanted
        self._progress = progress
        self.topics: dict[tuple[str, str], Topic] = {}
        self.receivers: dict[int, Callable[[int, bytes], None]] = {}  # by connection, for wanted topics only
        self.damaged = False
        self._declared: dict[int, tuple[str, str, str]] = {}

    def declare(self, connection: int, name: str, kind: str, encoding: str) -> None:
        self._declared[connection] = name, kind, encoding
        topic = self.topics.setdefault((name, kind), Topic(name, kind, encoding))
        if topic.holds and self._wanted(topic):
            self.receivers[connection] = topic.add

    def progress(self, share: float) -> None:
        check_size(max(map(len, self.topics.values()), default=0))
        self._progress(share)

    def start_again(self) -> None:
        """Drop the samples, and keep the connections: the index may be the only place that still names them."""
        self.topics.clear()
        for connection, declared in list(self._declared.items()):
            self.declare(connection, *declared)
