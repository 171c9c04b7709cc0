"""The installed executables. They import late, so that an early Ctrl-C or a missing package gives no traceback."""

import importlib
import sys
from functools import partial


def _start(module: str, function: str, interrupted: int = 0) -> int:
    try:
        return getattr(importlib.import_module(module, __package__), function)()
    except ModuleNotFoundError as error:
        print(f'error: {_how_to_install(error.name or "")}', file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return interrupted


def _how_to_install(module: str) -> str:
    package = module.partition('.')[0]
    if package == 'rclpy' or package.endswith(('_msgs', '_srvs', '_interfaces')):
        return 'this needs ROS 2: source a distribution, or run "pip install \'.[ros]\'" in the checkout'
    return f'this needs the package {package}: run "pip install {package}"'


command_line = partial(_start, '.cli', 'main', interrupted=130)
observer_node = partial(_start, '.nodes.observer', 'main')
complementary_filter_node = partial(_start, '.nodes.observer', 'main_complementary')
controller_node = partial(_start, '.nodes.controller', 'main')
rig_node = partial(_start, '.nodes.rig', 'main')
