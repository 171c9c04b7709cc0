"""A track that also knows the velocity or the kind of vehicle, and gives way to the plain one if that proves false."""

from typing import Final

from ...so3 import GRAVITY, Vec, dot
from ..profile import FIELD_TIMEOUT
from . import constants as c
from .fixed_wing import FixedWing
from .gyro_quality import GyroQuality
from .heading import Heading
from .motion_model import MotionModel
from .multirotor import Multirotor
from .state import AIDED_SIZE, ALIGNMENT, GYRO_BIAS, MODEL_SIZE, UPWARD, VELOCITY
from .surroundings import Surroundings
from .track import Track
from .velocity import Velocity, widen_alignment
from .wheeled import Wheeled

_DISTRUST: Final = 30.0  # the factor on a variance that is taken over


class InformedTrack(Track):
    def __init__(self, motion_model: str) -> None:
        super().__init__(AIDED_SIZE if motion_model == 'any' else MODEL_SIZE)
        self.model = _model(motion_model)
        self.velocity = Velocity()
        self.takes_velocity = False
        self.in_use = self.running = False
        self._refusals = 0
        self.probation = 0.0  # s for which it has yet to hold, after a contradiction

    def begin(self, source: Track, around: Surroundings) -> None:
        state = self.state
        state.copy(source.state)
        self.heading, self.quality, self.velocity = Heading(), GyroQuality(), Velocity()
        self.heading.known, self.heading.floor = source.heading.known, source.heading.floor
        if around.age > c.SETTLING_TIME and not source.state.true_velocity:
            # On a vehicle that accelerates for long, the plain track is several times too sure of itself.
            state.widen_across(UPWARD, state.up, min(_DISTRUST * state.tilt_variance(), 1.0) * GRAVITY * GRAVITY)
            bias_variance = _DISTRUST * state.total_variance(GYRO_BIAS) / 3.0
            state.widen_vector(GYRO_BIAS, min(bias_variance, c.GYRO_BIAS * c.GYRO_BIAS))
        if self.model is not None:
            self.model.begin(state, around.interval)
        self.running = self.fresh = True
        self.takes_velocity = self.model is None

    def begin_aided(self, aided: 'InformedTrack', around: Surroundings) -> None:
        """Go on from the track that has found the velocity's north."""
        self.begin(aided, around)
        self.state.north, self.state.x[ALIGNMENT] = aided.north(), 1.0
        self.takes_velocity = True

    def stop(self) -> None:
        self.in_use = self.running = False

    def refuse(self) -> None:
        """A vehicle is carried only for a while. A velocity that is wrong again and again is likely to stay so."""
        self._refusals = self._refusals + 1 if self.model is None else 1
        self.probation = min(0.5 * c.MEMORY * self._refusals, 2.0 * c.MEMORY)
        self.stop()

    def suspect(self) -> None:
        """Samples were lost, and with them some acceleration and some turning, most of it about the vertical."""
        state, velocity, yaw = self.state, self.state.vector(VELOCITY), 3.0 * c.SMALL_ANGLE
        state.widen_vector(VELOCITY, c.START_SPEED * c.START_SPEED + yaw * yaw * dot(velocity, velocity))
        state.add_turn_noise((0.1 * c.SMALL_ANGLE) ** 2)
        if self.velocity.begun:
            widen_alignment(state, yaw * yaw)

    def predict(self, around: Surroundings) -> None:
        super().predict(around)
        if self.takes_velocity:
            begun = self.velocity.begun
            self.velocity.predict(self.state, around.interval)
            self.fresh = self.fresh or begun != self.velocity.begun
        if self.model is not None:
            self.model.add_noise(self.state, around.interval.dt)

    def measure_motion(self, around: Surroundings) -> None:
        state, interval, model = self.state, around.interval, self.model
        if self.takes_velocity and interval.velocity_time >= 0.0:
            self.velocity.measure(state, interval)
        if model is not None:
            bias, variance = self.vertical_bias(around)
            model.measure(state, interval)
            self.handicap = model.handicap()
            if self.velocity.age > FIELD_TIMEOUT:
                model.bound_speed(state, interval, around.speed)
                self.restore_vertical_bias(around, bias, variance)

    def measure_rest(self, around: Surroundings) -> None:
        """A steady force may be steady acceleration, which this track can tell by itself."""
        around.rest.measure_bias(self.state, around.interval.dt)
        if self.velocity.age > FIELD_TIMEOUT:
            around.rest.measure_gravity(self.state, around.interval)

    def measure_north(self, around: Surroundings) -> None:
        """The velocity's north stays independent of the field's, so that it can outvote a disturbed one."""
        if not self.velocity.begun:
            super().measure_north(around)

    def proven(self) -> bool:
        if self.model is not None:
            return not self.model.in_doubt()
        return self.velocity.aligned(self.state)

    def contradicted(self, around: Surroundings) -> bool:
        tumbling = around.speed.turned_over() > 3.0 * c.ATTITUDE_SPREAD  # which no vehicle does
        if self.model is not None and (tumbling or self.model.contradicted(self.state)):
            return True
        return self.velocity.contradicted(around.speed.variance)

    def north(self) -> Vec:
        return self.velocity.north(self.state) if self.velocity.begun else self.state.north

    def heading_variance(self) -> float:
        return self.velocity.heading_variance(self.state) if self.velocity.begun else super().heading_variance()


def _model(name: str) -> MotionModel | None:
    if name == 'multirotor':
        return Multirotor()
    if name == 'wheeled':
        return Wheeled(c.WHEEL_SLIP)
    return FixedWing() if name == 'fixed_wing' else None
