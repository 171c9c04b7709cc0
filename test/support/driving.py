"""A simulated car that drives circles, with the centripetal acceleration and body roll that this brings."""

import numpy as np
from scipy.spatial.transform import Rotation

from .logs import EARTH_FIELD, Motion

_RATE = 50  # Hz
_ROLL_GRADIENT = np.radians(4) / 9.81  # rad per m/s² sideways


def circles(count=3.0, speed=4.0, radius=10.0, rest=5.0, rocking=0.5, mounting=(0, 0, 0), gyro_bias=0.3, seed=0):
    """It stands for `rest` seconds, speeds up, circles and stops; with no rest it circles throughout.

    A negative radius turns right. `rocking` and `mounting` are in degrees, and `gyro_bias` in degrees a second.
    """
    random = np.random.default_rng(seed)
    ramp = 4.0 if rest else 0.0
    duration = count * 2 * np.pi * abs(radius) / speed + ramp + 2 * rest
    t = np.arange(-1, round(duration * _RATE)) / _RATE
    pace = speed * (
        np.interp(t, np.cumsum([rest, ramp, duration - 2 * rest - 2 * ramp, ramp]), [0, 1, 1, 0]) if rest else t**0
    )
    yaw, sideways = 1 + np.cumsum(pace / radius) / _RATE, pace**2 / radius
    bumps = np.radians(rocking) * np.sin(np.outer(t, [2.3, 3.1]) + random.uniform(0, 6, 2)) * (pace / speed)[:, None]
    attitude = Rotation.from_euler('xyz', np.column_stack([bumps[:, 0] + _ROLL_GRADIENT * sideways, bumps[:, 1], yaw]))
    attitude = attitude * Rotation.from_euler('xyz', mounting, degrees=True)
    on_road = np.column_stack([np.gradient(pace, t), sideways, np.full(len(t), 9.81)])
    force = Rotation.from_rotvec(np.outer(yaw, [0, 0, 1])).apply(on_road)
    gyro = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * _RATE + np.radians(gyro_bias) * np.array([1, -1, 1])
    noise, to_body = random.normal(size=(3, *gyro.shape)), attitude[1:].inv()
    accel, mag = to_body.apply(force[1:]), to_body.apply(EARTH_FIELD)
    return Motion(1 + t[1:], gyro + 3e-3 * noise[0], accel + 0.1 * noise[1], mag + 3e-7 * noise[2], attitude[1:])


def heading_error(attitude, field, about_mean=False):
    """The RMS angle from north, in degrees, of this field at the true attitude."""
    north = np.exp(1j * np.arctan2(*attitude.apply(field)[:, :2].T))
    return np.degrees(np.sqrt(np.mean(np.angle(north / (north.mean() if about_mean else 1)) ** 2)))
