"""Numbers and times as people write them. What could mean two things is a ValueError that says why."""

import contextlib
import datetime
import math
import re
from collections.abc import Iterable

_BLANK = {'', '-', '--', 'na', 'n/a', '#n/a', 'null', 'none', '\\n'}
_CLOCK = re.compile(
    r'(?P<date>.*?)[T_ ,]*(?<![\d:])(?P<hour>\d{1,2}):(?P<minute>\d\d)(:(?P<second>\d\d))?([.,:](?P<fraction>\d+))?'
    r' ?(?P<half>[AP]M)? ?(Z|UTC|GMT)?((?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?',
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r'(\d{4})[-/.](\d\d?)[-/.](\d\d?)')
_DAY = 86400.0


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most cells use. One such as 1,234 could be a thousands separator, and counts little.

    If those are all, and others such as 998 have no mark, it is not taken for a decimal one.
    """
    votes, sure, hundreds = {'.': 0.0, ',': 0.0}, False, False
    for cell in cells:
        if match := re.fullmatch(r'(.*)([.,])(\d+)([eE].*)?', cell[:100]):
            ambiguous = re.fullmatch(r'[-+]?[1-9]\d{0,2}([.,]\d{3})+', cell)
            votes[match[2]] += 0.01 if ambiguous else 1.0
            sure = sure or not ambiguous
        elif not sure:
            hundreds = hundreds or bool(re.fullmatch(r'[-+]?[1-9]\d\d', cell))
    if hundreds and not sure:
        return ',' if votes['.'] > votes[','] else '.'
    return ',' if votes[','] > votes['.'] else '.'


def rough_number(cell: str) -> float:
    """A number or a time, in any way of writing; NaN for anything else."""
    for text in (cell.replace(',', '.'), re.sub(r"[.,'’\s]", '', cell)):
        with contextlib.suppress(ValueError):
            return Clock()(cell) if ':' in cell else float(text.replace('−', '-'))
    return math.nan


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANK


def number(cell: str, mark: str) -> float:
    other = ',' if mark == '.' else '.'
    if cell and other not in cell and '_' not in cell:
        try:
            return float(cell.replace(mark, '.'))
        except ValueError:
            pass
    if is_blank(cell):
        return math.nan
    text = cell.replace('−', '-').lstrip("'")
    if re.fullmatch(rf"[-+]?\d{{1,3}}([{other}'’\s]\d{{3}})+(\{mark}\d*)?", text):
        if other in text and mark not in text:
            raise ValueError(f'could have a decimal "{other}" or thousands: save it without separators')
        text = re.sub(rf"[{other}'’\s]", '', text)
    if text == cell:
        raise ValueError(f'is not a number with the decimal mark "{mark}": correct or empty the cell')
    return number(text, mark)


def is_clock(cell: str) -> bool:
    return len(cell) < 100 and bool(_CLOCK.fullmatch(cell))


class Clock:
    """Times of day, with or without a date, in seconds.

    A date that starts with its year gives Unix time. Any other, such as 01/02/2024, is ambiguous and is not
    needed: those times count from the first midnight.
    """

    def __init__(self) -> None:
        self._days = 0
        self._last = 0.0

    def __call__(self, cell: str) -> float:
        if is_blank(cell):
            return math.nan
        if len(cell) >= 100 or not (match := _CLOCK.fullmatch(cell)):
            raise ValueError('is not a time like those above it: correct the cell')
        seconds = _time_of_day(match)
        if date := _YEAR_FIRST.fullmatch(match['date']):
            try:
                days = datetime.date(*map(int, date.groups())) - datetime.date(1970, 1, 1)
            except ValueError:
                raise ValueError('is not a date: correct the cell') from None
            return days.total_seconds() + seconds
        self._days += seconds < self._last - _DAY / 2
        self._last = seconds
        return self._days * _DAY + seconds


def _time_of_day(match: re.Match[str]) -> float:
    hour, minute, second = int(match['hour']), int(match['minute']), int(match['second'] or 0)
    if match['second'] is None and match['fraction']:  # a spreadsheet's mm:ss.0
        hour, minute, second = 0, hour, minute
    if match['half']:
        hour = hour % 12 + 12 * (match['half'].upper() == 'PM')
    zone = 3600 * int(match['zone_hour'] or 0) + 60 * int(match['zone_minute'] or 0)
    whole = 3600 * hour + 60 * minute + second + (zone if match['sign'] == '-' else -zone)
    return whole + float(f'0.{match["fraction"] or 0}')
