"""The stand, the true vehicle and its thrusts, for RViz."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from ...control.vehicle import Thrusts, Vehicle
from ...simulation import shape
from ...so3 import Quat
from .. import drawing
from ..messages import set_quaternion


class RigMarkers:
    """They carry their pose in the world frame, so they need no TF."""

    def __init__(self, vehicle: Vehicle, frame: str) -> None:
        self._vehicle = vehicle
        self._stand = _lines(frame, 'stand', 0.02, (0.5, 0.5, 0.5))
        self._airframe = _lines(frame, 'vehicle', 0.01, (0.9, 0.9, 0.9))
        self._thrusts = _lines(frame, 'thrusts', 0.015, (0.3, 0.7, 1.0))
        self._stand.points = _points(shape.stand())
        self._airframe.points = _points(shape.airframe(vehicle))

    def draw(self, stamp: Time, attitude: Quat, thrusts: Thrusts) -> MarkerArray:
        self._thrusts.points = _points(shape.thrust_lines(self._vehicle, thrusts))
        set_quaternion(self._airframe.pose.orientation, attitude)
        set_quaternion(self._thrusts.pose.orientation, attitude)
        markers = [self._stand, self._airframe, self._thrusts]
        for marker in markers:
            marker.header.stamp = stamp
        return MarkerArray(markers=markers)


def _lines(frame: str, name: str, width: float, rgb: drawing.Colour) -> Marker:
    return drawing.marker(frame, name, Marker.LINE_LIST, (width, 0.0, 0.0), rgb)


def _points(segments: list[shape.Segment]) -> list[Point]:
    return drawing.points(end for segment in segments for end in segment)
