"""A wing moves through the air nearly along its x axis: a wheeled vehicle with more slip, and with wind."""

from . import constants as c
from .interval import Interval
from .motion_model import add_wind
from .state import State
from .wheeled import Wheeled


class FixedWing(Wheeled):
    def __init__(self) -> None:
        super().__init__(c.WING_SLIP)

    def begin(self, state: State, interval: Interval) -> None:
        super().begin(state, interval)
        add_wind(state, c.WIND * c.WIND)

    def add_noise(self, state: State, dt: float) -> None:
        super().add_noise(state, dt)
        add_wind(state, 0.1 * c.GUSTS * c.GUSTS * dt)  # the gusts themselves are part of the slip
