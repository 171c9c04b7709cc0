"""RViz markers that expire, so that a node that has stopped leaves no picture behind."""

from collections.abc import Iterable

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from ..so3 import Vec

Colour = tuple[float, float, float]


def marker(frame: str, name: str, kind: int, size: Vec, rgb: Colour, *, number: int = 0, seconds: int = 1) -> Marker:
    result = Marker(ns=name, id=number, type=kind, color=colour(rgb), lifetime=Duration(sec=seconds))
    result.scale = Vector3(x=size[0], y=size[1], z=size[2])
    result.header.frame_id = frame
    return result


def colour(rgb: Colour, opacity: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=opacity)


def points(vectors: Iterable[Vec]) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in vectors]
