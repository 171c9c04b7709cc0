"""`floats` on librt's vectors, which compiled code indexes as plain C arrays. Nothing imports it."""

from typing import Any

from librt.vecs import vec

Floats = vec[float]


def floats(array: Any) -> Floats:
    return vec[float](array)
