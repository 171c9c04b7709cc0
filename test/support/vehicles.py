"""Simulated vehicles that obey their motion models: each gives a stream and its true velocity."""

import numpy as np
from scipy.spatial.transform import Rotation

from .streams import GRAVITY, simulate

RATE = 50


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def heading_error(stream, result):
    """In degrees."""
    _, _, z, w = np.abs((Rotation.from_quat(result.quaternion) * stream.truth.inv()).as_quat().T)
    return np.degrees(2 * np.arctan2(z, w))


def ramp(t, start, end):
    """From 0 to 1, smoothly."""
    return (1 - np.cos(np.pi * np.clip((t - start) / (end - start), 0, 1))) / 2


def _slope(function):
    return lambda t: (function(t + 1e-3) - function(t - 1e-3)) / 2e-3


def _frame(up, forward):
    up = up / np.linalg.norm(up, axis=1, keepdims=True)
    left = np.cross(up, forward)
    left /= np.linalg.norm(left, axis=1, keepdims=True)
    return Rotation.from_matrix(np.stack([np.cross(left, up), left, up], axis=2))


def _heading(angle):
    return np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])


def _run(seconds, attitude, velocity, mounting, shaking, seed, **options):
    def mounted(t):
        return attitude(t) * Rotation.from_rotvec(mounting)

    options = {'bias': [0.004, -0.006, 0.003]} | options
    stream = simulate(seconds, mounted, rate=RATE, acceleration=_slope(velocity), seed=seed, **options)
    noise = np.random.default_rng(seed + 1).normal(size=(2, len(stream.t), 3)) * shaking(stream.t)[:, None]
    stream.gyro += 0.004 * noise[0]
    stream.accel += 0.3 * noise[1]
    return stream, velocity(stream.t)


def multirotor(
    seconds, wind=lambda t: np.zeros((len(t), 3)), take_off=-9.0, drag=0.4, mounting=(0, 0, 0), seed=0, **options
):
    """It stands on a slope until `take_off`, and then flies figures at up to 8 m/s."""

    def velocity(t):
        flown = t - take_off
        return ramp(flown, 2, 8)[:, None] * np.sin(np.outer(flown, [0.35, 0.6, 0.8])) * [7, 4, 0.5]

    def attitude(t):
        thrust = _slope(velocity)(t) + GRAVITY + drag * (velocity(t) - wind(t))
        airborne = ramp(t, take_off, take_off + 0.5)[:, None]
        return _frame(
            airborne * thrust + (1 - airborne) * [0.5, 0, 9.8], _heading(np.sin(0.2 * np.maximum(t - take_off, 0)))
        )

    return _run(seconds, attitude, velocity, mounting, lambda t: 1.0 * (t > take_off - 1), seed, **options)


def car(seconds, speed, heading, mounting=(0, 0, 0), seed=0, **options):
    """`speed` and `heading` are functions of time. The road rises and falls."""

    def attitude(t):
        return Rotation.from_euler('ZY', np.column_stack([heading(t), 0.002 * speed(t) * np.sin(0.15 * t)]))

    def velocity(t):
        return attitude(t).apply(np.outer(speed(t), [1, 0, 0]))

    return _run(seconds, attitude, velocity, mounting, lambda t: np.minimum(abs(speed(t)), 1), seed, **options)


def aeroplane(seconds, heading, airspeed=22.0, wind=(0, 0, 0), seed=0, **options):
    """In coordinated flight, at a steady height and airspeed."""

    def velocity(t):
        return airspeed * _heading(heading(t)) + wind

    def attitude(t):
        return _frame(_slope(velocity)(t) + GRAVITY, _heading(heading(t)))

    return _run(seconds, attitude, velocity, (0, -0.05, 0), np.ones_like, seed, **options)


def received(velocity, every=10, delay=0, noise=0.05, seed=0):
    """As a receiver gives it: noisy, late by `delay` rows, and in every so many rows."""
    rows = np.arange(len(velocity))
    given = velocity[np.maximum(rows - delay, 0)] + np.random.default_rng(seed).normal(0, noise, velocity.shape)
    return np.where(rows[:, None] % every, np.nan, given)
