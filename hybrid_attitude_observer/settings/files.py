"""The node's parameter files, read without ROS."""

import re
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from ..logs.reading import listing
from ..logs.text import decoded
from .filter import REPLACED, Settings
from .node import NodeSettings
from .tree import sections

MAX_CHARACTERS = 1_000_000


class _Loader(yaml.SafeLoader):
    """YAML as ROS reads it: 1e-6 is a number, and there are no aliases. A repeated name is a mistake."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise _problem('ROS takes no aliases; write the value out', self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _value in node.value:
            if str(key.value) in seen:
                raise _problem(f'{key.value!s:.80} is given twice; keep one', key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    'tag:yaml.org,2002:float', re.compile(r'[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$'), list('-+.0123456789')
)


def _problem(text: str, mark: Any) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=mark)


def parse(text: str) -> Any:
    """One YAML document or value."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f'line {error.problem_mark.line + 1}: ' if error.problem_mark else ''
        raise InputError(f'{line}{error.problem}: correct the YAML') from None
    except (yaml.YAMLError, ValueError, TypeError, AttributeError, LookupError, RecursionError):
        raise InputError('this is not YAML that ROS would read: check the file and its encoding') from None


def read(path: Path) -> dict[str, Any]:
    """The observer's parameters in a file, by their flat, dotted names."""
    with path.open('rb') as file:
        text = decoded(file).read(MAX_CHARACTERS + 1)
    try:
        if len(text) > MAX_CHARACTERS:
            raise InputError('a parameter file may be 1 MB at most: give the YAML that the node loads')
        return _of_observer(dict(sections(parse(text.rstrip('\x1a\0')))))
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def _of_observer(nodes: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """What wildcards give, and over it what the observer's own key gives, whatever the user has named it."""
    known = {*Settings.declarations(), *NodeSettings.declarations(), *REPLACED, 'directions'}
    shared = [name for name in nodes if name.endswith('*')]
    named = [name for name in nodes if name not in shared]
    if len(nodes) > 1:
        named = [name for name in named if any(key.partition('.')[0] in known for key in nodes[name])]
    if len(named) > 1:
        named = [name for name in named if re.search('observer|attitude|imu_filter', name)] or named
    if len(named) > 1:
        raise InputError(f'several nodes could be the observer ({listing(named)}): give a file with only one')
    if not shared + named:
        raise InputError("no node here has any of the observer's parameters: give the YAML that it loads")
    return {key: value for name in shared + named for key, value in nodes[name].items()}
