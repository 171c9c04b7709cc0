"""The rig and an estimator, stepped without ROS and as fast as the machine allows."""

from typing import NamedTuple, Protocol

from .. import so3
from ..control.safety import Estimate
from ..control.vehicle import Thrusts
from ..so3 import Quat, Vec
from .rig import Rig


class Estimator(Protocol):
    """What the loop needs of the pipeline that `observer_node` runs."""

    @property
    def attitude(self) -> Quat: ...
    @property
    def valid(self) -> bool: ...
    def step(self, t: float, gyro: Vec, accel: Vec, mag: Vec, velocity: Vec) -> object: ...
    def rate(self) -> Vec: ...
    def acceleration(self, remove_gravity: bool) -> Vec: ...
    def innovation(self) -> Vec: ...
    def mode(self) -> int: ...


class Snapshot(NamedTuple):
    """One instant of a run, for plots."""

    t: float
    truth: Quat
    estimate: Quat
    mode: int
    gyro_bias: Vec
    thrusts: Thrusts


class Event(NamedTuple):
    t: float
    label: str


def sense(rig: Rig, estimator: Estimator) -> Estimate:
    """Advance the rig by one sample, and return what the observer would publish for it."""
    t, gyro, accel, mag = rig.step()
    estimator.step(t, gyro, accel, mag, so3.MISSING)
    return Estimate(t, estimator.attitude, estimator.rate(), estimator.acceleration(False), estimator.valid)
