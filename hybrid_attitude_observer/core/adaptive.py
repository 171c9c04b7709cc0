"""The `adaptive` profile: prepared directions and scheduled gains around the same observer.

The attitude is X · Q. Q, from the body to the gyro's frame, follows the gyro alone, sample by sample.
X, from there to the world, is the observer's state. It changes slowly, so it is corrected at 50 Hz.
"""

import math
from typing import Final

from . import tuning
from .aiding import Aiding
from .bias import Bias
from .field import Field
from .gravity import Gravity
from .modes import Modes
from .profile import Profile
from .rest import Rest
from .sighting import Sighting
from .so3 import (
    GRAVITY,
    ZERO,
    Mat,
    Vec,
    add,
    add_scaled,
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
from .upset import Upset

CORRECTION_STEP: Final = 0.0185  # s; just short of 20 ms, so that jitter cannot halve the rate


class AdaptiveProfile(Profile):
    def __init__(self, modes: Modes, sightings: list[Sighting]) -> None:
        super().__init__(modes, sightings)
        self.gravity = Gravity()
        self.field = Field()
        self.bias = Bias()
        self.rest = Rest()
        self.upset = Upset()
        self.aiding = Aiding()
        self._age = 0.0  # s since the start or the latest restart
        self._heading_time = 0.0  # s of trusted north that the heading rests on
        self._heading_gain = 0.0
        self._time = 0.0  # this and the sums below run from one correction to the next
        self._turn = ZERO
        self._force = ZERO
        self._force_time = 0.0
        self._field = ZERO
        self._field_count = 0.0

    def update(self, dt: float, gyro: Vec, accel: Vec, mag: Vec, velocity: Vec) -> None:
        turn = scale(sub(gyro, self.gyro_bias), dt)
        self.frame = multiply(self.frame, exp(turn))
        self._time += dt
        self._turn = add_scaled(self._turn, gyro, dt)
        if not math.isnan(accel[0]):
            midway = add_scaled(accel, cross(turn, accel), -0.5)  # the sample is a mean over the step
            self._force = add_scaled(self._force, rotate(self.frame, midway), dt + 1e-12)
            self._force_time += dt + 1e-12
        if not math.isnan(mag[0]):
            self._field = add(self._field, rotate(self.frame, mag))
            self._field_count += 1.0
        if not math.isnan(velocity[0]):
            self.aiding.see(velocity)
        if (
            self._time >= CORRECTION_STEP
            or not self.started
            or (self._field_count > 0.0 and not self._heading_known and not self.field.present())
        ):
            self._correct(self._time + 1e-12)
        self.attitude = multiply(self.observer.attitude, self.frame)

    def suspect(self) -> None:
        self.upset.suspect()
        self.gravity.quick.forget()
        self.gravity.steady.forget()
        self.field.smooth.forget()

    def _correct(self, dt: float) -> None:
        self.frame = normalise(self.frame)
        gyro = scale(self._turn, 1.0 / dt)
        has_force = self._force_time > 0.0
        force = scale(self._force, 1.0 / self._force_time) if has_force else self.gravity.slow.value
        self.field.age += dt
        if self._field_count > 0.0:
            self.field.see(scale(self._field, 1.0 / self._field_count))
        self._time = self._force_time = self._field_count = 0.0
        self._turn = self._force = self._field = ZERO
        if not self.started:
            if not has_force:
                return
            self.gravity.restart(force)
            self.started = True

        self._age += dt
        estimated = self.observer.triad(self.observer.attitude)
        up = self._find_up(dt, force, estimated)
        self.field.judge(dt, up, True)
        magnetic = self.field.north(up)
        sighted = self._sighted_north(dt, up)
        north = add_scaled(sighted, magnetic, self.field.trust)
        weight = min(norm(north), 1.0)
        triad = self._triad(up, north, estimated)
        self._observe(dt, triad, weight)
        self._learn_bias(dt, gyro, force, triad, weight, sighted)
        rate = norm(sub(gyro, self.gyro_bias))
        if self._age > tuning.RESTART_GRACE and self.upset.found(
            dt, rate, self.gravity, self.field, estimated, sighted
        ):
            self._restart()

    def _find_up(self, dt: float, force: Vec, estimated: Mat) -> Vec:
        gravity, aiding, gains = self.gravity, self.aiding, self.gains
        velocity = gravity.slow.velocity
        if aiding.active:
            velocity = sub(velocity, scale(aiding.velocity(), tuning.AID_SHARE))
        gravity.schedule(dt, self._age, velocity, gains.tilt_time_constant, gains.manoeuvre_speed)
        gravity.update(dt, force)
        if not aiding.active:
            return unit(gravity.slow.value)
        world = self.observer.attitude
        aiding.update(dt, rotate(world, add_scaled(force, estimated[0], -GRAVITY)), world, gravity.bandwidth)
        return unit(sub(gravity.slow.value, aiding.acceleration(gravity.bandwidth)))

    def _observe(self, dt: float, triad: Mat, weight: float) -> None:
        observer = self.observer
        if self._age > tuning.HEADING_WAIT:
            fading = self._heading_time / (2.0 * self.gains.heading_time_constant)
            self._heading_time = max(self._heading_time + (weight - fading * fading) * dt, 0.0)
        self._heading_gain = min(tuning.TILT_GAIN, 2.0 * weight / max(self._heading_time, 1e-9))
        observer.k_r = tuning.TILT_GAIN
        observer.k_first = self._heading_gain / observer.modes.weights[1]
        adopted = self._adopt_first(triad, weight > 0.0)
        observer.update(0.0 if adopted else dt, ZERO, triad)
        self.innovation = unrotate(self.frame, observer.innovation)

    def _learn_bias(self, dt: float, gyro: Vec, force: Vec, triad: Mat, weight: float, sighted: Vec) -> None:
        bias, rest, gravity = self.bias, self.rest, self.gravity
        bias.predict(dt, self.frame, gravity.bandwidth)
        north = unrotate(self.frame, triad[1]) if weight > 0.0 else ZERO
        up_body = unit(unrotate(self.frame, gravity.quick.value))
        if self.field.present() and dot(sighted, sighted) == 0.0:
            north = unrotate(self.frame, self.field.north(unit(gravity.quick.value)))
        ended = rest.update(dt, gyro, unrotate(self.frame, force), north)
        self.at_rest = rest.still
        if not self.gains.do_bias_estimation:
            return
        if ended and rest.level:
            bias.learn_at_rest(rest.rate, rest.up.mean, rest.still)
        if self._age > tuning.BIAS_WAIT and self.upset.evidence == 0.0 and self.upset.suspicion <= 0.0:
            velocity = sub(gravity.slow.velocity, self.aiding.velocity())
            drift = scale(cross(triad[0], velocity), gravity.bandwidth**2 / GRAVITY)
            noise = tuning.DRIFT_NOISE
            bias.learn_from_tilt(dt, drift, triad[1], noise)
            bias.learn_from_tilt(dt, drift, triad[2], noise)
            if weight > 0.01:
                turn = -self.observer.k_first * dot(self.observer.innovation, triad[0])
                bias.learn_from_heading(dt, turn, up_body, tuning.HEADING_DRIFT_NOISE / math.sqrt(weight))
        self.gyro_bias = bias.value

    def _restart(self) -> None:
        self.restarts += 1
        self._age = self._heading_time = 0.0
        self.gravity.restart(self.gravity.steady.value)
        self.field.misfit = 0.0
        self.bias.restart()
        self.aiding.restart()
        self.upset.clear()
