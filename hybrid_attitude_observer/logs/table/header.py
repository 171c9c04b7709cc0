"""What a column holds, and in which unit, from its name."""

import functools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...so3 import GRAVITY


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in factors.items() for name in names.split()}


# To SI, by the spelling that `unit_key` gives.
UNITS = {
    't': _spellings({
        's sec secs second seconds': 1.0,
        'ms msec millis millisecond milliseconds': 1e-3,
        'us usec micros microsecond microseconds': 1e-6,
        'ns nsec nanos nanosecond nanoseconds': 1e-9,
    }),
    'gyro': _spellings({
        'rads radsec rads1 radps rad radianss radianssec radianspersecond': 1.0,
        'mrads': 1e-3,
        'degs degsec degs1 dps deg degps degreess degreessec degreespersecond': math.radians(1),
        'mdps mdegs': math.radians(1e-3),
        'rpm': math.tau / 60,
    }),
    'accel': _spellings({'ms2 mss msec2 mps2 mpss': 1.0, 'g gs': GRAVITY, 'mg': GRAVITY / 1000, 'fts2': 0.3048}),
    'mag': _spellings({
        't tesla': 1.0,
        'mt': 1e-3,
        'g ga gs gauss': 1e-4,
        'ut microtesla': 1e-6,
        'mg mga mgauss milligauss': 1e-7,
        'nt': 1e-9,
    }),
    'velocity': _spellings({'ms mps ms1': 1.0, 'cms': 0.01, 'kmh': 1 / 3.6}),
}  # fmt: skip

_WORDS = {
    'gyro': 'gyr|gyro|gyroscope|angularvel(ocity)?|angularrate|angularspeed|angvel|rotationrate|omega',
    'accel': 'acc|accl|accel|accelerometer|(linear)?acceleration|linacc|alpha',
    'mag': 'mag|magn|magnet|magnetometer|magnetic|magneticfield|compass',
    'velocity': 'vel|velocity',
    'recorder': 'quat|quaternion|orientation',
}
_LETTERS = {'g': 'gyro', 'w': 'gyro', 'ω': 'gyro', 'a': 'accel', 'm': 'mag', 'v': 'velocity', 'q': 'recorder'}
_AXES = {'gyro': 'xyz', 'accel': 'xyz', 'mag': 'xyz', 'velocity': 'enud', 'recorder': 'xyzw'}
_OTHER_QUANTITY = re.compile(r'\b(b|bias|cov|covariance|offset|std|stddev|var|variance|free|angular acc\w*)\b')
_TRUTH = re.compile(r'\b(ref|reference|true|truth|gt|groundtruth|mocap)\b')
_TIME = re.compile(r'\b(t|ts|time|timestamp|stamp|datetime|sec|secs|seconds|millis|micros|elapsed|utc|epoch)\b')
_NOT_IN_STEM = r'\d+|secs?|nsecs?|nanosec'
_BRACKETS = re.compile(r'\[[^\]]*\]|\{[^}]*\}|\([^()]*(?:\([^()]*\))?\)')
# Names too short to be told by their words: those of MPU-6050 sketches, of Physics Toolbox and of WitMotion.
_SHORT = {'Ac': 'acc', 'Gy': 'gyro', 'gF': 'acc g', 'B': 'mag', 'As': 'gyro', 'H': 'mag'}
_INDEXED = re.compile(r'(.+)[(\[](\d)[)\]](.*)')
_NUMBERED = re.compile(r'(.+?)(\d)(\s*[(\[].*)?')
TICKS = 'ticks'  # the unit of Xsens's SampleTimeFine


class Column(NamedTuple):
    kind: str  # a key of _AXES, or truth, t, or nanosec for the second half of a ROS stamp
    axis: str
    unit: str  # as written; empty if the name gives none
    stem: tuple[str, ...]  # the words that it shares with the columns that belong to it


def unit_key(unit: str) -> str:
    """One spelling for 'm/s²', 'm s^-2' and 'M/S2'. Unknown characters stay, so that they match nothing."""
    text = unicodedata.normalize('NFKC', unit.replace('º', '°')).lower().replace('μ', 'u').replace('°', 'deg')
    return re.sub(r'[\s/^_*·.()\-−]', '', text)


def understand_all(names: Sequence[str]) -> dict[int, Column]:
    """By index. Exactly three names that count from 0 or from 1, as gyro[0] to gyro[2] do, are x, y and z."""
    names = [name if len(name) <= 200 else '' for name in names]
    numbered: dict[str, list[tuple[int, re.Match[str]]]] = {}
    for index, name in enumerate(names):
        if (match := _INDEXED.fullmatch(name) or _NUMBERED.fullmatch(name)) and not _understand(name):
            numbered.setdefault(match[1], []).append((index, match))
    for group in numbered.values():
        if ''.join(match[2] for _, match in group) in ('012', '123'):
            for axis, (index, match) in zip('xyz', group, strict=True):
                names[index] = f'{match[1]} {axis} {match[3] or ""}'
    return {index: column for index, name in enumerate(names) if (column := _understand(name))}


@functools.lru_cache(maxsize=4096)
def _understand(name: str) -> Column | None:
    name = re.sub(r'[(\[]([xyzXYZ])[)\]]', r' \1', name)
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
    text = ' '.join(re.findall(r'[^\W\d_]+|\d+|[?�]', text))
    text = re.sub(r'\b(angular|ang|rotation) (?=vel|rate|speed)', r'\1', text)
    quantity = '|'.join(_WORDS.values())
    text = re.sub(rf'\b(?P<what>{quantity}|[gwωamq])(?P<axis>[xyzw])\b', r'\g<what> \g<axis>', text)
    text = re.sub(rf'\b([xyz])({quantity})\b', r'\1 \2', text)
    text = re.sub(r'\b(v|vel)([enud])\b', r'\1 \2', text)
    return re.sub(r'\b(time|timestamp)([mun]?s|sec)\b', r'\1 \2', text).split()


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
    """The stem has no sensor's name, and is the same for the two halves of a ROS stamp."""
    text = ' '.join(words)
    stem = tuple(word for word in words if not re.fullmatch('|'.join([*_WORDS.values(), _NOT_IN_STEM]), word))
    if text == 'sample time fine':
        return Column('t', '', TICKS, stem)
    if re.fullmatch(r'(.* )?stamp (nanosec|nsecs?)|nanosec|nsecs?', text):
        return Column('nanosec', '', '', stem)
    if not _TIME.search(text) or re.search(r'\b(delta|step|diff|zone|relative|fine|ticks?)\b', text):
        return None
    return Column('t', '', '?' if re.search('[?�]', text) else _unit_among(words, 't'), stem)


def _unit_among(words: list[str], kind: str) -> str:
    """The longest run of the words that is a unit, as in gyro_x_deg_s_raw."""
    runs = (''.join(words[start : start + count]) for count in (3, 2, 1) for start in range(len(words)))
    return max((run for run in runs if run in UNITS.get(kind, ())), key=len, default='')
