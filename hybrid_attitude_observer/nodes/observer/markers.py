"""The observer's picture in RViz. All of it is in the fixed frame, so it needs no TF.

The body and the measured directions follow the samples. The compass, the uncertainty and the text follow the reports.
"""

import itertools
import math
import time
from collections.abc import Iterable, Sequence

from builtin_interfaces.msg import Time
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ... import so3
from ...estimator.inputs.advice import Finding
from ...estimator.pipeline import Pipeline
from ..drawing import Colour, colour, marker, points
from ..messages import set_quaternion, set_vector
from ..wire import RawImu

MODE_COLOURS = {1: (0.2, 0.7, 0.3), 2: (1.0, 0.6, 0.0), 3: (0.9, 0.15, 0.15)}
_LEVEL_COLOURS = {'error': (1.0, 0.35, 0.3), 'warning': (1.0, 0.75, 0.2), 'info': (0.9, 0.9, 0.9)}  # gravest first
_AXIS_COLOURS = ((0.9, 0.2, 0.2), (0.2, 0.9, 0.2), (0.25, 0.35, 1.0))
_GREY, _YELLOW = (0.65, 0.65, 0.65), (1.0, 0.9, 0.3)
_PERIOD = 0.04  # s
_SMOOTHING = 0.3  # s; the low-pass of the measured directions, which takes out vibration
_RADIUS = 0.4  # m
_AXIS_LENGTH = 0.22  # m
_SIGMAS = 3.0
_TEXT_LIFETIME = 3  # s; reports come once a second


class Picture:
    def __init__(self, node: Node, frame: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, 'imu/markers', 1)
        self._frame = frame
        self._watched = False
        self._due = 0.0
        self._up = self._field = so3.ZERO
        self._box = marker(frame, 'mode', Marker.CUBE, (0.12, 0.08, 0.03), _GREY)
        self._axes = marker(frame, 'body_axes', Marker.LINE_LIST, (0.008, 0.0, 0.0), _GREY)
        self._axes.points = points(_spokes(so3.scale(axis, _AXIS_LENGTH) for axis in (so3.EAST, so3.NORTH, so3.UP)))
        self._axes.colors = [colour(rgb) for rgb in _AXIS_COLOURS for _end in range(2)]
        self._arrows = [
            marker(frame, name, Marker.ARROW, (0.006, 0.018, 0.04), rgb)
            for name, rgb in (('measured_up', (0.2, 0.8, 1.0)), ('measured_field', (0.8, 0.3, 0.8)))
        ]
        self._heading = marker(frame, 'uncertainty', Marker.LINE_STRIP, (0.006, 0.0, 0.0), _YELLOW)
        self._tilt = marker(frame, 'uncertainty', Marker.LINE_STRIP, (0.004, 0.0, 0.0), _YELLOW, number=1)
        self._notes: list[Marker] = []

    def follow(self, now: float, raw: RawImu, pipeline: Pipeline) -> None:
        """Call for each sample that has an estimate."""
        if self._watched:
            intake, attitude = pipeline.intake, pipeline.attitude
            share = 1.0 if self._up == so3.ZERO else min(intake.dt / _SMOOTHING, 1.0)
            self._up = so3.blend(self._up, so3.rotate(attitude, intake.accel), share)
            if intake.has_mag:
                self._field = so3.blend(self._field, so3.rotate(attitude, intake.mag), max(share, 0.1))
        if now >= self._due:
            self._due = now + _PERIOD
            if self._watched:
                self._publish(Time(sec=raw.sec, nanosec=raw.nanosec), self._body(pipeline))
            self._watched = self._publisher.get_subscription_count() > 0

    def report(self, stamp: Time, pipeline: Pipeline, valid: bool, findings: Sequence[Finding]) -> None:
        """Call once a second, also while there are no samples."""
        if any(finding.code == 'no_field' for finding in findings):
            self._field = so3.ZERO
        if not self._publisher.get_subscription_count():
            return
        self._notes = [*self._compass(pipeline.world), self._status(pipeline, valid, findings)]
        if time.monotonic() > self._due + 0.5:  # else they go with the next sample
            self._publish(stamp, [])

    def _publish(self, stamp: Time, markers: list[Marker]) -> None:
        markers = markers + self._notes
        for each in markers:
            each.header.stamp = stamp
        self._publisher.publish(MarkerArray(markers=markers))

    def _body(self, pipeline: Pipeline) -> list[Marker]:
        self._box.color = colour(MODE_COLOURS[pipeline.mode()])
        set_quaternion(self._box.pose.orientation, pipeline.attitude)
        set_quaternion(self._axes.pose.orientation, pipeline.attitude)
        for arrow, direction in zip(self._arrows, (self._up, self._field), strict=True):
            arrow.action = Marker.DELETE if direction == so3.ZERO else Marker.ADD
            arrow.points = points(_spokes([so3.scale(so3.unit(direction), _RADIUS)]))
        tilt, heading = (min(_SIGMAS * math.sqrt(variance), math.pi) for variance in pipeline.variances())
        # A sector about the body's heading, and a ring about the vertical.
        self._heading.points = points([so3.ZERO, *_arc(_RADIUS, 0.0, heading), so3.ZERO])
        set_quaternion(self._heading.pose.orientation, so3.exp((0.0, 0.0, so3.to_rpy(pipeline.attitude)[2])))
        self._tilt.points = points(_arc(_RADIUS * math.sin(tilt), _RADIUS * math.cos(tilt), math.pi))
        set_quaternion(self._tilt.pose.orientation, pipeline.world)
        return [self._box, self._axes, *self._arrows, self._heading, self._tilt]

    def _compass(self, world: so3.Quat) -> list[Marker]:
        """Grey, so that it is not taken for the body's axes. Its north is magnetic."""
        ring = marker(self._frame, 'compass', Marker.LINE_STRIP, (0.002, 0.0, 0.0), _GREY, seconds=_TEXT_LIFETIME)
        ring.points = points(_arc(_RADIUS, 0.0, math.pi, 48))
        places = {'E': so3.EAST, 'N': so3.NORTH, 'W': (-1.0, 0.0, 0.0), 'S': (0.0, -1.0, 0.0)}
        return [ring] + [
            self._text('compass', number, letter, so3.rotate(world, so3.scale(place, 1.1 * _RADIUS)), _GREY)
            for number, (letter, place) in enumerate(places.items(), 1)
        ]

    def _status(self, pipeline: Pipeline, valid: bool, findings: Sequence[Finding]) -> Marker:
        tilt, heading = (math.degrees(math.sqrt(variance)) for variance in pipeline.variances())
        # RViz's font has only ASCII, and draws a space far too wide.
        lines = [f'tilt_stddev={tilt:.2f}deg', f'heading_stddev={heading:.2f}deg' if heading < 180 else 'no_heading']
        lines = (lines if valid else ['NO_ESTIMATE']) + [finding.code for finding in findings]
        levels = {finding.level for finding in findings} | {'info' if valid else 'error'}
        rgb = next(rgb for level, rgb in _LEVEL_COLOURS.items() if level in levels)
        return self._text('status', 0, '\n'.join(lines), (0.0, 0.0, 1.2 * _RADIUS + 0.018 * len(lines)), rgb)

    def _text(self, name: str, number: int, words: str, place: so3.Vec, rgb: Colour) -> Marker:
        size = (0.0, 0.0, 0.035)
        text = marker(self._frame, name, Marker.TEXT_VIEW_FACING, size, rgb, number=number, seconds=_TEXT_LIFETIME)
        text.text = words
        set_vector(text.pose.position, place)
        return text


def _spokes(tips: Iterable[so3.Vec]) -> Iterable[so3.Vec]:
    return itertools.chain.from_iterable((so3.ZERO, tip) for tip in tips)


def _arc(radius: float, height: float, half_angle: float, sides: int = 16) -> list[so3.Vec]:
    angles = (half_angle * (2.0 * i / sides - 1.0) for i in range(sides + 1))
    return [(radius * math.cos(angle), radius * math.sin(angle), height) for angle in angles]
