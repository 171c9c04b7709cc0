"""The observer's picture in RViz: the body, coloured by mode, and the directions that it measures."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ... import so3
from ...estimator.pipeline import Pipeline
from ..messages import set_quaternion, set_vector

MODE_COLOURS = {1: (0.2, 0.7, 0.3), 2: (1.0, 0.6, 0.0), 3: (0.9, 0.15, 0.15)}
_ARROW_LENGTH = 0.4  # m


class ObserverMarkers:
    def __init__(self, frame: str) -> None:
        self._body = Marker(ns='mode', type=Marker.CUBE, scale=Vector3(x=0.12, y=0.08, z=0.03))
        self._up = _arrow('measured_up', (0.2, 0.5, 1.0))
        self._field = _arrow('measured_field', (0.8, 0.3, 0.8))
        self._array = MarkerArray(markers=[self._body, self._up, self._field])
        for marker in self._array.markers:
            marker.header.frame_id = frame

    def draw(self, stamp: Time, pipeline: Pipeline) -> MarkerArray:
        for marker in self._array.markers:
            marker.header.stamp = stamp
        set_quaternion(self._body.pose.orientation, pipeline.attitude)
        self._body.color = _colour(MODE_COLOURS[pipeline.mode()])
        for arrow, measured in (
            (self._up, pipeline.intake.accel),
            (self._field, pipeline.intake.mag),
        ):
            arrow.action = Marker.DELETE if measured == so3.ZERO else Marker.ADD
            tip = so3.scale(so3.unit(so3.rotate(pipeline.attitude, measured)), _ARROW_LENGTH)
            set_vector(arrow.points[1], tip)
        return self._array


def _arrow(name: str, colour: so3.Vec) -> Marker:
    shape = Vector3(x=0.008, y=0.02, z=0.04)
    return Marker(ns=name, type=Marker.ARROW, scale=shape, color=_colour(colour), points=[Point(), Point()])


def _colour(rgb: so3.Vec) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
