"""ROS parameters from a declaration of settings."""

from collections.abc import Iterable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ..declaration import Declared, nearest


def overrides(node: Node) -> dict[str, Any]:
    """Every parameter that the user gave, declared or not."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def declare(node: Node, group: type[Declared], defaults: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Declare a group's settings as parameters, and return their values for `group(**values)` to check."""
    values = {}
    for name, declared in group.declarations().items():
        descriptor = ParameterDescriptor(
            description=declared.description + (f' Unit: {declared.unit}.' if declared.unit else ''),
            additional_constraints=declared.accepts,
            read_only=not declared.live,
            dynamic_typing=True,  # so that 1 is accepted for 1.0; the declaration checks the type
        )
        default = (defaults or {}).get(name, declared.default)
        if isinstance(default, tuple):
            default = list(default) or None
        values[name] = node.declare_parameter(name, default, descriptor).value
    return values


def warn_of_unknown(node: Node, accepted: Iterable[str] = ()) -> None:
    """Call after declaring everything. ROS itself ignores a misspelt parameter without a word."""
    known = list(node.get_parameters_by_prefix(''))
    for name in sorted(set(overrides(node)) - {*known, *accepted}):
        if not name.startswith('qos_overrides.'):
            node.get_logger().warning(f'there is no parameter {name}, so it is ignored{nearest(name, known)}')
