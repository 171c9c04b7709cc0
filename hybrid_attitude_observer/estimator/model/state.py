"""What the filter estimates, and how that evolves (estimator.md, eq. 2 to 5). Vectors are in the gyro frame."""

from typing import Final

from ...native.floats import Index, zeros
from ...so3 import (
    EAST,
    GRAVITY,
    NORTH,
    UP,
    ZERO,
    Vec,
    add,
    add_scaled,
    align,
    apply,
    clamp,
    cross,
    dot,
    exp,
    limit,
    norm,
    reject,
    rotate,
    scale,
    sub,
    to_matrix,
    unit,
)
from . import constants as c
from .interval import Interval
from .kalman import Kalman, clear, copy_into, increase, read

# Where each state begins.
UPWARD: Final = 0  # the reaction to gravity, m/s²
VELOCITY: Final = 3
HEADING: Final = 6  # the turn about up that `north` lacks
GYRO_BIAS: Final = 7  # this and the next two are in the body frame
GYRO_SCALE: Final = 10
ACCEL_BIAS: Final = 11
PLAIN_SIZE: Final = 14
ALIGNMENT: Final = 14  # a velocity input's north: its cosine and sine from `north`
DELAY: Final = 16
AIDED_SIZE: Final = 17
WIND: Final = 17
AXIS: Final = 20  # of the thrust or of travel, in the body frame
COEFFICIENT: Final = 23  # rotor drag, or the lever arm
CRUISE: Final = 24  # the usual forward speed
MODEL_SIZE: Final = 25

GREATEST_BIAS: Final = 0.35  # rad/s; 20°/s is the most that MEMS data sheets allow
_GREATEST_SCALE_ERROR: Final = 0.25


class State(Kalman):
    def __init__(self, size: Index) -> None:
        super().__init__(size)
        self.up = UP
        self.north = NORTH
        self.acceleration = ZERO  # over the latest interval
        self.learns_gyro = True
        self.true_velocity = size > PLAIN_SIZE  # else it is only the departure from the usual one
        self.lagged = zeros(0)  # F P. This and the prior are kept only for a smoother
        self.prior_x = zeros(0)
        self.prior_p = zeros(0)
        self.prior_up = UP
        self.prior_north = NORTH
        self._scratch = zeros(size)

    def start(self, force: Vec, north: Vec) -> None:
        clear(self.x)
        self.reset(0, self.size, 0.0)
        self.set_vector(UPWARD, force)
        self.up, self.north = unit(force), north
        self.widen_vector(UPWARD, GRAVITY * GRAVITY)
        self.widen_vector(VELOCITY, 2.0 * c.START_SPEED * c.START_SPEED)
        self.widen_vector(ACCEL_BIAS, c.ACCEL_BIAS * c.ACCEL_BIAS)
        self.widen(HEADING, 100.0)  # any angle at all
        self.learn_gyro(self.learns_gyro)

    def learn_gyro(self, learn: bool) -> None:
        """Begin or cease to estimate the gyro's errors. Their values stay."""
        self.learns_gyro = learn
        self.reset(GYRO_BIAS, 3, c.GYRO_BIAS * c.GYRO_BIAS if learn else 0.0)
        self.reset(GYRO_SCALE, 1, c.GYRO_SCALE * c.GYRO_SCALE if learn else 0.0)

    def copy(self, other: 'State') -> None:
        """Take over the states that every track has, and forget all else."""
        self.reset(0, self.size, 0.0)
        for i in range(self.size):
            self.x[i] = other.x[i] if i < PLAIN_SIZE else 0.0
        for i in range(PLAIN_SIZE):
            for j in range(PLAIN_SIZE):
                self.p[i * self.size + j] = other.p[i * other.size + j]
        self.up, self.north, self.learns_gyro = other.up, other.north, other.learns_gyro

    def keep_history(self) -> None:
        self.prior_x, self.prior_p, self.lagged = zeros(self.size), zeros(len(self.p)), zeros(len(self.p))

    def note_prior(self) -> None:
        self.prior_up, self.prior_north = self.up, self.north
        copy_into(self.prior_x, self.x)
        copy_into(self.prior_p, self.p)

    def tilt_variance(self) -> float:
        """About each horizontal axis, in rad²."""
        gravity = self.vector(UPWARD)
        across = self.total_variance(UPWARD) - self.variance_along(UPWARD, self.up)
        return 0.5 * across / dot(gravity, gravity)

    def felt(self, interval: Interval) -> Vec:
        """The specific force, less the accelerometer's bias."""
        return sub(interval.force, rotate(interval.middle, self.vector(ACCEL_BIAS)))

    def predict(self, interval: Interval) -> None:
        dt = interval.dt
        excess = add_scaled(
            sub(self.vector(GYRO_BIAS), interval.bias), interval.rate, self.x[GYRO_SCALE] - interval.scale_error
        )
        drift = exp(rotate(interval.middle, scale(excess, dt)))
        self.set_vector(UPWARD, rotate(drift, self.vector(UPWARD)))
        self.up, self.north = rotate(drift, self.up), rotate(drift, self.north)
        self.acceleration = sub(self.felt(interval), self.vector(UPWARD))
        self.set_vector(VELOCITY, add_scaled(rotate(drift, self.vector(VELOCITY)), self.acceleration, dt))
        if self.size > WIND:
            self.set_vector(WIND, rotate(drift, self.vector(WIND)))
        self._transition(interval, 1, self.size)
        copy_into(self.lagged, self.p)
        self._transition(interval, self.size, 1)
        self._add_noise(interval)

    def _transition(self, interval: Interval, across: Index, down: Index) -> None:
        """Multiply the covariance by F: from the left or from the right, as the two strides say."""
        p, dt = self.p, interval.dt
        frame, rate, up = to_matrix(interval.middle), interval.rate, self.up
        gravity, velocity = self.vector(UPWARD), self.vector(VELOCITY)
        for column in range(self.size):
            at = column * across
            bias, scale_error = read(p, at + GYRO_BIAS * down, down), p[at + GYRO_SCALE * down]
            turn = scale(apply(frame, add_scaled(bias, rate, scale_error)), dt)
            tilt = cross(turn, gravity)
            force = add_scaled(read(p, at + UPWARD * down, down), tilt, 0.5)
            change = scale(add(force, apply(frame, read(p, at + ACCEL_BIAS * down, down))), -dt)
            if self.true_velocity:
                change = add(change, cross(turn, velocity))
            if self.size > WIND:
                increase(p, at + WIND * down, down, cross(turn, self.vector(WIND)))
            increase(p, at + UPWARD * down, down, tilt)
            increase(p, at + VELOCITY * down, down, change)
            p[at + HEADING * down] += dot(turn, up)

    def _add_noise(self, interval: Interval) -> None:
        dt, rate = interval.dt, interval.rate
        turning = c.GYRO_TURN_NOISE * c.GYRO_TURN_NOISE * dot(rate, rate)
        self.add_turn_noise((c.GYRO_NOISE * c.GYRO_NOISE + turning) * dt)
        self.widen(HEADING, 3.0 * turning * dt)  # these errors add up for longer here, as nothing soon corrects them
        felt = 1.0 + dot(self.acceleration, self.acceleration)  # the accelerometer's scale is uncertain too
        self.widen_vector(VELOCITY, c.ACCEL_NOISE * c.ACCEL_NOISE * felt * dt)
        if self.size > WIND:  # the term of second order, which matters until the speed is known
            unknown_speed = min(self.total_variance(VELOCITY), c.TRAVEL_SPEED * c.TRAVEL_SPEED)
            self.widen_vector(VELOCITY, 0.5 * unknown_speed * self.total_variance(GYRO_BIAS) * dt)
        self.widen_vector(ACCEL_BIAS, c.ACCEL_BIAS_WALK * c.ACCEL_BIAS_WALK * dt)
        if self.learns_gyro:
            self.widen_vector(GYRO_BIAS, c.GYRO_BIAS_WALK * c.GYRO_BIAS_WALK * dt)

    def add_turn_noise(self, variance: float) -> None:
        """The gyro frame has turned by an unknown angle of this variance about each axis."""
        if not self.true_velocity:
            self.widen_across(UPWARD, self.up, variance * GRAVITY * GRAVITY)
            self.widen(HEADING, variance)
            return
        effect = self._scratch
        for axis in (EAST, NORTH, UP):
            increase(effect, UPWARD, 1, cross(axis, self.vector(UPWARD)))
            increase(effect, VELOCITY, 1, cross(axis, self.vector(VELOCITY)))
            effect[HEADING] = dot(axis, self.up)
            if self.size > WIND:
                increase(effect, WIND, 1, cross(axis, self.vector(WIND)))
            self.widen_by(effect, variance)
            clear(effect)

    def correct_heading(self, innovation: float, noise: float, up_body: Vec) -> None:
        """Correct only the heading and the bias about the vertical, so that the measurement cannot tilt."""
        self.depends_on(HEADING, 1.0)
        total, gain = self.predicted_variance() + noise, self._scratch
        gain[HEADING] = self.covariance_with(HEADING) / total
        increase(gain, GYRO_BIAS, 1, scale(up_body, dot(self.covariance_with_vector(GYRO_BIAS), up_body) / total))
        self.correct_only(gain, innovation, total)
        clear(gain)

    def settle(self) -> None:
        """After corrections: renew `up` and `north`, and keep the states within what hardware can be."""
        gravity, before = self.vector(UPWARD), self.up
        if dot(gravity, gravity) > 0.0:
            self.up = unit(gravity)
        self.north = rotate(exp(scale(self.up, self.x[HEADING])), carry(self.north, before, self.up))
        self.x[HEADING] = 0.0
        self.set_vector(UPWARD, scale(self.up, clamp(norm(gravity), 0.1 * GRAVITY, 3.0 * GRAVITY)))
        self.set_vector(GYRO_BIAS, limit(self.vector(GYRO_BIAS), 2.0 * GREATEST_BIAS))
        self.set_vector(ACCEL_BIAS, limit(self.vector(ACCEL_BIAS), 0.1 * GRAVITY))
        self.x[GYRO_SCALE] = clamp(self.x[GYRO_SCALE], -_GREATEST_SCALE_ERROR, _GREATEST_SCALE_ERROR)


def carry(north: Vec, old_up: Vec, new_up: Vec) -> Vec:
    """`north`, after the least rotation that takes one up to the other."""
    return unit(reject(rotate(align(old_up, new_up), north), new_up))
