"""What a column holds, and in which unit, from its name."""

import math
import re
import unicodedata
from typing import NamedTuple

from ...core.so3 import GRAVITY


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
    'accel': 'acc|accl|accel|accelerometer|(linear)?acceleration|linacc',
    'mag': 'mag|magn|magnet|magnetometer|magnetic|magneticfield|compass',
    'velocity': 'vel|velocity',
    'recorder': 'quat|quaternion|orientation',
}
_LETTERS = {'g': 'gyro', 'w': 'gyro', 'ω': 'gyro', 'a': 'accel', 'm': 'mag', 'v': 'velocity', 'q': 'recorder'}
_AXES = {'gyro': 'xyz', 'accel': 'xyz', 'mag': 'xyz', 'velocity': 'enud', 'recorder': 'xyzw'}
_OTHER_QUANTITY = re.compile(r'\b(b|bias|cov|covariance|offset|std|stddev|var|variance|free|angular acc\w*)\b')
_TRUTH = re.compile(r'\b(ref|reference|true|truth|gt|groundtruth|mocap)\b')
_TIME = re.compile(r'\b(t|ts|time|timestamp|stamp|datetime|sec|secs|seconds|millis|micros|elapsed|utc|epoch)\b')
_BRACKETS = re.compile(r'[(\[{]([^)\]}]*)[)\]}]')


class Column(NamedTuple):
    kind: str  # a key of _AXES, or truth, t, or nanosec for the second half of a ROS stamp
    axis: str
    unit: str  # as written; empty if the name gives none


def unit_key(unit: str) -> str:
    """One spelling for 'm/s²', 'm s^-2' and 'M/S2'. Unknown characters stay, so that they match nothing."""
    text = unicodedata.normalize('NFKC', unit.replace('º', '°')).lower().replace('μ', 'u').replace('°', 'deg')
    return re.sub(r'[\s/^_*·.\-−]', '', text)


def understand(name: str) -> Column | None:
    if len(name) > 200:
        return None
    name = re.sub(r'[(\[]([012xyzXYZ])[)\]]', lambda index: ' ' + _index_as_axis(index[1]), name)
    bracketed = _BRACKETS.findall(name)
    words = _words(_BRACKETS.sub(' ', name))
    if _OTHER_QUANTITY.search(' '.join(words)):
        return None
    column = _vector(words) or _time(words)
    return column._replace(unit=bracketed[-1].strip()) if column and bracketed else column


def _index_as_axis(index: str) -> str:
    return 'xyz'[int(index)] if index.isdigit() else index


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
            unit = _unit_among([word for word in rest if word != axes[0]], kind)
            truth = kind == 'recorder' and _TRUTH.search(' '.join(words))
            return Column('truth' if truth else kind, axes[0], unit)
    return None


def _compass(word: str) -> str:
    return word[0] if word in ('east', 'north', 'up', 'down') else word


def _time(words: list[str]) -> Column | None:
    text = ' '.join(words)
    if re.fullmatch(r'(.* )?stamp (nanosec|nsecs?)|nanosec|nsecs?', text):
        return Column('nanosec', '', '')
    if not _TIME.search(text) or re.search(r'\b(delta|step|diff|zone|relative|fine|ticks?)\b', text):
        return None
    return Column('t', '', '?' if re.search('[?�]', text) else _unit_among(words, 't'))


def _unit_among(words: list[str], kind: str) -> str:
    """The longest ending of the name that is a unit, as in gyro_x_deg_s."""
    endings = (''.join(words[start:]) for start in range(len(words)))
    return next((ending for ending in endings if ending in UNITS.get(kind, ())), '')
