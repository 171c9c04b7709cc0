"""Start the installed executables as processes, and talk to them over real DDS."""

import contextlib
import os
import re
import signal
import subprocess
import time
import uuid

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from .paths import executable

PATIENCE = 60.0  # s; only a failing test waits this long
DEEP = QoSProfile(depth=5000)
# A parent that passes Ctrl-C on to its node. After SIGTERM it leaves the node behind, as `ros2 launch` does.
LAUNCHER = ('sh', '-c', '"$@" & echo "node $!"; trap "kill $!; wait" INT; wait', 'launcher')


class Process:
    def __init__(self, command, log):
        self._log = log
        with log.open('w') as file:
            self.popen = subprocess.Popen(command, stdout=file, stderr=subprocess.STDOUT)

    @property
    def output(self):
        return self._log.read_text()

    def stop(self, how=signal.SIGINT):
        """Signal the process, and return its exit status."""
        self.popen.send_signal(signal.SIGCONT)
        self.popen.send_signal(how)
        try:
            return self.popen.wait(PATIENCE)
        finally:
            self.popen.kill()


@contextlib.contextmanager
def orphaned(launcher):
    """End a process that was started with LAUNCHER, and its node only afterwards."""
    node = int(re.search(r'^node (\d+)$', launcher.output, re.MULTILINE)[1])
    launcher.stop(signal.SIGTERM)
    try:
        yield
    finally:
        os.kill(node, signal.SIGTERM)


class Probe:
    def __init__(self, folder, *ros_arguments):
        self.namespace = f'/test_{uuid.uuid4().hex[:8]}'
        self._folder = folder
        self._processes = []
        self._context = rclpy.Context()
        rclpy.init(args=['--ros-args', *ros_arguments], context=self._context)
        self.node = rclpy.create_node('probe', namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def run(self, name, *arguments):
        """Start an executable with exactly these arguments."""
        return self.run_command([executable(name), *arguments])

    def run_command(self, command):
        log = self._folder / f'{self.namespace[1:]}_{len(self._processes)}.log'
        self._processes.append(Process(list(map(str, command)), log))
        return self._processes[-1]

    def start(self, name, *ros_arguments, namespace=None, launcher=(), **parameters):
        """Start a node in the probe's namespace."""
        arguments = ['--ros-args', '-r', f'__ns:={namespace or self.namespace}', *ros_arguments]
        if parameters:
            file = self._folder / f'parameters_{len(self._processes)}.yaml'
            file.write_text(yaml.safe_dump({'/**': {'ros__parameters': parameters}}))
            arguments += ['--params-file', file]
        return self.run_command([*launcher, executable(name), *arguments])

    def listen(self, kind, topic, qos=DEEP):
        """A list that collects the topic's messages while the probe waits."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def publisher(self, kind, topic, qos=DEEP):
        """A publisher that someone already listens to."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait(publisher.get_subscription_count, f'a subscriber on {topic}')
        return publisher

    def early_publisher(self, kind, topic):
        """Discovery keeps its order, so a node that hears a later publisher of the probe hears this one too."""
        return self.node.create_publisher(kind, topic, DEEP)

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready, f'the service {service}')
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done, f'an answer from {service}')
        self.node.destroy_client(client)
        return future.result()

    def spin(self, timeout=0.01):
        self._executor.spin_once(timeout_sec=timeout)

    def wait(self, condition, what='the condition', timeout=PATIENCE):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, '\n'.join(
                [f'waited {timeout} s for {what}', *(process.output for process in self._processes)]
            )
            self.spin()
        return value

    def close(self):
        for process in self._processes:
            process.stop()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
