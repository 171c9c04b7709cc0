"""The demo's nodes, as processes that never outlive it."""

import ctypes
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError

PACKAGE = __package__.partition('.')[0]
PR_SET_PDEATHSIG = 1
EXIT_PATIENCE = 3.0  # s


class Processes:
    """A context manager. `ros_arguments` go to every node."""

    def __init__(self, ros_arguments: Sequence[str]) -> None:
        self._ros_arguments = ros_arguments
        self._scratch = tempfile.TemporaryDirectory(prefix='hybrid_attitude_')
        self._running: dict[str, subprocess.Popen] = {}

    def __enter__(self) -> 'Processes':
        return self

    def __exit__(self, *_error: object) -> None:
        try:
            for process in self._running.values():
                process.terminate()
            for process in self._running.values():
                process.wait(EXIT_PATIENCE)
        except subprocess.TimeoutExpired:
            pass  # they are killed below, as after a second Ctrl-C
        finally:
            for process in self._running.values():
                process.kill()
                process.wait()
            self._scratch.cleanup()

    def start(self, node: str, parameters: Mapping[str, Any] | None = None) -> None:
        code = f'import sys; from {PACKAGE}.executables import {node}_node as main; sys.exit(main())'
        command = [sys.executable, '-c', code, *self._ros_arguments]
        if parameters:
            file = Path(self._scratch.name, f'{node}.yaml')
            file.write_text(yaml.safe_dump({'/**': {'ros__parameters': dict(parameters)}}))
            command += ['--params-file', str(file)]
        with self._log(node).open('w') as log:
            self._running[node] = subprocess.Popen(
                command,
                cwd=self._scratch.name,  # -c would import from the user's folder first
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                preexec_fn=_die_with_parent if sys.platform == 'linux' else None,
            )

    def check(self) -> None:
        for node, process in self._running.items():
            if process.poll() is not None:
                said = self._log(node).read_text(errors='replace').strip()[-2000:]
                raise InputError(f'the {node} node ended with status {process.returncode}. It said:\n{said}')

    def _log(self, node: str) -> Path:
        return Path(self._scratch.name, f'{node}.log')


def _die_with_parent() -> None:
    """This holds even if the demo is killed outright, or its terminal is closed."""
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
