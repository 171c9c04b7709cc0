"""The installed executables. They import late, so that an early Ctrl-C or a missing package gives no traceback."""

import importlib
import sys
from functools import partial

from .errors import how_to_install


def _start(module: str, function: str, interrupted: int = 0) -> int:
    try:
        return getattr(importlib.import_module(module, __package__), function)()
    except ModuleNotFoundError as error:
        print('error: this', how_to_install(str(error.name).partition('.')[0]), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return interrupted


command_line = partial(_start, '.cli', 'main', interrupted=130)
observer_node = partial(_start, '.nodes.observer.node', 'main')
complementary_filter_node = partial(_start, '.nodes.observer.node', 'main_complementary')
controller_node = partial(_start, '.nodes.controller', 'main')
rig_node = partial(_start, '.nodes.rig.node', 'main')
px4_bridge_node = partial(_start, '.nodes.px4.start', 'main')
