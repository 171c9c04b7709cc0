"""The array that the batch loop indexes. A new enough mypyc compiles `floats_librt` in its place."""

from typing import Any

Floats = list[float]


def floats(array: Any) -> Floats:
    return array.tolist()
