"""The layout of a ROS parameter file, once its YAML is parsed."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import InputError

_KEY = 'ros__parameters'


def sections(tree: Any, name: str = '') -> Iterator[tuple[str, dict[str, Any]]]:
    """Each node's full name or pattern, and its parameters by their flat, dotted names."""
    if not isinstance(tree, Mapping):
        where = f'{name.lstrip("/"):.80} is outside {_KEY}' if name else 'there are no parameters'
        raise InputError(f'{where}: put the settings under "/**:" and then "{_KEY}:", as ROS does')
    for key, value in tree.items():
        if key != _KEY:
            yield from sections(value, f'{name}/{str(key).lstrip("/")}')
        elif isinstance(value, Mapping | None):
            yield name, dict(_flatten(value or {}, ''))
        else:
            raise InputError(f'{_KEY} must hold lines of the form "name: value"')


def _flatten(tree: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f'{prefix}{key}.')
        else:
            yield f'{prefix}{key}', value
