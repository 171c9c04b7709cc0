"""Publishers and subscriptions whose QoS the user may change, with ROS's `qos_overrides` parameters."""

import copy
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.subscription import Subscription

from ..errors import InputError
from .messages import OUTPUT, SENSOR_INPUT

_POLICIES = (QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY, QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH)
_ACCEPTED = (
    'reliability is reliable or best_effort, durability is volatile or transient_local, '
    'history is keep_last or keep_all, and depth is a whole number from 1 to 1000000'
)


def subscribe(node: Node, kind: type, topic: str, callback: Callable[..., None], raw: bool = False) -> Subscription:
    return _create(topic, SENSOR_INPUT, lambda **qos: node.create_subscription(kind, topic, callback, raw=raw, **qos))


def advertise(node: Node, kind: type, topic: str) -> Publisher:
    return _create(topic, OUTPUT, lambda **qos: node.create_publisher(kind, topic, **qos))


def _create(topic: str, default: QoSProfile, create: Callable[..., Any]) -> Any:
    options = QoSOverridingOptions(_POLICIES, callback=_check)
    try:
        return create(qos_profile=copy.copy(default), qos_overriding_options=options)  # rclpy writes to the profile
    except (ParameterException, RuntimeError, ValueError, AssertionError) as error:
        raise InputError(f'check the qos_overrides of {topic} ({error}): {_ACCEPTED}') from None


def _check(profile: QoSProfile) -> SetParametersResult:
    if not 1 <= profile.depth <= 1_000_000:
        raise ValueError(f'the depth is {profile.depth}')
    return SetParametersResult(successful=True)
