"""Where a demo runs: ROS in a namespace of its own, the nodes' processes, and the demo's own node."""

import contextlib
import os
import secrets
import signal
import time
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..errors import InputError
from ..nodes.running import STOPS, collect_stops
from . import words
from .monitor import Monitor
from .processes import Processes

T = TypeVar('T')
M = TypeVar('M', bound=Monitor)

PATIENCE = 20.0  # s


class Stage(Generic[M]):
    def __init__(self, monitor: M, processes: Processes, stops: list[int]) -> None:
        self._stops = stops
        self.monitor = monitor
        self.processes = processes
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(monitor)

    def spin(self, duration: float, until: Callable[[], T | None]) -> T | None:
        """Return the condition's first true value, or None if there is none in time."""
        deadline = time.monotonic() + duration
        while not (value := until()):
            if self._stops:
                raise KeyboardInterrupt
            self.processes.check()
            if time.monotonic() > deadline:
                return None
            self.executor.spin_once(timeout_sec=0.01)
        return value

    def wait(self, condition: Callable[[], T | None], what: str) -> T:
        """Return the condition's first true value."""
        if not (value := self.spin(PATIENCE, condition)):
            raise InputError(
                f'waited {PATIENCE:g} s for {what}: check that this machine is not overloaded, and that '
                'its firewall allows UDP on the loopback interface'
            )
        return value

    def wait_for_nodes(self, *names: str) -> None:
        self.wait(lambda: all(map(self.monitor.status, names)), f'a word from {" and ".join(names)}')


@contextlib.contextmanager
def open_stage(create_monitor: Callable[[], M]) -> Iterator[Stage[M]]:
    """The namespace is new each time, so the demo can only arm the controller that it has started."""
    namespace = f'/demo_{secrets.token_hex(4)}'
    print(words.place(os.environ, namespace), flush=True)
    remappings = [f'__ns:={namespace}', '/tf:=tf', '/diagnostics:=diagnostics']
    arguments = ['--ros-args', *(word for remapping in remappings for word in ('-r', remapping))]
    stops = collect_stops()
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        with Processes(arguments) as processes:
            yield Stage(create_monitor(), processes, stops)
    finally:
        rclpy.shutdown()
        for number in STOPS:
            signal.signal(number, signal.default_int_handler)
    if stops:
        raise KeyboardInterrupt
