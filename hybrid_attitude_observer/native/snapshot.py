"""The state of the per-sample objects as plain data. Compiled, they cannot be copied or pickled as they are."""

from typing import Any


def take(value: Any) -> Any:
    """An object becomes a dict of its attributes."""
    if isinstance(value, list):
        return [take(item) for item in value]
    if value is None or isinstance(value, int | float | str | tuple):
        return value
    if hasattr(value, '__len__'):  # librt's vector
        return [value[i] for i in range(len(value))]
    return {name: take(getattr(value, name)) for name in getattr(value, '__mypyc_attrs__', None) or vars(value)}


def restore(value: Any, state: Any) -> Any:
    """Fill a value of the same build in place, so that what its parts share stays shared."""
    if isinstance(state, list):
        for i, item in enumerate(state):
            value[i] = restore(value[i], item)
        return value
    if not isinstance(state, dict):
        return state
    for name, part in state.items():
        setattr(value, name, restore(getattr(value, name), part))
    return value
