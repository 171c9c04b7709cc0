"""What is judged once from the sensors, and serves every track."""

from ...so3 import ZERO, Vec, dot, norm, sub, unit
from ..profile import Gains
from . import constants as c
from .bounded_speed import Speed
from .field import Field
from .interval import Interval
from .rest import Rest
from .state import State


class Surroundings:
    def __init__(self, gains: Gains) -> None:
        self.gains = gains
        self.interval = Interval()
        self.speed = Speed(ZERO)
        self.rest = Rest()
        self.field = Field()
        self.sighted_north = ZERO  # from the further directions, as long as their weight
        self.age = 0.0  # s since the start or the latest upset
        self.in_doubt = False  # whether an upset is suspected

    def interrupt(self) -> None:
        """The gyro frame may have jumped."""
        self.interval.forget_directions()
        self.field.forget()
        self.rest.interrupt()

    def update_field(self) -> None:
        self.age += self.interval.dt
        self.field.update(self.interval)

    def judge(self, up: Vec, tilt_variance: float, turned: float, plain: State) -> None:
        """`turned` is how far the gyro has turned since the other sensors last agreed with it."""
        interval, field = self.interval, self.field
        if field.period > 0.0:
            tilt_variance = max(tilt_variance, plain.tilt_variance() if self.age <= interval.dt else 0.0)
            field.judge(up, tilt_variance, norm(sub(unit(interval.force), up)), turned)
        self.speed.update(interval, up, self.gains)
        north, disturbed = self.sighted_north, False
        if dot(north, north) == 0.0:
            disturbed = field.misfit > c.FIELD_TOLERANCE
            north = field.latest if field.period > 0.0 and not (disturbed or field.steep(up)) else ZERO
        self.rest.update(interval, north, disturbed, plain)

    def settling(self) -> bool:
        return self.age < 2.0 * c.SETTLING_TIME
