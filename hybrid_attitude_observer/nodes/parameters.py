"""ROS parameters from a declaration of settings."""

import itertools
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..errors import InputError
from ..settings.declaration import Declared, nearest, unknown_parameters
from ..settings.tree import sections


def overrides(node: Node) -> dict[str, Any]:
    """Every parameter that the user gave, declared or not."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def declare(
    node: Node, group: type[Declared], defaults: Mapping[str, Any] | None = None, prefix: str = ''
) -> dict[str, Any]:
    """Declare a group's settings as parameters, and return their values for `group(**values)` to check."""
    values, given = {}, overrides(node)
    for name, declared in group.declarations().items():
        descriptor = ParameterDescriptor(
            description=declared.description + (f' Unit: {declared.unit}.' if declared.unit else ''),
            additional_constraints=declared.accepts,
            read_only=not declared.live,
            dynamic_typing=True,  # so that 1 is accepted for 1.0; the declaration checks the type
        )
        default = (defaults or {}).get(name, declared.default)
        unset = False
        if isinstance(default, tuple):
            default = list(default) or None
            # `ros2 param dump` writes an unset list as null, which ROS's own parser then reads as a word.
            unset = given.get(prefix + name) == 'null'
        values[name] = node.declare_parameter(prefix + name, default, descriptor, ignore_override=unset).value
    return values


def warn_of_unknown(node: Node, accepted: Collection[str] = ()) -> None:
    """Call after declaring everything. ROS itself ignores a misspelt parameter without a word."""
    unknown = unknown_parameters(overrides(node), node.get_parameters_by_prefix(''), accepted)
    for warning in (*unknown, *unread_files(node)):
        node.get_logger().warning(warning)


def unused_qos_overrides(node: Node) -> Iterator[str]:
    """Call after creating every publisher and subscription."""
    known = node.get_parameters_by_prefix('')
    for name in overrides(node):
        if name.startswith('qos_overrides.') and name not in known and '/parameter_events.' not in name:
            yield f'{name} names no topic and policy of this node, so it is ignored{nearest(name, known)}'


def unread_files(node: Node) -> Iterator[str]:
    """A warning for each parameter file that has no section for this node. ROS skips those in silence."""
    name = node.get_fully_qualified_name()
    for flag, path in itertools.pairwise(sys.argv):
        if flag != '--params-file':
            continue
        try:
            keys = [key for key, _ in sections(yaml.safe_load(Path(path).read_bytes()))]
        except (OSError, InputError, yaml.YAMLError):
            continue  # ROS has read it, and its parser is the one that counts
        if keys and not any(re.fullmatch(_pattern(key), name) for key in keys):
            yield f'{path} is for {", ".join(keys)}, so {name} ignores it: key it to /**, or rename the node'


def _pattern(key: str) -> str:
    return re.escape(key).replace(r'/\*\*', r'(/\w+)*').replace(r'\*', r'\w+')
