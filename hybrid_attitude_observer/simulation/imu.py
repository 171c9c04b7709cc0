"""The simulated IMU and magnetometer."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from .. import so3
from ..control import angles
from ..settings.declaration import Declared, setting
from ..so3 import Quat, Vec

EARTH_FIELD = (0.0, 20e-6, -45e-6)  # T, east, north and up, as at middle northern latitudes
HOVER_FREQUENCY = 83.0  # Hz, the rotors' turns per second


class Sample(NamedTuple):
    t: float
    gyro: Vec
    accel: Vec
    mag: Vec


@dataclass(frozen=True)
class ImuModel(Declared):
    imu_position: tuple[float, float, float] = setting(
        (0.02, 0.0, 0.08), 'The IMU, from the joint.', unit='m', low=-2.0, high=2.0, length=3
    )
    gyro_noise: float = setting(0.003, 'Standard deviation of a sample.', unit='rad/s', low=0.0, high=1.0)
    accel_noise: float = setting(0.05, 'Standard deviation of a sample.', unit='m/s²', low=0.0, high=10.0)
    mag_noise: float = setting(3e-7, 'Standard deviation of a sample.', unit='T', low=0.0, high=1e-4)
    gyro_bias: tuple[float, float, float] = setting(
        (0.01, -0.008, 0.012), 'Added to the rate.', unit='rad/s', low=-1.0, high=1.0, length=3
    )
    accel_bias: tuple[float, float, float] = setting(
        (0.03, -0.02, 0.04), 'Added to the specific force.', unit='m/s²', low=-5.0, high=5.0, length=3
    )
    gyro_vibration: float = setting(0.02, 'Amplitude at hover thrust.', unit='rad/s', low=0.0, high=5.0)
    accel_vibration: float = setting(1.5, 'Amplitude at hover thrust.', unit='m/s²', low=0.0, high=100.0)


class Imu:
    """Like a real one behind its filter, it gives means over each interval, so it misses no impact."""

    def __init__(self, model: ImuModel, attitude: Quat, seed: int) -> None:
        self._model = model
        self._random = random.Random(seed)
        self._attitude = attitude
        self._velocity = so3.ZERO  # of the IMU, in the world
        self._phase = 0.0  # of the rotors

    def measure(self, t: float, dt: float, attitude: Quat, rate: Vec, load: float) -> Sample:
        """`load` is the rotors' thrust as a share of that in hover."""
        model = self._model
        velocity = so3.rotate(attitude, so3.cross(rate, model.imu_position))
        force = so3.add_scaled((0.0, 0.0, so3.GRAVITY), so3.sub(velocity, self._velocity), 1.0 / dt)
        gyro = so3.add_scaled(model.gyro_bias, angles.turn_between(self._attitude, attitude), 1.0 / dt)
        accel = so3.add(model.accel_bias, so3.unrotate(attitude, force))
        self._attitude, self._velocity = attitude, velocity
        shake = self._shake(dt, load)
        return Sample(
            t,
            self._noisy(so3.add_scaled(gyro, shake, model.gyro_vibration), model.gyro_noise),
            self._noisy(so3.add_scaled(accel, shake, model.accel_vibration), model.accel_noise),
            self._noisy(so3.unrotate(attitude, EARTH_FIELD), model.mag_noise),
        )

    def _shake(self, dt: float, load: float) -> Vec:
        """Unbalance turns with the rotors and blades pass twice a turn. Thrust goes as speed squared."""
        self._phase = (self._phase + math.tau * HOVER_FREQUENCY * math.sqrt(load) * dt) % math.tau
        return so3.scale((math.cos(self._phase), math.sin(self._phase), math.sin(2.0 * self._phase)), load)

    def _noisy(self, value: Vec, deviation: float) -> Vec:
        gauss = self._random.gauss
        return (gauss(value[0], deviation), gauss(value[1], deviation), gauss(value[2], deviation))
