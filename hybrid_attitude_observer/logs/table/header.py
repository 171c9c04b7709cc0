"""What a column holds, and in which unit, from its name."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .spellings import UNITS, unit_key

_WORDS = {
    'gyro': 'gyr|gyro|gyros|gyroscope|gyrometer|angularvel(ocity)?|angularrate|angularspeed|angvel|rotationrate|omega',
    'accel': 'acc|accl|accel|accelerometer|(linear|total|user)?acceleration|linacc|alpha',
    'gravity': 'grav|gravity',
    'mag': 'mag|magn|magnet|magnetometer|magnetic|magneticfield|compass',
    'velocity': 'vel|velocity',
    'recorder': 'quat|quaternions?|orientation',
}
_LETTERS = {'g': 'gyro', 'w': 'gyro', 'ω': 'gyro', 'a': 'accel', 'm': 'mag', 'v': 'velocity', 'q': 'recorder'}
_AXES = {'gyro': 'xyz', 'accel': 'xyz', 'gravity': 'xyz', 'mag': 'xyz', 'velocity': 'enud', 'recorder': 'xyzw'}
_OTHER_QUANTITY = re.compile(r'\b(b|bias|cov|covariance|offset|std|stddev|var|variance|free|angular acc\w*)\b')
_TRUTH = re.compile(r'\b(ref|reference|true|truth|gt|groundtruth|mocap)\b')
_SECONDS = '(milli|micro|nano|[mun])?sec(ond)?s?|millis|micros|nanos'
_TIME = re.compile(rf'\b(t|ts|time|timestamp|stamp|datetime|elapsed|utc|epoch?|(?!second\b)({_SECONDS}))\b')
_NOT_IN_STEM = rf'\d+|{_SECONDS}'
_COUNTER = re.compile(r'(packet ?|sample ?)?(counter|count|index|number|seq)|sample')
_BARE = {'axis', 'element', 'value', 'values', 'data', 'raw', 'uncalib', 'uncalibrated'}  # beside a lone axis
_RUN_TOGETHER = re.compile(
    rf'(?P<before>corrected|calibrated|raw|motion|chip|sample|logging|{"|".join(_WORDS.values())})??'
    rf'(?P<what>timestamp|time|{"|".join(_WORDS.values())})'
    r'(?P<after>rotation|adc|smooth|raw|fine|intervalsince|sincereboot)??(?P<last>[xyzw]|[mun]?s)?'
)
_WIDE_BRACKETS = str.maketrans('（）［］', '()[]')
_BRACKETS = re.compile(r'\[[^\]]*\]|\{[^}]*\}|\([^()]*(?:\([^()]*\))?\)')
# Names too short to be told by their words: those of MPU-6050 sketches, of Physics Toolbox and of WitMotion.
_SHORT = {'Ac': 'acc', 'Gy': 'gyro', 'gF': 'acc g', 'B': 'mag', 'As': 'gyro', 'H': 'mag'}
_SHORT |= {case(name): _SHORT[name] for name in ('Ac', 'Gy', 'gF') for case in (str.lower, str.upper)}
_INDEXED = re.compile(r'(.+)[(\[](\d)[)\]](.*)')
_NUMBERED = re.compile(r'(.+?)(\d)(\s*[(\[].*)?')
_COUNTED = {'012': 'xyz', '123': 'xyz', '0123': 'wxyz', '1234': 'wxyz'}
TICKS = 'ticks'  # the unit of Xsens's SampleTimeFine


class Column(NamedTuple):
    kind: str  # a key of _AXES, or truth, t or counter
    axis: str
    unit: str  # as written; empty if the name gives none
    stem: tuple[str, ...]  # the words that it shares with the columns that belong to it


def understand_all(names: Sequence[str], title: str = '') -> dict[int, Column]:
    """By index. `title` is the name of the file or sheet, which may tell whose x, y and z it holds.

    Exactly three names that count from 0 or from 1, as gyro[0] to gyro[2] do, are x, y and z. Four are w, x, y, z.
    """
    names = [name.translate(_WIDE_BRACKETS) if len(name) <= 200 else '' for name in names]
    numbered: dict[str, list[tuple[int, re.Match[str]]]] = {}
    for index, name in enumerate(names):
        if (match := _INDEXED.fullmatch(name) or _NUMBERED.fullmatch(name)) and not _understand(name):
            numbered.setdefault(match[1], []).append((index, match))
    for group in numbered.values():
        axes = _COUNTED.get(''.join(match[2] for _, match in group), '')
        renamed = {
            index: f'{match[1]} {axis} {match[3] or ""}' for axis, (index, match) in zip(axes, group, strict=False)
        }
        if all(_understand(name) or _is_bare(name) for name in renamed.values()):
            names = [renamed.get(index, name) for index, name in enumerate(names)]
    columns = {index: column for index, name in enumerate(names) if (column := _understand(name))}
    named = {column.kind for column in columns.values()}
    title = '' if named & {'gyro', 'accel', 'mag'} else title  # beside those, a lone x is likely a position
    bare = {index: _of_titled_sensor(name, title) for index, name in enumerate(names) if index not in columns}
    return dict(sorted({**columns, **{i: x for i, x in bare.items() if x and x.kind not in named}}.items()))


def sensor_named(title: str) -> tuple[str, list[str]]:
    """The kind of sensor that a file's name tells, if any, and the other words of the name."""
    words = re.sub(r'\b(with|including|incl|without|no) (gravity|g)\b', '', ' '.join(_words(title))).split()
    kinds = [(kind, word) for word in words for kind in _WORDS if re.fullmatch(_WORDS[kind], word)]
    kind = 'gravity' if 'gravity' in dict(kinds) else kinds[-1][0] if kinds else ''
    return kind, [word for word in words if word not in {word for _, word in kinds}]


def _is_bare(name: str) -> bool:
    """Whether the name gives an axis, and no quantity."""
    words = [word for word in _words(_BRACKETS.sub(' ', _axis_apart(name))) if word not in _BARE]
    return len(words) == 1 and words[0] in ('x', 'y', 'z', 'w')


def _of_titled_sensor(name: str, title: str) -> Column | None:
    """An axis alone is of the sensor that the title names, or else of the one that has its unit."""
    if not _is_bare(name):
        return None
    units = [unit_key(text[1:-1]) for text in _BRACKETS.findall(name)]
    rates = [unit for unit in units if not unit.endswith(('deg', 'rad', 'degree', 'degrees', 'radian', 'radians'))]
    by_unit = [kind for kind in ('gyro', 'accel', 'gravity', 'mag') for unit in rates if unit in UNITS[kind]]
    titled = sensor_named(title)[0]
    kind = titled if titled in by_unit or not by_unit else by_unit[0]
    column = _understand(f'{"quaternion" if kind == "recorder" else kind} {name}') if kind else None
    return column._replace(stem=(*column.stem, column.unit)) if column else None


def _axis_apart(name: str) -> str:
    return re.sub(r'[(\[]([xyzXYZ])[)\]]', r' \1', name)


@functools.lru_cache(maxsize=4096)
def _understand(name: str) -> Column | None:
    name = _axis_apart(name)
    name = re.sub(rf'^({"|".join(_SHORT)})([xyzXYZ])\b', lambda short: f'{_SHORT[short[1]]} {short[2]}', name)
    words = _words(_BRACKETS.sub(' ', name))
    if _OTHER_QUANTITY.search(' '.join(words)) or not (column := _vector(words) or _time(words)):
        return None
    bracketed = [text[1:-1].strip() for text in _BRACKETS.findall(name)]
    known = [unit for unit in bracketed if unit_key(unit) in UNITS.get(column.kind, ())]
    return column._replace(unit=(known or bracketed)[-1]) if bracketed else column


def _words(name: str) -> list[str]:
    """'field.angular_velocity.x', 'GyrX' and 'xgyro' in lower case, with the quantity and the axis apart."""
    text = unicodedata.normalize('NFKC', name.replace('º', '°')).replace('°', ' deg ')
    text = re.sub(r'(?<=[a-z]{2})(?=[A-Z])', ' ', text).lower().replace('μ', 'u')
    text = ' '.join(map(_apart, re.findall(r'[^\W\d_]+|\d+|[?�]', text)))
    text = re.sub(r'\b(angular|ang|rotation) (?=vel|rate|speed)', r'\1', text)
    quantity = '|'.join(_WORDS.values())
    text = re.sub(rf'\b(?P<what>{quantity}|[gwωamq])(?P<axis>[xyzw])\b', r'\g<what> \g<axis>', text)
    text = re.sub(rf'\b([xyz])({quantity})\b', r'\1 \2', text)
    text = re.sub(r'\b(v|vel)([enud])\b', r'\1 \2', text)
    text = re.sub(r'\b([xyz])axis\b', r'\1 axis', text)
    return re.sub(rf'\b(time|timestamp)([mun]?s|{_SECONDS})\b', r'\1 \2', text).split()


def _apart(word: str) -> str:
    """A word such as 'correctedgyrox', which has lost its capitals, in its parts."""
    match = _RUN_TOGETHER.fullmatch(word)
    return ' '.join(filter(None, match.group('before', 'what', 'after', 'last'))) if match else word


def _vector(words: list[str]) -> Column | None:
    named = [(kind, i) for kind in _WORDS for i, word in enumerate(words) if re.fullmatch(_WORDS[kind], word)]
    lettered = [(_LETTERS[word], i) for i, word in enumerate(words) if word in _LETTERS]
    for kind, position in named or lettered:
        rest = [_compass(word) for word in words[position + 1 :]]
        axes = [word for word in rest + words[:position] if len(word) == 1 and word in _AXES[kind]]
        # A lone letter names the quantity only at the start, or just before the axis.
        if axes and (named or position == 0 or rest[:1] == axes[:1]):
            others = [word for word in words[:position] + rest if word != axes[0]]
            truth = kind == 'recorder' and _TRUTH.search(' '.join(words))
            return Column('truth' if truth else kind, axes[0], _unit_among(others, kind), (words[position], *others))
    return None


def _compass(word: str) -> str:
    return word[0] if word in ('east', 'north', 'up', 'down') else word


def _time(words: list[str]) -> Column | None:
    """The stem has no sensor's name, and is the same for the two halves of a stamp."""
    text = ' '.join(words)
    stem = tuple(word for word in words if not re.fullmatch('|'.join([*_WORDS.values(), _NOT_IN_STEM]), word))
    if text == 'sample time fine':
        return Column('t', '', TICKS, stem)
    if _COUNTER.fullmatch(text):
        return Column('counter', '', '', stem)
    if not _TIME.search(text) or re.search(r'\b(delta|step|diff|zone|relative|fine|ticks?)\b', text):
        return None
    return Column('t', '', '?' if re.search('[?�]', text) else _unit_among(words, 't'), stem)


def _unit_among(words: list[str], kind: str) -> str:
    """The longest run of the words that is a unit, as in gyro_x_deg_s_raw."""
    runs = (''.join(words[start : start + count]) for count in (3, 2, 1) for start in range(len(words)))
    return max((run for run in runs if run in UNITS.get(kind, ())), key=len, default='')
