"""The filters that we compare with. Each takes a Trial, and gives N quaternions from the body to ENU."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from .recordings import Trial

Filter = Callable[[Trial], np.ndarray]
_WIDE = {'biasClip': 10.0, 'biasSigmaInit': 5.0}  # °/s; EuRoC's and many phones' bias is beyond VQF's default


def _held_field(trial: Trial) -> np.ndarray | None:
    """The peers want a field with every sample, or none at all."""
    fresh = np.flatnonzero(np.isfinite(trial.mag).all(axis=1))
    if not len(fresh):
        return None
    return trial.mag[fresh[np.maximum(np.searchsorted(fresh, np.arange(len(trial.t)), side='right') - 1, 0)]]


def vqf(trial: Trial, offline: bool = False, **settings: float) -> np.ndarray:
    """It takes one fixed rate, so it gets the median step."""
    import vqf  # here, so that the tests can be collected without it

    step, samples = float(np.median(np.diff(trial.t))), (trial.gyro, trial.accel, _held_field(trial))
    result = vqf.offlineVQF(*samples, step, settings) if offline else vqf.VQF(step, **settings).updateBatch(*samples)
    return result['quat6D' if samples[2] is None else 'quat9D'][:, [1, 2, 3, 0]]


def fusion(trial: Trial) -> np.ndarray:
    import imufusion

    steps, field, ahrs, attitudes = np.diff(trial.t), _held_field(trial), imufusion.Ahrs(), []
    ahrs.set_settings(imufusion.AhrsSettings(sample_rate=1 / np.median(steps)))
    for row, sample in enumerate(zip(np.degrees(trial.gyro), trial.accel / 9.81, strict=True)):
        ahrs.set_sample_period(steps[max(row - 1, 0)])
        if field is None:
            ahrs.update_no_magnetometer(*sample)
        else:
            ahrs.update(*sample, field[row])
        attitudes.append(np.array(ahrs.get_quaternion()))
    in_nwu = Rotation.from_quat(np.array(attitudes)[:, [1, 2, 3, 0]])
    return (Rotation.from_rotvec([0, 0, np.pi / 2]) * in_nwu).as_quat()


LIVE: list[Filter] = [vqf, partial(vqf, **_WIDE), fusion]
OFFLINE: list[Filter] = [partial(vqf, offline=True), partial(vqf, offline=True, **_WIDE)]
