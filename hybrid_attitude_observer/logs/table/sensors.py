"""Which table supplies each sensor, where a log has several; and what to say when one is missing."""

import difflib
import functools
import re
from collections.abc import Sequence

from ...errors import InputError
from .. import FORMATS
from ..gravity import gravity_unit
from ..reading import Reading, in_words, listing
from .choice import SIZES, Vector, best_vector, note_others
from .devices import NEUTRAL, SECOND_CHOICE_OF_FILE
from .header import sensor_named
from .layout import EXAMPLE, IMU, Layout, searched

_CALLED = {
    'gyro': 'a gyro',
    'accel': 'an accelerometer',
    'gravity': 'a gravity vector',
    'mag': 'a magnetometer',
    'velocity': 'a velocity',
    'recorder': 'a quaternion',
}
_ALSO = {
    'Euler angles': r'\b(roll|pitch|yaw|euler|azimuth)',
    'an acceleration with gravity removed': r'free ?acc',
}


def choose_sensors(tables: Sequence[Layout], reading: Reading, first_counts: bool) -> dict[str, Vector]:
    """With `first_counts`, a first table that holds a whole IMU is the log, whatever follows it."""
    offers = {kind: [x for table in tables if (x := best_vector(table, kind))] for kind in SIZES}
    if not offers['gyro'] or not offers['accel']:
        raise InputError(_what_is_missing(tables, [kind for kind in _CALLED if offers[kind]], reading))
    whole = first_counts and offers['gyro'][0].table is offers['accel'][0].table and not reading.options.imu
    gyro = offers['gyro'][0] if whole else _gyro(offers['gyro'], reading)
    chosen = {'gyro': gyro}
    for kind in list(SIZES)[1:]:
        likely = [x for x in offers[kind] if x.table is gyro.table or (not whole and _belongs(x, gyro, offers['gyro']))]
        if kind in ('recorder', 'truth'):  # any other is as likely to be a result of ours
            likely = [x for x in likely if x.table is gyro.table or sensor_named(x.table.source.title)[0] == 'recorder']
        likely.sort(key=lambda x: _rank(kind, x, gyro))
        if vector := _named(kind, likely, offers[kind], reading):
            chosen[kind] = vector
    if 'accel' not in chosen:
        raise InputError(f'no accelerometer is named like {gyro.table.source.name}: put one recording in a folder')
    for kind in SIZES:
        if getattr(reading.options, kind, None) != 'none':
            note_others(chosen.get(kind, gyro).table, kind, chosen.get(kind), reading)
    return chosen


def _gyro(gyros: list[Vector], reading: Reading) -> Vector:
    """Gyros whose files differ in more than a word like "uncalibrated" are of several devices or recordings.

    Only one whose file has no other name, as a phone's has beside those of a watch, is then taken unasked.
    """

    def is_plain(gyro: Vector) -> bool:
        return sensor_named(gyro.table.source.title)[0] == 'gyro' and not _family(gyro.table.source.title)

    gyros = sorted(gyros, key=lambda x: (not is_plain(x), _is_second(x)))
    families = {_family(x.table.source.title) for x in gyros}
    if reading.options.imu is None and len(families) > 1 and not is_plain(gyros[0]):
        raise InputError(
            f'this holds several recordings or devices ({listing(_names(gyros), 8)}): choose one with --imu NAME, '
            'or give each as a path of its own'
        )
    return gyros[_names(gyros).index(reading.choose('imu', _names(gyros)) or '')]


def _named(kind: str, likely: list[Vector], offered: list[Vector], reading: Reading) -> Vector | None:
    if not hasattr(reading.options, kind):
        return next(iter(likely), None)
    name = reading.choose(kind, _names(likely), _names(offered))
    return next((vector for vector in offered if vector.table.source.name == name), None)


def _names(vectors: Sequence[Vector]) -> list[str]:
    return [vector.table.source.name for vector in vectors]


@functools.lru_cache(maxsize=1024)
def _family(title: str) -> str:
    """What is left of a file's name without the sensor and its rate: the device, or the recording."""
    words = sensor_named(re.sub(r'[\d.]+ ?hz', ' ', title[-200:], flags=re.IGNORECASE))[1]
    return ' '.join(word for word in words if not NEUTRAL.fullmatch(word))


def _likeness(first: Vector, second: Vector) -> float:
    return difflib.SequenceMatcher(None, _family(first.table.source.title), _family(second.table.source.title)).ratio()


def _belongs(vector: Vector, gyro: Vector, gyros: Sequence[Vector]) -> bool:
    """A table goes with the gyro whose file is named most like it."""
    likeness = _likeness(vector, gyro)
    return all(likeness >= _likeness(vector, other) for other in gyros)


def _is_second(vector: Vector) -> bool:
    return bool(SECOND_CHOICE_OF_FILE.search(vector.table.source.title))


def _rank(kind: str, vector: Vector, gyro: Vector) -> tuple[bool, bool, bool, bool, float]:
    table = vector.table
    total = 'total' in table.source.title.lower()
    weightless = kind == 'accel' and not gravity_unit(table.numbers(*vector.indices))
    return table is not gyro.table, not total, weightless, _is_second(vector), -_likeness(vector, gyro)


def _what_is_missing(tables: Sequence[Layout], found: list[str], reading: Reading) -> str:
    roles = {column[:2] for table in tables for column in table.columns.values()}
    lacking = [role for role in IMU if role not in roles]
    if reading.options.columns and len(tables) == 1:
        return f'--columns has no {", ".join(map(" ".join, lacking))}: follow {EXAMPLE}'
    headers = ' '.join(' '.join(x.names) or ''.join(x.lines[:20])[:4000] for x in tables).lower().replace('_', ' ')
    seen = [_CALLED[kind] for kind in found] + [what for what, words in _ALSO.items() if re.search(words, headers)]
    absent = [kind for kind in ('gyro', 'accel') if kind not in found]
    missing = ' and no '.join(_CALLED[kind].partition(' ')[2] for kind in absent)
    if len(tables) != 1:
        names = listing([table.source.name for table in tables], 8)
        if not seen:
            return f"no table here names a gyro or an accelerometer ({names}): put the sensor in each file's name"
        return (
            f'these tables ({names}) hold {in_words(seen)}, but no {missing}: record it too. If it is here, '
            "put the sensor in its file's name, and for a file with no header give --columns t,x,y,z"
        )
    table = tables[0]
    where = f'line {table.first_row}: ' if table.names else ''
    if partial := [role for role in lacking if role[0] in {kind for kind, _axis in roles}]:
        return f'{where}the header has no {", ".join(map(" ".join, partial))}: name the columns with {EXAMPLE}'
    if seen:
        return (
            f'{where}this table holds {in_words(seen)}, but no {missing}, which the filter needs. If each sensor has a '
            f'file of its own, give their folder. If the header is misread, name the columns with {EXAMPLE}'
        )
    if table.sentences:
        return (
            f'these are ${table.sentences.name} sentences of an unknown layout: name their cells, as in '
            f'--columns={"t," * table.sentences.timed}-,gx,gy,gz,ax,ay,az, where - skips the ${table.sentences.name}'
        )
    return (
        f'none of the first {len(searched(table.lines))} lines is a header that names a gyro and an accelerometer: '
        f'give {FORMATS}. For a table, name its columns with {EXAMPLE}'
    )
