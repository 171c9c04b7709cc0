"""Lines in the manner of NMEA, as "$VNYMR,…*5A", which may follow a logger's own time."""

import binascii
import collections
import functools
import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..reading import Reading
from .devices import SENTENCES

_SENTENCE = re.compile(r'([^$]{0,80})\$(([A-Za-z]\w{1,15}),[^$*]*)\*([0-9A-Fa-f]{4}|[0-9A-Fa-f]{2}|XX)[^$]*')


class Sentences(NamedTuple):
    name: str  # of those that hold the IMU
    timed: bool  # whether a number or a time stands before each

    def columns(self) -> str | None:
        return ('t,' * self.timed + '-,' + SENTENCES[self.name]) if self.name in SENTENCES else None

    def plain(self, lines: Iterable[str], lost: list[int], reading: Reading | None = None) -> Iterator[str]:
        """The lines with no checksum. A damaged one is blank, as is another sentence, so that line numbers hold.

        For each sample that is lost, `lost` gets the number of sound ones before it.
        """
        sound, damaged, begun = 0, 0, False
        for line in lines:
            match = _SENTENCE.fullmatch(line)
            marked = '$' in line or '*' in line
            begun = begun or marked
            if not (match and _is_sound(match[2], match[4])):
                damaged += marked
                lost += [sound] * (line.count(f'${self.name}') or marked)
                yield '\n' if begun else line  # a title or a header stays
            elif match[3] == self.name:
                sound += 1
                yield f'{_time_before(match)},' * self.timed + f'${match[2]}\n'
            else:
                yield '\n'
        if damaged and reading:
            reading.warn(f'{damaged} line(s) with a wrong or missing checksum are skipped: check the serial link')


def find_sentences(head: Sequence[str]) -> Sentences | None:
    """A known sentence, or else the one that has the most cells in all. None for a table of another kind."""
    matches = [match for line in head if '$' in line and (match := _SENTENCE.fullmatch(line))]
    cells: collections.Counter[str] = collections.Counter()
    for match in matches:
        cells[match[3]] += match[2].count(',')
    if len(matches) <= sum(',' in line for line in head) / 2:
        return None
    name = max(cells, key=lambda name: (name in SENTENCES, cells[name]))
    times = [bool(_time_before(match)) for match in matches if match[3] == name]
    return Sentences(name, sum(times) > len(times) / 2)


def _time_before(match: re.Match[str]) -> str:
    time = re.match(r'\W*(\d[\d.:TZ/ -]*\d|\d)', match[1])
    return time[1] if time else ''


def _is_sound(body: str, checksum: str) -> bool:
    """Two digits are the XOR of the bytes, and four are VectorNav's CRC. XX stands for none."""
    data = body.encode(errors='replace')
    expected = binascii.crc_hqx(data, 0) if len(checksum) == 4 else functools.reduce(operator.xor, data)
    return checksum == 'XX' or int(checksum, 16) == expected
