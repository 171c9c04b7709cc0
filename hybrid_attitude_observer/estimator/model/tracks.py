"""The plain track, the informed ones beside it, and their combined estimate (estimator.md, eq. 16)."""

from ...so3 import NORTH, UP, Vec, add_scaled, dot, norm, sub, unit
from ..profile import UNKNOWN_HEADING
from . import constants as c
from .informed_track import InformedTrack
from .state import GYRO_BIAS
from .surroundings import Surroundings
from .track import Track


class Tracks:
    def __init__(self, motion_model: str, velocity_has_north: bool) -> None:
        self.velocity_has_north = velocity_has_north
        self.plain = Track()
        self.aided = InformedTrack('any')
        self.modelled = InformedTrack(motion_model)
        self.up = UP
        self.north = NORTH
        self.tilt_variance = 0.0
        self.heading_variance = UNKNOWN_HEADING

    def keep_history(self) -> None:
        for track in (self.plain, self.aided, self.modelled):
            track.state.keep_history()

    def learn_gyro(self, learn: bool) -> None:
        if learn != self.plain.state.learns_gyro:
            self.plain.state.learn_gyro(learn)
            self.stop_informed()

    def stop_informed(self) -> None:
        self.aided.stop()
        self.modelled.stop()

    def suspect(self) -> None:
        for track in (self.aided, self.modelled):
            if track.running:
                track.suspect()

    def step(self, around: Surroundings) -> None:
        aided, modelled = self.aided, self.modelled
        if not aided.running and around.interval.velocity_time >= 0.0:
            aided.begin(self.plain, around)
        if modelled.takes_velocity and aided.probation > 0.0:
            modelled.stop()
        if modelled.model is not None:
            if aided.in_use and not (modelled.running and modelled.takes_velocity):
                modelled.begin_aided(aided, around)
            elif not modelled.running:
                modelled.begin(self.plain, around)
        self.plain.predict(around)
        self.plain.measure(around)
        self._step_informed(aided, around)
        self._step_informed(modelled, around)
        self.combine(around.speed.variance)

    def _step_informed(self, track: InformedTrack, around: Surroundings) -> None:
        track.probation -= around.interval.dt
        if not track.running:
            return
        track.predict(around)
        track.measure(around)
        track.in_use = track.probation <= 0.0 and track.proven()
        if track.contradicted(around):
            track.refuse()
        elif track.model is None and track.velocity.age > c.MEMORY:
            track.stop()

    def combine(self, speed_variance: float) -> None:
        """Weigh the tracks steeply by their variances. The plain one's counts for less, the more the speed varies."""
        plain = self.plain
        self.up, self.tilt_variance = plain.state.up, plain.state.tilt_variance()
        self.north, self.heading_variance = plain.north(), plain.heading_variance()
        if not (self.aided.in_use or self.modelled.in_use):
            return
        tilt_weight = (self.tilt_variance * (1.0 + 3.0 * speed_variance * speed_variance)) ** -2.0
        heading_weight = self.heading_variance**-2.0
        for track in (self.aided, self.modelled):
            if not track.in_use:
                continue
            variance = track.state.tilt_variance()
            weight = (variance * track.handicap) ** -2.0
            tilt_weight += weight
            share = weight / tilt_weight
            self.up, self.tilt_variance = _mix(self.up, self.tilt_variance, track.state.up, variance, share)
            variance = track.heading_variance()
            if variance < UNKNOWN_HEADING and (self.velocity_has_north or not track.velocity.begun):
                heading_weight += variance**-2.0
                share = variance**-2.0 / heading_weight
                self.north, self.heading_variance = _mix(
                    self.north, self.heading_variance, track.north(), variance, share
                )

    def outvoted(self) -> bool:
        """Whether another track has shown the field's north to be wrong by more than a declination explains."""
        return (
            self.aided.in_use
            and self.plain.heading.known
            and norm(sub(self.north, self.plain.north())) > 4.0 * c.SMALL_ANGLE
        )

    def best_for_tilt(self) -> Track:
        """An informed track, unless it is clearly less certain."""
        best = self.plain
        for track in (self.aided, self.modelled):
            if track.in_use and track.state.tilt_variance() < 4.0 * self.plain.state.tilt_variance():
                best = track
        return best

    def best_for_bias(self) -> Track:
        best = self.plain
        for track in (self.aided, self.modelled):
            if track.in_use and track.state.total_variance(GYRO_BIAS) < best.state.total_variance(GYRO_BIAS):
                best = track
        return best


def _mix(a: Vec, variance_a: float, b: Vec, variance_b: float, share: float) -> tuple[Vec, float]:
    """The mean and variance of a mixture of two directions, with `share` of the second."""
    apart = sub(b, a)
    spread = share * (1.0 - share) * dot(apart, apart)
    return unit(add_scaled(a, apart, share)), variance_a + (variance_b - variance_a) * share + spread
