"""Calibrate the chosen sensors from one log, and give the settings that apply the result."""

import dataclasses
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..estimator.filter import Estimate, estimate
from ..logs.recording import Recording
from ..settings.filter import Settings
from .field import FieldCalibration, calibrate_field, name_axes
from .inertial import InertialCalibration, fit_inertial
from .refusal import Refusal
from .samples import Samples, accel_bias, accel_factor, from_log

SENSORS = {'gyro': 'gyro', 'accel': 'accelerometer', 'mag': 'magnetometer'}
# The user's settings that describe the sensor and the vehicle. Gains and output frames must not change a fit.
_KEPT = (
    *('constant_dt', 'gyro_unit', 'accel_unit', 'mounting_rpy', 'motion_model', 'mag_axes'),
    *('gyro_matrix', 'accel_matrix', 'accel_bias_x', 'accel_bias_y', 'accel_bias_z'),
)


@dataclasses.dataclass(frozen=True)
class Calibration:
    inertial: dict[str, InertialCalibration]  # by 'gyro' and 'accel'; on top of the calibration that was given
    field: FieldCalibration | None
    refusals: dict[str, Refusal]  # the sensors that are left alone
    parameters: dict[str, Any]  # the settings that apply all of it
    given: Samples  # before any of it
    attitude: np.ndarray  # of the sensor, without the field, as quaternions; NaN where there is none


def fitting_settings(settings: Settings) -> Settings:
    """Those with which the filter gives the attitude that the fits need: in ENU, and without the field."""
    return Settings(use_mag=False, **{name: getattr(settings, name) for name in _KEPT})


def calibrate(log: Recording, settings: Settings, sensors: Collection[str], result: Estimate) -> Calibration:
    """`result` is the filter's on this log, with `settings` from `fitting_settings`."""
    given = from_log(log, settings)
    inertial, refusals = _inertial(given, [sensor for sensor in ('gyro', 'accel') if sensor in sensors])
    if 'accel' in inertial and accel_factor(log, settings) is None:
        del inertial['accel']
        refusals['accel'] = Refusal('its readings are neither in m/s^2 nor in g', 'convert them in the driver')
    parameters = _inertial_parameters(inertial, settings)
    if any(each.improves for each in inertial.values()):
        settings = dataclasses.replace(settings, **parameters)
        result = estimate(log.t, log.gyro, log.accel, velocity=log.velocity, **settings.as_keywords())
    of_sensor = Rotation.from_quat(result.quaternion) * Rotation.from_euler('xyz', settings.mounting_rpy)
    attitude, field = np.where(result.valid[:, None], of_sensor.as_quat(), np.nan), None
    if 'mag' in sensors:
        try:
            field = calibrate_field(from_log(log, settings), attitude, settings.field_axes())
            parameters |= _field_parameters(field)
        except Refusal as refusal:
            refusals['mag'] = refusal
    return Calibration(inertial, field, refusals, parameters, given, attitude)


def _inertial(samples: Samples, sensors: list[str]) -> tuple[dict[str, InertialCalibration], dict[str, Refusal]]:
    if not sensors:
        return {}, {}
    try:
        fit = fit_inertial(samples)
    except Refusal as refusal:
        return {}, dict.fromkeys(sensors, refusal)
    results, refusals = {}, {}
    for sensor in sensors:
        try:
            results[sensor] = fit.calibration(sensor)
        except Refusal as refusal:
            refusals[sensor] = refusal
    return results, refusals


def _inertial_parameters(results: dict[str, InertialCalibration], given: Settings) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    if gyro := results.get('gyro'):
        parameters['gyro_matrix'] = _by_rows(gyro.matrix @ np.reshape(given.gyro_matrix, (3, 3)))
    if accel := results.get('accel'):
        matrix = np.reshape(given.accel_matrix, (3, 3))
        parameters |= _by_axis('accel_bias', np.round(accel_bias(given) + np.linalg.solve(matrix, accel.bias), 5))
        parameters['accel_matrix'] = _by_rows(accel.matrix @ matrix)
    return parameters


def _field_parameters(field: FieldCalibration) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    if not field.refusal:
        parameters |= _by_axis('mag_bias', field.bias)
        parameters |= {'mag_matrix': _by_rows(field.matrix), 'mag_axes': name_axes(field.axes)}
    if field.delay is not None:
        parameters['mag_delay'] = round(field.delay, 4) + 0.0
    return parameters


def _by_axis(name: str, vector: np.ndarray) -> dict[str, float]:
    return {f'{name}_{axis}': float(f'{value:.6g}') + 0.0 for axis, value in zip('xyz', vector, strict=True)}


def _by_rows(matrix: np.ndarray) -> list[float]:
    """Every number is a float, since ROS refuses a list that mixes types. Adding 0 turns −0 into 0."""
    return [round(value, 6) + 0.0 for value in matrix.ravel().tolist()]
