"""One Kalman filter, and the order in which its measurements are taken."""

from ...native.floats import Index
from ...so3 import Vec, add_scaled, dot, scale, sub, unit
from ..profile import UNKNOWN_HEADING
from . import constants as c
from .bounded_speed import measure_zero_velocity
from .gyro_quality import GyroQuality
from .heading import Heading, angle_about
from .state import GYRO_BIAS, HEADING, PLAIN_SIZE, VELOCITY, State
from .surroundings import Surroundings


class Track:
    """The plain filter, which assumes only that speed is bounded."""

    def __init__(self, size: Index = PLAIN_SIZE) -> None:
        self.state = State(size)
        self.heading = Heading()
        self.quality = GyroQuality()
        self.running = self.in_use = True
        self.fresh = True  # set when the state is changed from outside, so that a smoother does not reach across
        self.handicap = 1.0  # a factor on the tilt's variance, when the tracks are weighed
        self.undone = 0.0  # rad of heading drift that rest has just shown

    def predict(self, around: Surroundings) -> None:
        """Everything that raises the covariance."""
        state, interval = self.state, around.interval
        state.predict(interval)
        if not state.true_velocity:
            state.widen_vector(VELOCITY, around.speed.walk * interval.dt)
        if not around.in_doubt:
            self.quality.widen(state, interval.dt)
        self.heading.expect_drift(state, interval, around.field)
        around.rest.expect_step(state, interval.dt)

    def measure(self, around: Surroundings) -> None:
        state, interval, field = self.state, around.interval, around.field
        follows_tilt = around.settling() and self.heading.known and field.present()
        bearing = angle_about(state.up, state.north, field.smooth.value) if follows_tilt else 0.0
        state.note_prior()
        self.quality.begin(state)
        if interval.force_time > 0.0:
            self.measure_motion(around)
        drift = state.x[HEADING]
        self.measure_rest(around)
        self.undone = state.x[HEADING] - drift
        state.settle()
        if follows_tilt:  # north was found with a tilt that has since been corrected
            state.x[HEADING] = angle_about(state.up, state.north, field.smooth.value) - bearing
            state.settle()
        self.measure_north(around)
        self.quality.end(state, interval.dt)

    def measure_motion(self, around: Surroundings) -> None:
        bias, variance = self.vertical_bias(around)
        measure_zero_velocity(self.state, around.speed.noise / around.interval.dt)
        self.restore_vertical_bias(around, bias, variance)

    def vertical_bias(self, around: Surroundings) -> tuple[Vec, float]:
        """The bias, and its variance about the axis that is usually vertical."""
        return self.state.vector(GYRO_BIAS), self.state.variance_along(GYRO_BIAS, unit(around.speed.axis))

    def restore_vertical_bias(self, around: Surroundings, bias: Vec, variance: float) -> None:
        """Gravity cannot show the bias about an axis that stays vertical, so take back what was learned of it."""
        state, axis = self.state, unit(around.speed.axis)
        share = min(dot(around.speed.axis, around.speed.axis) / (1.0 - c.ATTITUDE_SPREAD), 1.0)
        learned = dot(sub(state.vector(GYRO_BIAS), bias), axis)
        state.set_vector(GYRO_BIAS, add_scaled(state.vector(GYRO_BIAS), axis, -share * learned))
        state.widen_along(GYRO_BIAS, axis, share * share * (variance - state.variance_along(GYRO_BIAS, axis)))

    def measure_rest(self, around: Surroundings) -> None:
        state, interval, rest = self.state, around.interval, around.rest
        rest.measure_bias(state, interval.dt)
        if rest.measure_gravity(state, interval):
            # Otherwise the speed that a manoeuvre has left would go on tilting the estimate.
            state.set_vector(VELOCITY, scale(state.vector(VELOCITY), 1.0 - min(interval.dt / c.SMOOTHING_TIME, 1.0)))

    def measure_north(self, around: Surroundings) -> None:
        state, field = self.state, around.field
        if field.period > 0.0 and not field.steep(state.up):
            self.heading.measure_field(state, around.interval, field, around.gains, around.settling())
        if dot(around.sighted_north, around.sighted_north) > 0.0:
            self.heading.measure_direction(state, around.interval, around.sighted_north, around.gains)

    def north(self) -> Vec:
        return self.state.north

    def heading_variance(self) -> float:
        return self.state.variance(HEADING) + self.heading.floor if self.heading.known else UNKNOWN_HEADING
