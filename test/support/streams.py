"""Simulated IMU streams with a known attitude, and the errors of an estimate of it."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer import estimate
from hybrid_attitude_observer.estimator.filter import build_pipeline
from hybrid_attitude_observer.estimator.inputs.advice import describe
from hybrid_attitude_observer.settings.filter import Settings

GRAVITY = np.array([0.0, 0.0, 9.81])
FIELD = np.array([0.0, 20e-6, -45e-6])
LEVEL = Rotation.identity()


@dataclass
class Stream:
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray
    truth: Rotation

    def during(self, start, end=np.inf):
        return (self.t >= start) & (self.t < end)

    def rows(self, keep):
        return Stream(self.t[keep], self.gyro[keep], self.accel[keep], self.mag[keep], self.truth[keep])

    def then(self, other, at):
        """This stream, and then another whose first stamp is `at`."""
        arrays = [np.concatenate([getattr(s, name) for s in (self, other)]) for name in ('gyro', 'accel', 'mag')]
        truth = Rotation.from_quat(np.concatenate([self.truth.as_quat(), other.truth.as_quat()]))
        return Stream(np.concatenate([self.t, other.t + at]), *arrays, truth)

    def estimate(self, **settings):
        return estimate(self.t, self.gyro, self.accel, self.mag, **settings)

    def error(self, result):
        """In degrees."""
        return np.degrees((Rotation.from_quat(result.quaternion) * self.truth.inv()).magnitude())

    def tilt_error(self, result):
        up = Rotation.from_quat(result.quaternion).apply(self.truth.inv().apply([0, 0, 1]))
        return np.degrees(np.arctan2(np.hypot(up[:, 0], up[:, 1]), up[:, 2]))


def simulate(seconds, attitude=LEVEL, *, rate=100, noise=1.0, bias=0.0, acceleration=0.0, field=FIELD, seed=0):
    """`attitude` and the world's `acceleration` and `field` are constants, or functions of the times."""
    t = np.arange(round(seconds * rate)) / rate

    def at(value, times=t):
        return value(times) if callable(value) else value

    def attitudes(times):
        return Rotation.from_quat(np.broadcast_to(at(attitude, times).as_quat(), (len(t), 4)).copy())

    truth = attitudes(t)
    rng = np.random.default_rng(seed)
    gyro = (attitudes(t - 1 / rate).inv() * truth).as_rotvec() * rate + bias
    accel = attitudes(t - 0.5 / rate).inv().apply(GRAVITY + at(acceleration))
    mag = truth.inv().apply(np.array(at(field)))
    sensors = ((gyro, 0.002), (accel, 0.02), (mag, 0.2e-6))
    return Stream(t, *(values + rng.normal(0, sigma * noise, values.shape) for values, sigma in sensors), truth)


def tumbling(t):
    return Rotation.from_euler('ZYX', np.column_stack([2 * np.sin(0.5 * t), 0.9 * np.sin(0.8 * t), 1.2 * np.sin(t)]))


def turning(rate):
    return lambda t: Rotation.from_rotvec(np.outer(t * rate, [0, 0, 1]))


def pulse(start, end, value):
    return lambda t: np.outer((t >= start) & (t < end), value)


def codes(result):
    return {finding.code for finding in result.findings}


def quantised(values, step):
    """As a converter with this step reads them, after a calibration that has moved its zero."""
    return (np.round(values / step + 0.3) - 0.3) * step


def taken(t, gyro, accel, mag=None, receipt=None, **settings):
    """What the intake alone makes of each row: its time step, whether it broke the stream, and the findings."""
    intake, dt, broken = build_pipeline(Settings(**settings)).intake, [], []
    mag = np.full_like(gyro, np.nan) if mag is None else mag
    receipt = np.full(len(t), np.nan) if receipt is None else receipt
    for row in np.column_stack([receipt, t, gyro, accel, mag]).tolist():
        intake.clock.receipt = row[0]
        intake.take(row[1], tuple(row[2:5]), tuple(row[5:8]), tuple(row[8:]))
        dt.append(intake.dt)
        broken.append(intake.broken)
    findings = describe(intake.findings, current=False)
    return SimpleNamespace(dt=np.array(dt), broken=np.array(broken), findings=findings, intake=intake)
