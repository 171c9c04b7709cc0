"""`AttitudeFilter` and `estimate`: the IMU filter, one sample at a time and over arrays."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from .. import so3
from ..errors import InputError
from ..native import snapshot
from ..observer.design import as_mat, as_vec
from ..settings.filter import Settings
from . import batch
from .inputs.advice import Finding, describe
from .inputs.intake import Intake
from .model.adaptive import AdaptiveProfile
from .paper_profile import PaperProfile
from .pipeline import Pipeline
from .profile import Profile
from .sighting import Sighting
from .smoother import Smoother

_FROM_ENU = {
    'enu': so3.IDENTITY,
    'nwu': so3.from_rpy((0.0, 0.0, -math.pi / 2)),
    'ned': so3.from_rpy((math.pi, 0.0, math.pi / 2)),
}
_CHUNK = 1024  # rows at a time: they stay in the cache, and Ctrl-C is heard between them


class AttitudeFilter:
    """Attitude from a gyro, an accelerometer and, if there is one, a magnetometer.

    The settings are those of the node; docs/settings.md lists them.
    """

    __slots__ = ('_pipeline', '_settings')  # so that `imu.k_r = 2` is refused, and not ignored

    def __init__(self, **settings: Any) -> None:
        self._settings = Settings.from_mapping(settings)
        self._pipeline = build_pipeline(self._settings)

    def update(
        self,
        t: float,
        gyro: ArrayLike,
        accel: ArrayLike,
        mag: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
    ) -> None:
        """Take the sample at t seconds: rad/s, m/s², the field in any unit, and m/s in the world frame.

        None or NaN means no new sample. Unusable numbers are skipped, and show in `findings`.
        """
        batch.step(self._pipeline, t, gyro, accel, mag, velocity)

    def update_direction(self, name: str, direction: ArrayLike) -> None:
        """Take a sample, in the body frame, of one of the `directions` in the settings."""
        names = list(self._settings.directions)
        try:
            self._pipeline.see_direction(names.index(name), as_vec(direction))
        except (TypeError, ValueError):
            raise InputError(f'give one of the directions {names}, and three numbers') from None

    def __getstate__(self) -> tuple[Settings, Any]:
        return self._settings, snapshot.take(self._pipeline)

    def __setstate__(self, state: tuple[Settings, Any]) -> None:
        self._settings, pipeline = state
        self._pipeline = snapshot.restore(build_pipeline(self._settings), pipeline)

    @property
    def attitude(self) -> Rotation:
        """From the body to the world."""
        return Rotation.from_quat(self._pipeline.attitude)

    @property
    def quaternion(self) -> so3.Quat:
        """The attitude as x, y, z, w, at a fraction of the cost."""
        return self._pipeline.attitude

    @property
    def gyro_bias(self) -> np.ndarray:
        """In rad/s, in the body frame."""
        return np.array(self._pipeline.gyro_bias())

    @property
    def mode(self) -> int:
        """1 is the nominal mode; 2 and 3 push the estimate away from a half turn."""
        return self._pipeline.mode()

    @property
    def innovation(self) -> np.ndarray:
        """In the body frame."""
        return np.array(self._pipeline.innovation())

    @property
    def covariance(self) -> np.ndarray:
        """3 × 3, of the error about the world's axes, in rad²."""
        tilt, heading = self._pipeline.variances()
        return np.diag([tilt, tilt, heading])

    @property
    def valid(self) -> bool:
        """False until the first usable sample, and while the gyro or gravity is lost."""
        return self._pipeline.valid

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What is wrong with the input now."""
        return describe(self._pipeline.intake.findings, current=True)


class Estimate:
    """One row per input row of what `AttitudeFilter` gives, and the findings of the whole run."""

    def __init__(self, table: np.ndarray, findings: tuple[Finding, ...]) -> None:
        self._table = table
        self.quaternion = table[:, 0:4]
        self.gyro_bias = table[:, 4:7]
        self.innovation = table[:, 7:10]
        self.variances = table[:, 11:13]  # of tilt and of heading: `covariance` in a fraction of the memory
        self.findings = findings

    @functools.cached_property
    def mode(self) -> np.ndarray:
        return self._table[:, 10].astype(int)

    @functools.cached_property
    def valid(self) -> np.ndarray:
        return self._table[:, 13] > 0

    @functools.cached_property
    def covariance(self) -> np.ndarray:
        return self.variances[:, [0, 0, 1], None] * np.eye(3)


def estimate(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None = None,
    *,
    velocity: ArrayLike | None = None,
    velocity_variance: ArrayLike | None = None,
    receipt: ArrayLike | None = None,
    smoothed: bool = False,
    progress: Callable[[int], object] | None = None,
    **settings: Any,
) -> Estimate:
    """Run `AttitudeFilter` over N times and N × 3 samples. A NaN row in mag or velocity is no new sample.

    `velocity_variance` holds N variances, in (m/s)² on each axis; NaN means unknown.
    `receipt` holds the N times of arrival, on any clock. They tell a step of the clock from a gap in the data.
    If `smoothed`, each row uses the later samples too.
    `progress` is called now and then with the number of rows done.
    """
    pipeline = build_pipeline(Settings.from_mapping(settings))
    columns = _columns(
        t, gyro=gyro, accel=accel, mag=mag, velocity=velocity, receipt=receipt, velocity_variance=velocity_variance
    )
    out = np.empty((len(columns[0]), batch.WIDTH))

    def show(share: float) -> None:
        if progress:
            progress(round(share * len(out)))

    if smoothed:
        if not isinstance(pipeline.profile, AdaptiveProfile):
            raise InputError(
                "only the profile 'adaptive' can be smoothed: leave profile and stateless at their defaults"
            )
        smoother = Smoother(pipeline, pipeline.profile)
        _run(pipeline, columns, out, lambda share: show(0.5 * share))
        smoother.finish(out, lambda share: show(0.5 + 0.5 * share))
    else:
        _run(pipeline, columns, out, show)
    return Estimate(out, describe(pipeline.intake.findings, current=False))


def _run(pipeline: Pipeline, columns: list[np.ndarray], out: np.ndarray, progress: Callable[[float], object]) -> None:
    blank = np.zeros(_CHUNK * batch.WIDTH)
    for start in range(0, len(out), _CHUNK):
        rows = slice(start, start + _CHUNK)
        chunk = out[rows].reshape(-1)
        chunk[:] = batch.run(pipeline, [column[rows].ravel() for column in columns], blank[: len(chunk)])
        progress(min(rows.stop / len(out), 1.0))


def _columns(t: ArrayLike, **vectors: ArrayLike | None) -> list[np.ndarray]:
    columns: list[np.ndarray] = []
    for name, values in {'t': t, **vectors}.items():
        try:
            column = _as_floats(values)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f'{name} must be an array of numbers') from None
        if name == 't' and column.ndim != 1:
            raise InputError(f't has the shape {column.shape}, but must hold one time for each sample')
        if values is None and name not in ('t', 'gyro', 'accel'):
            column = np.empty(0)
        elif name in ('receipt', 'velocity_variance'):
            if column.shape != columns[0].shape:
                raise InputError(f'{name} has the shape {column.shape}, but must hold one number for each sample')
        elif columns and column.size == len(columns[0]) == 0:
            column = np.empty((0, 3))
        elif columns and column.shape != (len(columns[0]), 3):
            raise InputError(f'{name} has the shape {column.shape}, but must be {len(columns[0])} × 3, like t')
        columns.append(column)
    return columns


def _as_floats(values: ArrayLike | None) -> np.ndarray:
    """A masked number is a missing one, and dates and durations become seconds."""
    array = np.asanyarray(values)
    if array.dtype.kind in 'Mm':
        array = (array - np.zeros((), array.dtype)) / np.timedelta64(1, 's')
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))


def build_pipeline(settings: Settings) -> Pipeline:
    offset = so3.exp((0.0, 0.0, settings.yaw_offset - settings.declination))
    world = so3.multiply(offset, _FROM_ENU[settings.world_frame])
    intake = Intake(
        settings.constant_dt,
        math.radians(1) if settings.gyro_unit == 'deg/s' else 1.0,
        {'auto': 0.0, 'm/s^2': 1.0, 'g': so3.GRAVITY}[settings.accel_unit],
        settings.use_mag,
    )
    pipeline = Pipeline(intake, _build_profile(settings, world), world)
    retune(pipeline, settings)
    return pipeline


def _build_profile(settings: Settings, world: so3.Quat) -> Profile:
    sightings = [
        Sighting(so3.unrotate(world, as_vec(direction.reference)), direction.weight, direction.timeout)
        for direction in settings.directions.values()
    ]
    profile: Profile
    if settings.profile == 'paper' or settings.stateless:
        profile = PaperProfile(settings.modes(), sightings, settings.stateless)
    else:
        profile = AdaptiveProfile(settings.modes(), sightings, settings.motion_model, settings.use_velocity_heading)
    profile.level = so3.inverse(_FROM_ENU[settings.world_frame])
    if settings.initial_attitude:
        x, y, z, w = settings.initial_attitude
        profile.start_at(so3.multiply(so3.inverse(world), so3.normalise((x, y, z, w))))
    else:
        profile.observer.attitude = profile.attitude = profile.level
    return profile


def retune(pipeline: Pipeline, settings: Settings) -> None:
    """Apply the settings that may change while the filter runs."""
    gains = pipeline.profile.gains
    gains.k_r, gains.k_i, gains.gain_rise = settings.k_r, settings.k_i, settings.gain_rise
    # A Kalman filter's time constant goes as the square root of the noise, or its fourth root if it is of second order.
    gains.tilt_weight = (settings.tilt_time_constant / Settings.tilt_time_constant) ** 4
    gains.heading_weight = (settings.heading_time_constant / Settings.heading_time_constant) ** 2
    gains.speed_weight = (Settings.manoeuvre_speed / settings.manoeuvre_speed) ** 2
    gains.do_bias_estimation = settings.do_bias_estimation
    pipeline.fixed_variance = settings.orientation_stddev**2
    mounting = settings.mounting()
    intake = pipeline.intake
    intake.gyro_correction.set(as_mat(mounting @ np.reshape(settings.gyro_matrix, (3, 3))), so3.ZERO)
    intake.accel_correction.set(
        as_mat(mounting @ np.reshape(settings.accel_matrix, (3, 3))),
        (settings.accel_bias_x, settings.accel_bias_y, settings.accel_bias_z),
    )
    intake.mag_correction.set(
        as_mat(mounting @ settings.field_axes() @ np.reshape(settings.mag_matrix, (3, 3))),
        (settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z),
    )
    intake.mag_delay = settings.mag_delay
