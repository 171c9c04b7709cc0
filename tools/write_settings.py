"""Write config/observer.yaml and docs/settings.md from the declarations. A test holds both to this output."""

import json
from pathlib import Path

from hybrid_attitude_observer.settings.filter import Direction, Settings
from hybrid_attitude_observer.settings.node import NodeSettings

ROOT = Path(__file__).resolve().parents[1]

INTRODUCTION = """# Settings

The same names serve as keywords of `AttitudeFilter` and `estimate`, as parameters of `observer_node`, and in
`hybrid_attitude estimate --set` and `--params`. [config/observer.yaml](../config/observer.yaml) holds the defaults.
A running node accepts a new value for those marked *live*, and rejects a bad one with the reason.
Integers are accepted for numbers. An unknown name is an error in Python, and a warning in the node.
`tools/write_settings.py` writes this page.
"""
DIRECTIONS = """Each is `directions.<name>.<setting>`; see [the node](node.md#further-known-directions)."""


def _literal(value):
    return json.dumps(list(value) if isinstance(value, tuple) else value)


def parameter_file():
    lines = ['# Every parameter of observer_node, at its default. See docs/settings.md.', '/**:', '  ros__parameters:']
    for name, setting in (Settings.declarations() | NodeSettings.declarations()).items():
        lines.append(f'    # {setting.description}' + (f' ({setting.unit})' if setting.unit else ''))
        if setting.default == ():  # ROS cannot read an empty list
            lines.append(f'    # {name}: [0.0, 0.0, 0.0, 1.0]')
        else:
            lines.append(f'    {name}: {_literal(setting.default)}')
    return '\n'.join(lines) + '\n'


def _table(group):
    rows = ['| Name | Default | Accepts | Meaning |', '|---|---|---|---|']
    for name, setting in group.declarations().items():
        default = 'none' if setting.default == () else f'`{_literal(setting.default)}`'
        cells = [f'`{name}`', f'{default} {setting.unit}'.strip(), setting.accepts]
        rows.append(f'| {" | ".join(cells)} | {setting.description}{" *Live.*" if setting.live else ""} |')
    return '\n'.join(rows)


def manual():
    sections = ['## The filter', _table(Settings), '## The node alone', _table(NodeSettings)]
    return '\n\n'.join([INTRODUCTION.strip(), *sections, '## Further directions', DIRECTIONS, _table(Direction)]) + '\n'


FILES = {ROOT / 'config' / 'observer.yaml': parameter_file, ROOT / 'docs' / 'settings.md': manual}

if __name__ == '__main__':
    for path, write in FILES.items():
        path.write_text(write(), encoding='utf-8')
