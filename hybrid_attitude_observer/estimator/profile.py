"""What the two ways of using the observer on an IMU have in common.

The world here is east, north, up, with magnetic north. The gyro's frame is the one that the gyro alone
keeps still: what is constant in the world drifts there only as fast as the gyro is wrong.
"""

import math
from typing import Final

from ..observer.flow import Observer
from ..observer.modes import Modes
from ..so3 import (
    IDENTITY,
    NORTH,
    UP,
    ZERO,
    Mat,
    Quat,
    Vec,
    add,
    align,
    cross,
    dot,
    from_matrix,
    from_rpy,
    multiply,
    reject,
    rotate,
    scale,
    unit,
)
from .sighting import Sighting

AXES: Mat = (UP, NORTH, (-1.0, 0.0, 0.0))
UNKNOWN_HEADING: Final = 1e6  # rad²: no consumer will give such a heading any weight
FIELD_TIMEOUT: Final = 1.5  # s; a 1 Hz magnetometer is still in use


class Gains:
    """The settings that may change from one sample to the next."""

    def __init__(self) -> None:
        self.k_r = 0.0
        self.k_i = 0.0
        self.gain_rise = 0.0
        self.tilt_weight = 1.0  # these three scale noise variances, and are 1 at the settings' defaults
        self.heading_weight = 1.0
        self.speed_weight = 1.0
        self.do_bias_estimation = False


class Profile:
    def __init__(self, modes: Modes, sightings: list[Sighting]) -> None:
        self.observer = Observer(AXES, modes, IDENTITY, ZERO)
        self.gains = Gains()
        self.sightings = sightings
        self.frame = IDENTITY  # body → the gyro's frame
        self.attitude = IDENTITY  # body → world
        self.gyro_bias = ZERO
        self.innovation = ZERO  # in the body frame
        self.tilt_variance = 0.0
        self.heading_variance = UNKNOWN_HEADING
        self.started = False
        self.at_rest = False
        self.field_disturbed = False
        self.field_steep = False
        self.field_offset = False
        self.velocity_refused = False
        self.model_refused = False
        self.gyro_scale_wrong = False
        self.turn_unexplained = False
        self.restarts = 0
        self.level = IDENTITY  # the attitude whose roll, pitch and yaw are all zero in the output's world
        self._tilt_known = False
        self._heading_known = False

    def update(self, dt: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        """Take one sample, in the body frame and SI units. A vector that was not measured is NaN."""
        raise NotImplementedError

    def see_velocity(self, velocity: Vec, variance: float) -> None:
        """In the world, with a variance of 0 if that is unknown. A profile may ignore it."""

    def suspect(self, in_time: bool) -> None:
        """The gyro may have missed a turn: by a fault of its own, or `in_time`, at a gap or a jump of the clock."""

    def start_over(self) -> None:
        """All that came before was misread, so nothing learned from it holds."""
        self.observer.gyro_bias = self.gyro_bias = ZERO
        self.started = self._tilt_known = self._heading_known = False

    def start_at(self, attitude: Quat) -> None:
        """Converge from here, and do not take the first sample's word."""
        self.attitude = attitude
        self.observer.attitude = attitude
        self._tilt_known = True
        self._heading_known = True

    def see(self, index: int, direction: Vec) -> None:
        self.sightings[index].see(rotate(self.frame, direction))

    def _sighted_north(self, dt: float, up: Vec) -> Vec:
        """The further directions' weighted vote, in the gyro's frame."""
        north = (0.0, 0.0, 0.0)
        for sighting in self.sightings:
            north = add(north, sighting.north(up))
            sighting.age += dt
        return north

    def _triad(self, up: Vec, north: Vec, expected: Mat) -> Mat:
        """Up exactly as measured, and north normal to it, so that no error in north can tilt the triad."""
        if dot(north, north) == 0.0:
            north = rotate(align(expected[0], up), expected[1])
        north = unit(reject(north, up))
        return (up, north, cross(up, north))

    def _first_triad(self, up: Vec) -> Mat:
        """With no north yet: at a yaw of zero, or else as near to the given attitude as this up allows."""
        if self._tilt_known:
            return self._triad(up, ZERO, self.observer.triad(self.observer.attitude))
        z = scale(up, rotate(self.level, UP)[2])
        tilt = from_rpy((math.atan2(z[1], z[2]), math.atan2(-z[0], math.hypot(z[1], z[2])), 0.0))
        return self.observer.triad(multiply(self.level, tilt))

    def _adopt_first(self, triad: Mat, has_north: bool) -> bool:
        """Begin at the first measured tilt, and at the first measured heading when that comes."""
        if self._heading_known or (self._tilt_known and not has_north):
            return False
        self.observer.attitude = from_matrix((scale(triad[2], -1.0), triad[1], triad[0]))
        self._tilt_known = True
        self._heading_known = has_north
        return True
