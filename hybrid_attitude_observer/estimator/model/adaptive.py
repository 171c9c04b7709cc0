"""The `adaptive` profile: a Kalman filter finds up and north, and the hybrid observer makes the attitude of them.

The attitude is X · Q (estimator.md, eq. 1). Q, from the body to the gyro frame, follows the gyro alone, sample by
sample. X, from there to the world, is the observer's state.
"""

import math
from collections.abc import Callable
from typing import Final

from ...observer.modes import Modes
from ...so3 import (
    GRAVITY,
    IDENTITY,
    NORTH,
    UP,
    ZERO,
    Mat,
    Vec,
    add_scaled,
    clamp,
    cross,
    dot,
    exp,
    multiply,
    norm,
    normalise,
    rotate,
    scale,
    sub,
    unit,
    unrotate,
)
from ..profile import UNKNOWN_HEADING, Profile
from ..sighting import Sighting
from . import constants as c
from .bounded_speed import Speed
from .field import dip_of
from .gyro_quality import GyroQuality
from .heading import angle_about
from .state import GYRO_BIAS, GYRO_SCALE, HEADING, UPWARD, VELOCITY, carry
from .surroundings import Surroundings
from .tracks import Tracks
from .upset import Upset

_INSTANT: Final = 1e-9  # s; a sample that takes no time still has to count in a mean
_OBSERVER_GAIN: Final = 2.0 / c.STEP  # 1/s; the directions are smooth already, so the observer follows them closely


class AdaptiveProfile(Profile):
    def __init__(self, modes: Modes, sightings: list[Sighting], motion_model: str, velocity_has_north: bool) -> None:
        super().__init__(modes, sightings)
        self.observer.set_gains(_OBSERVER_GAIN, 0.0, 0.0)
        self.around = Surroundings(self.gains)
        self.tracks = Tracks(motion_model, velocity_has_north)
        self.upset = Upset()
        self.listener: Callable[[bool], None] | None = None  # a smoother: told of each step (True) and each break
        self._motion_model = motion_model
        self._gyro_gain = 1.0
        self._target: Mat = (UP, NORTH, ZERO)  # the observer's measured triad
        self._converging = False  # whether the observer is far from it, and so runs at every sample
        self._north_age = 0.0  # s for which north has been established
        self._best_bias = ZERO  # the most certain estimate so far, which outlasts a fresh start
        self._best_bias_variance = math.inf

    def update(self, dt: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        interval = self.around.interval
        dt = max(dt, _INSTANT) if self.started else _INSTANT
        turn = scale(sub(gyro, self.gyro_bias), dt * self._gyro_gain)
        self.frame = multiply(self.frame, exp(turn))
        interval.add_rate(dt, gyro)
        if not math.isnan(accel[0]):
            midway = add_scaled(accel, cross(turn, accel), -0.5)  # the sample is a mean over the step
            interval.add_force(dt, rotate(self.frame, midway))
        if not math.isnan(mag[0]):
            interval.add_field(rotate(self.frame, mag))
        if interval.dt >= c.STEP or not self.started or (interval.fields > 0.0 and not self.around.field.present()):
            self._step()
        elif self._converging:
            self._observe(dt)
        self.attitude = multiply(self.observer.attitude, self.frame)

    def see_velocity(self, velocity: Vec, variance: float) -> None:
        interval = self.around.interval
        interval.velocity, interval.velocity_variance, interval.velocity_time = velocity, variance, interval.dt

    def suspect(self, in_time: bool) -> None:
        if self.listener is not None:
            self.listener(False)
        around = self.around
        lost = self.started and self.tracks.plain.state.tilt_variance() > c.SMALL_ANGLE * c.SMALL_ANGLE
        barely_begun = around.age < c.SETTLING_TIME and self.restarts == 0
        if (lost or around.settling()) if in_time else (lost and barely_begun):  # there is nothing to lose
            self._start_afresh()
            return
        around.interrupt()
        self.upset.suspect()
        self.tracks.suspect()

    def start_over(self) -> None:
        self._best_bias_variance = math.inf
        self._start_afresh()

    def _start_afresh(self) -> None:
        super().start_over()
        self.around, self.upset = Surroundings(self.gains), Upset()
        self.tracks = Tracks(self._motion_model, self.tracks.velocity_has_north)
        self._gyro_gain = 1.0

    def _step(self) -> None:
        around, interval, tracks = self.around, self.around.interval, self.tracks
        self.frame = normalise(self.frame)
        interval.close(self.frame, tracks.plain.state.vector(UPWARD))
        if not self.started and dot(interval.force, interval.force) > 0.0:
            self._start(interval.force)
        if self.started:
            tracks.learn_gyro(self.gains.do_bias_estimation)
            around.update_field()
            self._watch_for_upset()
            up = self._target[0]
            around.sighted_north = self._sighted_north(interval.dt, up)
            around.judge(up, tracks.tilt_variance, self.upset.turned, tracks.plain.state)
            tracks.step(around)
            self._aim(interval.dt)
            self._report()
        best = tracks.best_for_bias().state
        self.gyro_bias, self._gyro_gain = best.vector(GYRO_BIAS), 1.0 - best.x[GYRO_SCALE]
        interval.clear(self.gyro_bias, best.x[GYRO_SCALE])

    def _start(self, force: Vec) -> None:
        state = self.tracks.plain.state
        self._target = self._first_triad(unit(force))
        state.start(force, self._target[1])
        if self._best_bias_variance < c.GYRO_BIAS * c.GYRO_BIAS:
            state.set_vector(GYRO_BIAS, self._best_bias)
            state.reset(GYRO_BIAS, 3, self._best_bias_variance)
        if self.listener is not None:
            self.tracks.keep_history()
        self.tracks.combine(0.0)
        self.around.speed = Speed(force)
        self.started = True

    def _watch_for_upset(self) -> None:
        around, upset, plain = self.around, self.upset, self.tracks.plain
        north = plain.state.north if plain.heading.known else ZERO
        found = upset.found(
            self.tracks.best_for_tilt().state,
            around.interval,
            around.field,
            around.rest,
            north,
            math.sqrt(around.speed.now),
        )
        if found and around.age > 4.0 * c.STEP:  # the smoothed sensors lag the upset before
            self._recover()
        elif upset.watching > 0.0 and plain.heading.known and around.field.age > 2.0 * c.SMOOTHING_TIME:
            plain.state.widen(HEADING, 1.0)  # nothing can say whether a turn was missed, so the next north decides
            self._north_age = 0.0
        around.in_doubt = upset.watching > 0.0 or upset.evidence > 0.0
        variance = plain.state.total_variance(GYRO_BIAS)
        if (
            not (around.in_doubt or around.settling())
            and variance < self._best_bias_variance + c.GYRO_BIAS_WALK * c.GYRO_BIAS_WALK
        ):
            self._best_bias, self._best_bias_variance = plain.state.vector(GYRO_BIAS), variance

    def _recover(self) -> None:
        """Raise the covariance by as much as the sensors disagree with the estimate."""
        around, upset, plain = self.around, self.upset, self.tracks.plain
        field, state, doubt = around.field, plain.state, upset.tilt
        if upset.shift > 0.0:
            doubt = max(doubt, abs(dip_of(field.smooth.value, state.up) - field.normal.dip))
        if upset.tilt > 5.0 * c.SMALL_ANGLE:  # a correction in a straight line would pass too near zero
            state.set_vector(UPWARD, scale(unit(upset.force.value), norm(state.vector(UPWARD))))
            state.settle()
        state.widen_vector(UPWARD, (2.0 * doubt * GRAVITY) ** 2)
        state.set_vector(VELOCITY, ZERO)
        state.reset(VELOCITY, 3, around.speed.variance + c.LEAST_SPEED * c.LEAST_SPEED)
        around.speed.restart(state.vector(UPWARD))
        if field.misfit < c.FIELD_TOLERANCE or upset.shift > 0.0:
            plain.heading.known = False
            field.reconsider()
        if around.age > c.SETTLING_TIME and max(upset.tilt, upset.shift) > c.SMALL_ANGLE:
            self.restarts += 1
        plain.quality, plain.fresh = GyroQuality(), True
        self.tracks.stop_informed()
        upset.clear()
        around.age = self._north_age = 0.0

    def _aim(self, dt: float) -> None:
        """Give the observer its directions. Once north is established, it moves only gradually."""
        tracks, up = self.tracks, self.tracks.up
        north = carry(self._target[1], self._target[0], up)
        known = tracks.heading_variance < UNKNOWN_HEADING
        self._north_age = 0.0 if known and not self._heading_known else self._north_age + dt
        if known:
            turn = angle_about(up, north, tracks.north)
        else:  # to undo a long drift would be a swing that nobody expects
            turn = tracks.plain.undone if self.around.age < 0.5 * c.MEMORY else 0.0
        taken = turn if self._north_age < c.SETTLING_TIME else clamp(turn, -c.HEADING_RATE * dt, c.HEADING_RATE * dt)
        north = rotate(exp(scale(up, taken)), north)
        self._target = (up, north, cross(up, north))
        if self.listener is not None:
            self.observer.attitude = IDENTITY
            self.listener(True)
            return
        self._observe(0.0 if self._adopt_first(self._target, known) or self._converging else dt)
        estimated, doubt = self.observer.triad(self.observer.attitude), self.upset.doubt()
        lag, astray = sub(estimated[0], up), abs(turn - taken) + norm(sub(estimated[1], north))
        self.tilt_variance = min(tracks.tilt_variance + dot(lag, lag) + doubt, math.pi * math.pi)
        self.heading_variance = min(tracks.heading_variance + astray * astray + doubt, UNKNOWN_HEADING)

    def _observe(self, dt: float) -> None:
        """A large correction is spread over the samples that follow, and not made in one step."""
        observer = self.observer
        observer.update(0.0, (0.0, 0.0, 0.0), self._target)
        far = observer.mode != 1 or norm(observer.innovation) > 0.2 * c.SMALL_ANGLE
        if dt > 0.0 and (self._converging or not far):
            observer.update(dt, (0.0, 0.0, 0.0), self._target)
        self._converging = far
        self.innovation = unrotate(self.frame, observer.innovation)

    def _report(self) -> None:
        around, field, tracks = self.around, self.around.field, self.tracks
        judged = field.present() and around.age > 0.5 * c.SETTLING_TIME
        tolerance = 2.5 * c.FIELD_TOLERANCE + math.sqrt(tracks.tilt_variance)
        self.at_rest = around.rest.still
        self.field_steep = field.present() and field.steep(tracks.up)
        self.field_disturbed = judged and (field.misfit > tolerance or tracks.outvoted())
        self.field_offset = norm(field.iron.offset) > c.FIELD_TOLERANCE * field.normal.strength
        self.velocity_refused = tracks.aided.probation > 0.0
        self.model_refused = tracks.modelled.probation > 0.0
        self.gyro_scale_wrong = abs(1.0 - self._gyro_gain) > 2.0 * c.SIGMAS * c.GYRO_SCALE
        self.turn_unexplained = around.rest.unexplained_turn
