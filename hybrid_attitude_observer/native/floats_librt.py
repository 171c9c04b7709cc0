"""`floats` on librt's vectors, which compiled code indexes as plain C arrays. Nothing imports it."""

from typing import Any

from librt.vecs import vec
from mypy_extensions import i64

Floats = vec[float]
Index = i64


def zeros(count: Index) -> Floats:
    return vec[float]([0.0] * count)


def floats(array: Any) -> Floats:
    return vec[float](array)
