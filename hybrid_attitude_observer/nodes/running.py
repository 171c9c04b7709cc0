"""Start a node, spin it, and stop it cleanly."""

import gc
import signal
import sys
from collections.abc import Callable
from pathlib import Path

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..errors import InputError
from .executor import fast_executor
from .transport import without_shared_memory

STOPS = (signal.SIGINT, signal.SIGTERM)
USAGE = """usage: {name} [--ros-args [-p NAME:=VALUE] [--params-file FILE] [-r FROM:=TO] ...]

A ROS 2 node. The YAML files in config/ describe its parameters, and docs/node.md, rig.md and px4.md its topics."""


def run(create: Callable[[], Node], *, fast: bool = False) -> int:
    """Spin until Ctrl-C, SIGTERM or a closed terminal. `destroy_node` runs while ROS is still up, so it may publish.

    `fast` is for a node that has only subscriptions, timers and services: see executor.py.
    """
    if sys.argv[1:2] in (['-h'], ['--help']):
        print(USAGE.format(name=Path(sys.argv[0]).name))
        return 0
    stops = collect_stops()
    if hasattr(signal, 'SIGHUP') and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # under nohup it stays ignored
        signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
    with without_shared_memory():
        try:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            print(f'error: check the ROS arguments and the parameter file: {error}', file=sys.stderr)
            return 2
        try:
            node = create()
        except InputError as error:
            print(f'error: {error}', file=sys.stderr)
            rclpy.shutdown()
            return 1
    _ignore_publishers_events(node)
    executor = _executor(node, fast)
    gc.freeze()  # a full collection would otherwise walk every imported module, and stall the node meanwhile
    try:
        while not stops:
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.destroy_node()
        rclpy.shutdown()
    return 0


def collect_stops() -> list[int]:
    """A list that gets each of STOPS from now on. An exception at any moment could break a call into rclpy."""
    stops: list[int] = []
    for number in STOPS:
        signal.signal(number, lambda received, _frame: stops.append(received))
    return stops


def _executor(node: Node, fast: bool) -> SingleThreadedExecutor:
    if fast:
        if executor := fast_executor(node):
            return executor
        node.get_logger().info('this version of rclpy needs its standard executor, which takes more CPU time')
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    return executor


def _ignore_publishers_events(node: Node) -> None:
    """rclpy pays for each of these on every message. They only warn of a mismatch, as the subscriber does too."""
    for publisher in node.publishers:
        while publisher.event_handlers:
            node.remove_waitable(publisher.event_handlers.pop())
