"""Settings that are declared once. ROS parameters, options, YAML and the docs all read the declaration."""

import dataclasses
import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError

D = TypeVar('D', bound='Declared')

_OF_ROS = ('use_sim_time', 'start_type_description_service', 'qos_overrides.')


@dataclasses.dataclass(frozen=True)
class Setting:
    """What one setting means and accepts. Its type is that of its default."""

    default: Any
    description: str
    unit: str = ''
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    length: int = 0  # of a list of numbers; an empty default also allows an empty list, for "not set"
    live: bool = False  # whether a running node accepts a new value

    @property
    def accepts(self) -> str:
        """The accepted values, in words."""
        if self.choices:
            return 'one of ' + ', '.join(self.choices)
        if isinstance(self.default, bool):
            return 'true or false'
        if isinstance(self.default, str):
            return 'text'
        kind = {tuple: f'a list of {self.length} numbers', int: 'a whole number'}
        bounded = math.isfinite(self.low) or math.isfinite(self.high)
        limits = f' from {self.low:g} to {self.high:g}' if bounded else ''
        return kind.get(type(self.default), 'a number') + limits

    def check(self, name: str, value: Any) -> Any:
        """Return `value` in the setting's own type, or raise an InputError that says what is accepted."""
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            unit = f' ({self.unit})' if self.unit else ''
            raise InputError(f'{name} is {value!r:.80}, but must be {self.accepts}{unit}') from None

    def _convert(self, value: Any) -> Any:
        if isinstance(self.default, bool):
            _insist(isinstance(value, bool | np.bool_))
            return bool(value)
        if isinstance(self.default, str):
            _insist(isinstance(value, str) and (not self.choices or value in self.choices))
            return value
        if isinstance(self.default, tuple):
            items = tuple(self._number(item) for item in np.ravel(() if value is None else value))
            _insist(len(items) in (self.length, len(self.default)))
            return items
        number = self._number(value)
        _insist(isinstance(self.default, float) or number.is_integer())
        return type(self.default)(number)

    def _number(self, value: Any) -> float:
        _insist(not isinstance(value, bool | np.bool_ | str | bytes))
        number = float(value)
        _insist(math.isfinite(number) and self.low <= number <= self.high)
        return number


def _insist(condition: bool) -> None:
    if not condition:
        raise ValueError


def setting(default: Any, description: str, **details: Any) -> Any:
    """Declare a field of a `Declared` dataclass. `details` are the other fields of `Setting`."""
    return dataclasses.field(default=default, metadata={'setting': Setting(default, description, **details)})


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint for a misspelt name, to append to a message; empty if nothing is close."""
    close = difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=0.5)
    return f'; did you mean {close[0]}?' if close else ''


def unknown_parameters(given: Iterable[str], known: Collection[str], accepted: Collection[str] = ()) -> list[str]:
    """A warning for each name that is neither known, nor accepted without effect, nor one of ROS's own."""
    unknown = [name for name in given if name not in known and name not in accepted and not name.startswith(_OF_ROS)]
    return [f'there is no parameter {name}, so it is ignored{nearest(name, known)}' for name in unknown]


@dataclasses.dataclass(frozen=True)
class Declared:
    """A frozen group of settings that checks its values. Subclasses add checks across fields."""

    def __post_init__(self) -> None:
        for name, declared in self.declarations().items():
            object.__setattr__(self, name, declared.check(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Setting]:
        return {f.name: f.metadata['setting'] for f in dataclasses.fields(cls) if 'setting' in f.metadata}

    @classmethod
    def from_mapping(cls: type[D], values: Mapping[str, Any]) -> D:
        """Like `cls(**values)`, but an unknown name is an InputError that offers the nearest known one."""
        known = [field.name for field in dataclasses.fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(f'there is no setting {name!r:.80}{nearest(name, known)}')
        return cls(**values)
