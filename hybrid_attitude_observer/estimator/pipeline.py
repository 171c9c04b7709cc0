"""The one path that a sample takes, live or offline: the sensors' checks, a profile, and the world frame."""

from math import nan
from typing import Final

from ..so3 import (
    GRAVITY,
    IDENTITY,
    UP,
    Quat,
    Vec,
    add_scaled,
    align,
    cross,
    dot,
    from_matrix,
    multiply,
    sub,
    unit,
    unrotate,
)
from .inputs import findings as kind
from .inputs.intake import Intake
from .profile import UNKNOWN_HEADING, Profile

_GREATEST_SPEED: Final = 1e4  # m/s; faster than an orbit
_REPORT_STEP: Final = 0.1  # s between looks at the profile's flags


class Pipeline:
    def __init__(self, intake: Intake, profile: Profile, world: Quat) -> None:
        self.intake = intake
        self.profile = profile
        self.world = world  # from east, magnetic north and up to the output's world
        self._turned = world != IDENTITY
        self.fixed_variance = 0.0
        self.velocity_variance = 0.0  # (m/s)², on each axis of the next velocity; 0 if it is unknown
        self.stepped = True  # False if the latest sample was only kept for the next, so there is nothing new
        self.attitude = IDENTITY
        self.valid = False
        self._restarts = 0
        self._reported_at = 0.0

    def step(self, t: float, gyro: Vec, accel: Vec, mag: Vec, velocity: Vec) -> None:
        """Take one raw sample. Any floats at all may come in; `MISSING` means no new field or velocity."""
        intake, profile = self.intake, self.profile
        self.stepped = intake.take(t, gyro, accel, mag)
        if intake.accel_scale.changed:
            intake.accel_scale.changed = False
            profile.start_over()
        elif intake.broken:
            profile.suspect(intake.clock.broken)
        if dot(velocity, velocity) < _GREATEST_SPEED * _GREATEST_SPEED:
            stated = 0.0 < self.velocity_variance < _GREATEST_SPEED * _GREATEST_SPEED
            profile.see_velocity(unrotate(self.world, velocity), self.velocity_variance if stated else 0.0)
        if intake.gyro_alive and self.stepped:
            accel = intake.accel if intake.has_accel else (nan, nan, nan)
            profile.update(intake.dt, intake.gyro, accel, intake.mag if intake.has_mag else (nan, nan, nan))
            self.attitude = multiply(self.world, profile.attitude) if self._turned else profile.attitude
        self.valid = intake.gyro_alive and profile.started and intake.accel_scale.has_gravity
        if intake.findings.now - self._reported_at > _REPORT_STEP:
            self._report()

    def see_field(self, stamp: float, field: Vec) -> None:
        """Take a raw magnetometer sample that came in a message of its own."""
        self.intake.see_field(stamp, field)

    def see_direction(self, index: int, direction: Vec) -> None:
        """Take a sample of a further known direction, in the body frame."""
        if 1e-200 < dot(direction, direction) < 1e200:
            self.profile.see(index, unit(direction))

    def mode(self) -> int:
        return self.profile.observer.mode

    def gyro_bias(self) -> Vec:
        return self.profile.gyro_bias

    def innovation(self) -> Vec:
        return self.profile.innovation

    def rate(self) -> Vec:
        """The latest usable gyro sample, less the bias."""
        return sub(self.intake.gyro, self.profile.gyro_bias)

    def acceleration(self, remove_gravity: bool) -> Vec:
        """The latest usable accelerometer sample."""
        if not remove_gravity:
            return self.intake.accel
        return add_scaled(self.intake.accel, unrotate(self.profile.attitude, UP), -GRAVITY)

    def measured_attitude(self) -> Quat:
        """From the latest accelerometer and field samples alone."""
        up = unit(self.intake.accel)
        east = unit(cross(self.intake.mag, up))
        if dot(east, east) == 0.0:
            return multiply(self.attitude, align(up, unrotate(self.profile.attitude, UP)))
        return multiply(self.world, from_matrix((east, cross(up, east), up)))

    def variances(self) -> tuple[float, float]:
        """Of the error about each horizontal axis, and about the vertical, in rad²."""
        if not self.valid:
            return (UNKNOWN_HEADING, UNKNOWN_HEADING)
        if self.fixed_variance > 0.0:
            return (self.fixed_variance, self.fixed_variance)
        return (self.profile.tilt_variance, self.profile.heading_variance)

    def _report(self) -> None:
        findings, profile = self.intake.findings, self.profile
        self._reported_at = findings.now
        self.intake.gyro_bias = profile.gyro_bias
        findings.report_if(profile.field_disturbed, kind.FIELD_DISTURBED)
        findings.report_if(profile.field_offset, kind.FIELD_OFFSET)
        findings.report_if(profile.field_steep, kind.FIELD_STEEP)
        findings.report_if(profile.velocity_refused, kind.VELOCITY_REFUSED)
        findings.report_if(profile.model_refused, kind.MODEL_REFUSED)
        findings.report_if(profile.turn_unexplained, kind.TURN_OR_BIAS)
        findings.report_if(profile.gyro_scale_wrong, kind.GYRO_SCALE)
        findings.report_if(profile.restarts > self._restarts, kind.RESTARTED)
        self._restarts = profile.restarts
        for sighting in profile.sightings:
            findings.report_if(min(sighting.age, findings.now) > sighting.timeout, kind.DIRECTION_LOST)
