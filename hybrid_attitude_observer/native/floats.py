"""The array that the per-sample code indexes. A new enough mypyc compiles `floats_librt` in its place."""

from typing import Any

Floats = list[float]
Index = int


def zeros(count: Index) -> Floats:
    return [0.0] * count


def floats(array: Any) -> Floats:
    return array.tolist()
