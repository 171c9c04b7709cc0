"""The filter's time per sample, beside VQF and imufusion."""

import time
from collections.abc import Callable

import imufusion
import numpy as np
from scipy.spatial.transform import Rotation
from vqf import VQF

from hybrid_attitude_observer import AttitudeFilter, estimate


def tumble(seconds: float, rate: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Rotation]:
    """t, gyro, accel, mag and the true attitude. The motion repeats every 10 s."""
    t = np.arange(round(seconds * rate) + 1) / rate
    truth = Rotation.from_euler('ZYX', np.sin(np.outer(t, [1, 2, 3]) * 0.2 * np.pi) * [2.0, 0.8, 0.6])
    gyro, truth = (truth[:-1].inv() * truth[1:]).as_rotvec() * rate, truth[1:]
    noise = np.random.default_rng(0).normal(size=(3, *gyro.shape))
    accel, mag = truth.inv().apply([0, 0, 9.81]), truth.inv().apply([0, 20.0, -45.0])
    sensors = (gyro + 0.002 * noise[0], accel + 0.03 * noise[1], mag + 0.4 * noise[2])
    return (t[1:], *map(np.ascontiguousarray, sensors), truth)


def measure(rate: float) -> dict[str, float]:
    """Nanoseconds per sample: the best of nine rounds, in which the contenders take turns."""
    t, gyro, accel, mag, _ = tumble(50_000 / rate, rate)
    rows = list(zip(t.tolist(), gyro, accel, mag, strict=True))
    fusion_rows = list(zip(t.tolist(), np.degrees(gyro), accel / 9.81, mag, strict=True))

    def ours() -> None:
        update = AttitudeFilter().update
        for time_, g, a, m in rows:
            update(time_, g, a, m)

    def peer(update: Callable[..., object], samples: list[tuple]) -> None:
        for _, g, a, m in samples:
            update(g, a, m)

    calls = {
        'estimate': lambda: estimate(t, gyro, accel, mag),
        'VQF.updateBatch': lambda: VQF(1 / rate).updateBatch(gyro, accel, mag),
        'AttitudeFilter.update': ours,
        'VQF.update': lambda: peer(VQF(1 / rate).update, rows),
        'imufusion.Ahrs.update': lambda: peer(imufusion.Ahrs().update, fusion_rows),
    }
    best = dict.fromkeys(calls, np.inf)
    for _ in range(9):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], (time.perf_counter() - start) / len(t) * 1e9)
    return best
