"""The `adaptive` profile: prepared directions and scheduled gains around the same observer.

The attitude is X · Q. Q, from the body to the gyro's frame, follows the gyro alone, sample by sample.
X, from there to the world, is the observer's state. It changes slowly, so it is corrected at 25 Hz.
"""

import math
from typing import Final

from ...observer.modes import Modes
from ...so3 import (
    GRAVITY,
    NORTH,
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
from ..profile import Profile
from ..sighting import Sighting
from . import tuning
from .aiding import Aiding
from .bias import Bias
from .field import Field
from .gravity import Gravity
from .heading import Heading
from .rest import Rest
from .uncertainty import Uncertainty
from .upset import Upset

CORRECTION_STEP: Final = 0.037  # s; just short of 40 ms, so that jitter cannot halve the rate
_INSTANT: Final = 1e-9  # s; a sample that takes no time still has to count in a mean
_LEAST_FORCE: Final = 0.1 * GRAVITY  # less than this is a fall, which shows no up


class Block:
    """The samples from one correction to the next, summed. The force and the field are in the gyro's frame."""

    def __init__(self) -> None:
        self.time = 0.0
        self.turn = (0.0, 0.0, 0.0)
        self.force = (0.0, 0.0, 0.0)
        self.force_time = 0.0
        self.field = (0.0, 0.0, 0.0)
        self.fields = 0.0

    def clear(self) -> None:
        self.time = self.force_time = self.fields = 0.0
        self.turn = self.force = self.field = (0.0, 0.0, 0.0)


class AdaptiveProfile(Profile):
    def __init__(self, modes: Modes, sightings: list[Sighting]) -> None:
        super().__init__(modes, sightings)
        self.gravity = Gravity()
        self.aiding = Aiding()
        self.field = Field()
        self.heading = Heading()
        self.rest = Rest()
        self.bias = Bias()
        self.upset = Upset()
        self.uncertainty = Uncertainty()
        self._block = Block()
        self._due = 0.0  # the first sample does not wait for a block
        self._age = 0.0  # s since the start or the latest restart

    def update(self, dt: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        block = self._block
        dt = max(dt, _INSTANT)
        turn = scale(sub(gyro, self.gyro_bias), dt)
        self.frame = multiply(self.frame, exp(turn))
        block.time += dt
        block.turn = add_scaled(block.turn, gyro, dt)
        if not math.isnan(accel[0]):
            midway = add_scaled(accel, cross(turn, accel), -0.5)  # the sample is a mean over the step
            block.force = add_scaled(block.force, rotate(self.frame, midway), dt)
            block.force_time += dt
        if not math.isnan(mag[0]):
            block.field = add(block.field, rotate(self.frame, mag))
            block.fields += 1.0
        if block.time >= self._due or (block.fields > 0.0 and not self.field.present()):
            if self._due > 0.0 or block.force_time > 0.0:
                self._correct(block)
                self._due = CORRECTION_STEP
            block.clear()
        self.attitude = multiply(self.observer.attitude, self.frame)

    def see_velocity(self, velocity: Vec) -> None:
        self.aiding.see(velocity)

    def suspect(self) -> None:
        if self._age < tuning.BIAS_WAIT:  # there is nothing to lose yet
            self._restart_at_next_sample()
        self.upset.suspect()
        self.gravity.forget()
        self.field.forget()

    def start_over(self) -> None:
        super().start_over()
        self.field, self.bias = Field(), Bias()
        self._restart_at_next_sample()

    def _restart_at_next_sample(self) -> None:
        self.gravity, self.upset = Gravity(), Upset()
        self._restart()
        self._block.clear()
        self._due = 0.0

    def _correct(self, block: Block) -> None:
        dt = block.time
        gyro = scale(block.turn, 1.0 / dt)
        rate = norm(sub(gyro, self.gyro_bias))
        force = scale(block.force, 1.0 / block.force_time) if block.force_time > 0.0 else self.gravity.value
        if self._due == 0.0:
            self.gravity.restart(force)
            self.started = True
        self._age += dt
        self.frame = normalise(self.frame)

        estimated = self.observer.triad(self.observer.attitude)
        up = self._find_up(dt, force, rate, estimated)
        sighted = self._sighted_north(dt, up)
        north = self._find_north(block, up, sighted)
        triad = self._triad(up, north, estimated)
        weight = min(norm(north), 1.0)
        self._observe(dt, triad, weight)
        self._watch_for_rest(dt, gyro, force, sighted)
        self._watch_drift(dt, gyro, triad, weight)
        self._assess(dt, rate, triad)
        settled = self._age > tuning.RESTART_GRACE
        if settled and self.upset.found(dt, rate, self.gravity, self.field, estimated, sighted):
            self._restart()

    def _find_up(self, dt: float, force: Vec, rate: float, estimated: Mat) -> Vec:
        gravity, aiding, world = self.gravity, self.aiding, self.observer.attitude
        gravity.schedule(dt, rate, self._bias_variance(estimated[1]), self.gains)
        gravity.update(dt, force)
        if aiding.active:
            aiding.update(dt, rotate(world, add_scaled(force, estimated[0], -GRAVITY)), gravity.bandwidth)
            acceleration = unrotate(world, aiding.acceleration(gravity.bandwidth))
            gravity.discount(acceleration, unrotate(world, aiding.velocity()))
            self.velocity_refused = aiding.refused()
        return unit(gravity.value) if dot(gravity.value, gravity.value) > _LEAST_FORCE * _LEAST_FORCE else estimated[0]

    def _find_north(self, block: Block, up: Vec, sighted: Vec) -> Vec:
        """As long as the weight that it deserves. A wrong tilt turns north too, so sway lowers that weight."""
        field = self.field
        field.age += block.time
        if block.fields > 0.0:
            field.see(scale(block.field, 1.0 / block.fields), self.frame)
        sway = self.gravity.sway() / tuning.HARMLESS_SWAY
        tilt_weight = 1.0 / (1.0 + sway * sway)
        if field.judge(block.time, up, tilt_weight, self.upset.explaining_turn()):
            self.heading.time = 0.0
        if self.upset.suspicion > 0.0 and field.age > 0.75 * tuning.SUSPICION_TIME and field.normal.strength > 0.0:
            self.heading.time = 0.0  # nothing can say whether a turn was missed, so the next north decides
            self.uncertainty.lose_heading()
        magnetic = field.north(up)
        self.field_steep = field.present() and dot(magnetic, magnetic) == 0.0
        self.field_disturbed = field.present() and field.misfit > 2.5 * tuning.FIELD_TOLERANCE + self.gravity.sway()
        self.field_offset = field.iron.in_use
        return scale(add_scaled(sighted, magnetic, field.trust), tilt_weight)

    def _observe(self, dt: float, triad: Mat, weight: float) -> None:
        observer = self.observer
        if self._age < (tuning.HEADING_WAIT if observer.mode == 1 else tuning.BIAS_WAIT):
            self.heading.time = 0.0
        self.heading.schedule(dt, weight, self.gains.heading_time_constant)
        observer.k_r = tuning.TILT_GAIN
        observer.k_first = self.heading.gain / observer.modes.weights[1]
        observer.update(0.0 if self._adopt_first(triad, weight > 0.0) else dt, (0.0, 0.0, 0.0), triad)
        self.innovation = unrotate(self.frame, observer.innovation)

    def _watch_for_rest(self, dt: float, gyro: Vec, force: Vec, sighted: Vec) -> None:
        rest = self.rest
        north = sighted if dot(sighted, sighted) > 0.0 else self.field.north(unit(self.gravity.quick.value))
        disturbed = dot(sighted, sighted) == 0.0 and self.field.misfit > tuning.FIELD_TOLERANCE
        if not rest.update(dt, gyro, unrotate(self.frame, force), unrotate(self.frame, north), disturbed):
            return
        self.at_rest = rest.still
        unbanked = rest.level and norm(sub(rest.rate, self.gyro_bias)) < tuning.GREATEST_BLIND_BIAS
        if unbanked and not (self.gravity.confirm_at_rest() and self._heading_holds(north)):
            self._drop_gravity()
            self._drop_heading()
        if rest.level and self.gains.do_bias_estimation:
            self._learn_bias_at_rest(rest)

    def _learn_bias_at_rest(self, rest: Rest) -> None:
        """When the bias takes a step, the averages still hold the drift of the old one."""
        self.bias.learn_at_rest(rest)
        change = sub(self.bias.value, self.gyro_bias)
        if norm(change) < tuning.BIAS_STEP:
            return
        if self.gravity.lean() * self.gravity.bandwidth < 3.0 * norm(change):  # a greater lean is acceleration
            self._drop_gravity()
        drift = dot(change, rest.up.mean)
        if rest.north.blocks == 0:  # there is no north to take it out of the heading
            self.frame = multiply(self.frame, exp(scale(rest.up.mean, -drift * rest.up.blocks * tuning.REST_BLOCK)))
        elif abs(drift) > tuning.REST_RATE_CHANGE:
            self._drop_heading()

    def _heading_holds(self, north: Vec) -> bool:
        """It does not if a normal field shows another, and the gyro has lately turned far enough to be the cause."""
        astray = norm(sub(north, unrotate(self.observer.attitude, NORTH)))
        return self.field.trust < 0.9 or not tuning.RESTING_LEAN < astray < 2.0 * self.upset.explaining_turn()

    def _watch_drift(self, dt: float, gyro: Vec, triad: Mat, weight: float) -> None:
        """Whatever is fixed in the world turns in the gyro's frame as fast as the bias is wrong."""
        bias, gravity, observer = self.bias, self.gravity, self.observer
        bias.predict(dt, self.frame, gravity.bandwidth)
        if self.gains.do_bias_estimation and self._age > tuning.BIAS_WAIT and not self.upset.in_doubt():
            drift = scale(cross(triad[0], gravity.velocity), gravity.bandwidth * gravity.bandwidth / GRAVITY)
            noise = tuning.DRIFT_NOISE * max(1.0, gravity.sway() / tuning.DRIFT_SWAY)
            bias.learn_from_tilt(dt, drift, triad[1], noise)
            bias.learn_from_tilt(dt, drift, triad[2], noise)
            if weight > 0.01 and observer.mode == 1 and self.heading.time > tuning.HEADING_SETTLED:
                turn = -observer.k_first * dot(observer.innovation, triad[0])
                up_body = unrotate(self.frame, triad[0])
                # A poor calibration, which shows as misfit, makes north seem to drift whenever the body yaws.
                yawing = abs(dot(sub(gyro, self.gyro_bias), up_body)) * tuning.YAW_DRIFT_NOISE * self.field.misfit
                bias.learn_from_heading(dt, turn, up_body, (tuning.HEADING_DRIFT_NOISE + yawing) / math.sqrt(weight))
        self.gyro_bias = bias.value

    def _assess(self, dt: float, rate: float, triad: Mat) -> None:
        uncertainty = self.uncertainty
        across = self._bias_variance(triad[1])
        estimated = self.observer.triad(self.observer.attitude)
        uncertainty.update_tilt(dt, rate, self.gravity, across, self.upset.doubt() + norm(sub(triad[0], estimated[0])))
        astray = 0.15 * self.field.trust * norm(sub(triad[1], estimated[1]))
        uncertainty.update_heading(dt, rate, self.heading, self._bias_variance(triad[0]), astray)
        self.tilt_variance = uncertainty.tilt_variance
        self.heading_variance = uncertainty.heading_variance

    def _bias_variance(self, axis: Vec) -> float:
        return self.bias.variance_along(unrotate(self.frame, axis)) if self.gains.do_bias_estimation else 0.0

    def _restart(self) -> None:
        """Starting and recovering are one mechanism. What was learned about the sensors is kept."""
        if self._age > tuning.BIAS_WAIT:  # before that, it had not finished starting
            self.restarts += 1
        self._age = self.gravity.age = 0.0
        self._drop_gravity()
        self._drop_heading()
        self.field.reconsider()
        self.upset.clear()
        self.uncertainty.lose_heading()

    def _drop_gravity(self) -> None:
        self.gravity.restart(self.gravity.steady.value)
        self.bias.restart()
        self.aiding.restart()

    def _drop_heading(self) -> None:
        self.heading.time = min(self.heading.time, tuning.HEADING_WAIT)  # at 0, even a distrusted north would decide
        self.field.forget_frame()
