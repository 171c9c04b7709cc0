"""An executor for one node with fast topics.

rclpy's own builds a new wait set and a coroutine for every message, which is most of what a Python node costs. This one
keeps its wait set, and calls subscriptions and timers directly. It leaves services and events to its base class.
"""

import inspect
import operator
import time
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.clock import ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl import implementation_singleton
from rclpy.node import Node
from rclpy.time_source import TimeSource

# What is used of rclpy's private extension module. It is the same from Humble to Kilted.
PRIVATE_API = {
    'WaitSet': (
        'add_service',
        'add_subscription',
        'add_timer',
        'clear_entities',
        'get_ready_entities',
        'is_ready',
        'wait',
    ),
    'Subscription': ('take_message',),
    'Timer': ('call_timer', 'is_timer_ready'),
}
_BATCH = 200  # messages of one topic at a time, so that a flood cannot hold up a timer
_SERVICE_PERIOD = 0.008  # s; between faster messages, most waits leave out the services, which cost as much as a topic
_EVENT_PERIOD = 0.5  # s between looks at what is not in the wait set, such as a warning of mismatched QoS
_RECEIVED = operator.itemgetter(0)


def fast_executor(node: Node) -> SingleThreadedExecutor | None:
    """None if this version of rclpy lacks a part that it needs."""
    try:
        native = implementation_singleton.rclpy_implementation
        for kind, methods in PRIVATE_API.items():
            operator.attrgetter(*methods)(getattr(native, kind))
        return _FastExecutor(node, native.WaitSet)
    except (AttributeError, TypeError):
        return None


def _is_time_source(subscription: Any) -> bool:
    return isinstance(getattr(subscription.callback, '__self__', None), TimeSource)


class _Reserved(CallbackGroup):
    """Keeps the base class away from what the subclass serves."""

    def can_execute(self, _entity: Any) -> bool:
        return False


class _FastExecutor(SingleThreadedExecutor):
    """Messages are delivered in the order of their arrival, and before timers.

    A callback with a second parameter also gets the time of that arrival, in nanoseconds on the system clock, or 0 if
    the middleware does not record it. The node must have no clients or guard conditions, and only a service may be
    a coroutine.
    """

    def __init__(self, node: Node, wait_set_type: Any) -> None:
        super().__init__(context=node.context)
        self._node = node
        self._wait_set_type = wait_set_type
        self._services_due = self._events_due = 0.0
        self._collect()
        self.add_node(node)

    def wake(self) -> None:
        """A node calls this when it gains or loses an entity, or has a coroutine that can go on."""
        self._changed = True
        self._events_due = 0.0
        super().wake()

    def spin_once(self, timeout_sec: float = 0.1) -> None:
        if self._changed:
            self._collect()
        wait_set, now = self._wait_set, time.monotonic()
        wait_set.clear_entities()
        for add, handle in self._entries:
            add(handle)
        if with_services := now >= self._services_due:
            self._services_due = now + _SERVICE_PERIOD
            for handle in self._services:
                wait_set.add_service(handle)
        else:
            timeout_sec = min(timeout_sec, _SERVICE_PERIOD)
        wait_set.wait(round(timeout_sec * 1e9))
        self._deliver([each for index, each in enumerate(self._waking) if wait_set.is_ready('subscription', index)])
        for timer in self._timers:
            if not self._changed and timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        if with_services and (wait_set.get_ready_entities('service') or now > self._events_due):
            self._services_due, self._events_due = 0.0, now + _EVENT_PERIOD
            super().spin_once(0.0)

    def _deliver(self, ready: list[tuple[Any, bool]]) -> None:
        for clock in self._clocks:
            if taken := clock.handle.take_message(clock.msg_type, False):
                clock.callback(taken[0])
        batch = []
        for subscription, wants_time in ready:
            take, kind, raw = subscription.handle.take_message, subscription.msg_type, subscription.raw
            received = 0
            for _ in range(_BATCH):
                if (taken := take(kind, raw)) is None:
                    break
                # A topic keeps its own order, although a message that was sent again arrives after its successors.
                received = max(received, taken[1]['received_timestamp'])
                batch.append((received, subscription.callback, wants_time, taken[0]))
        batch.sort(key=_RECEIVED)
        for received, callback, wants_time, message in batch:
            if wants_time:
                callback(message, received)
            else:
                callback(message)

    def _collect(self) -> None:
        node = self._node
        self._changed = False
        self._timers, subscriptions, services = list(node.timers), list(node.subscriptions), list(node.services)
        # Simulated time need not wake a node that has no timer on it. It is read whenever something else does.
        steady = all(timer.clock.clock_type == ClockType.STEADY_TIME for timer in self._timers)
        self._clocks = [each for each in subscriptions if steady and _is_time_source(each)]
        waking = [each for each in subscriptions if each not in self._clocks]
        self._waking = [(each, len(inspect.signature(each.callback).parameters) == 2) for each in waking]
        wait_set = self._wait_set_type(len(waking), 0, len(self._timers), 0, len(services), 0, node.context.handle)
        self._wait_set = wait_set
        self._entries = [
            *((wait_set.add_subscription, each.handle) for each in waking),
            *((wait_set.add_timer, each.handle) for each in self._timers),
        ]
        self._services = [each.handle for each in services]
        for entity in (*subscriptions, *self._timers):
            entity.callback_group = _Reserved()
