"""What every reader is given: the path, the user's choices, and somewhere to report to."""

import dataclasses
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError

MAX_SAMPLES = 50_000_000  # 69 hours at 200 Hz

Progress = Callable[[float], None]


class Note(NamedTuple):
    """Something that a reader chose, assumed or lost. The levels are those of the filter's findings."""

    level: str
    message: str


def _option(metavar: str, description: str) -> Any:
    return dataclasses.field(default=None, metadata={'metavar': metavar, 'help': description})


@dataclasses.dataclass(frozen=True)
class Options:
    """Choices for when a log does not speak for itself. Each is also a command-line option."""

    imu: str | None = _option('NAME', 'the IMU, as the summary names it')
    mag: str | None = _option('NAME', 'the magnetometer, or none')
    velocity: str | None = _option('NAME', 'the velocity, or none')
    truth: str | None = _option('NAME', 'the ground truth, or none')
    columns: str | None = _option('NAMES', "a table's columns in order, such as t,-,gx,gy,gz,ax,ay,az,mx,my,mz")
    units: str | None = _option('UNITS', "a table's units, such as t=ms,gyro=deg/s,accel=g,mag=uT")
    sample_rate: float | None = _option('HZ', "a table's rate, in place of its time column")


@dataclasses.dataclass
class Reading:
    path: Path
    options: Options
    progress: Progress
    notes: list[Note] = dataclasses.field(default_factory=list)
    assumed: dict[str, str] = dataclasses.field(default_factory=dict)  # see Recording

    def note(self, message: str) -> None:
        self._add(Note('info', message))

    def warn(self, message: str) -> None:
        self._add(Note('warning', message))

    def _add(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def choose(self, option: str, likely: Sequence[str], unlikely: Sequence[str] = ()) -> str | None:
        """The source that the user named with `option`, or else the first likely one. Notes the others."""
        wanted = getattr(self.options, option)
        names = list(dict.fromkeys([*likely, *unlikely]))
        if wanted == 'none' and option != 'imu':
            return None
        if wanted is not None:
            for name in names:
                if wanted.lstrip('/') == name.lstrip('/'):
                    return name
            raise InputError(f'--{option} {wanted} is not in this log, which offers: {listing(names)}')
        if len(likely) > 1:
            self.note(f'Using {likely[0]}. Choose another with --{option}: {listing(likely[1:])}')
        return likely[0] if likely else None

    def ignore_table_options(self) -> None:
        if self.options.columns or self.options.units or self.options.sample_rate:
            self.warn('--columns, --units and --sample-rate are ignored, because this log is not a table')

    def open(self, path: Path | None = None) -> io.BufferedReader:
        """The bytes of the log, or of one of its files. Reading them reports progress, even from inside a library."""
        return io.BufferedReader(_WatchedFile(path or self.path, self.progress), 1 << 18)


class _WatchedFile(io.FileIO):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._size = max(path.stat().st_size, 1)
        self._progress = progress

    def readinto(self, buffer: Any) -> int:
        self._progress(self.tell() / self._size)
        return super().readinto(buffer) or 0


def listing(names: Sequence[str], most: int = 40) -> str:
    more = f' and {len(names) - most} more' if len(names) > most else ''
    return ', '.join(name[:120] for name in names[:most]) + more if names else 'nothing'


def in_words(items: Sequence[str]) -> str:
    """As 'a, b and c'."""
    return ' and '.join(filter(None, [', '.join(items[:-1]), *items[-1:]]))


def check_size(samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f'the log has over {MAX_SAMPLES:,} samples, which is the limit: split it')
