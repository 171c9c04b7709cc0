"""Run the filter over a Recording, and compare the result with the attitudes that the log holds."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..errors import LEVELS
from ..estimator.filter import Estimate, build_pipeline, estimate
from ..logs.reading import Note, Progress
from ..logs.recording import Recording, Reference, complete
from ..logs.table.units import GYRO_IN_DOUBT
from ..settings.filter import Settings
from . import advice
from .verdict import contradiction, verdict

_SETTLING = 5.0  # s at the start, in which both estimates are still converging
_SYMPTOMS = ('gyro_unit', 'restarted', 'field_axes', 'field_disturbed', 'field_offset', 'velocity_refused')


class Comparison(NamedTuple):
    """How far the estimate is from a reference, in rad."""

    name: str
    rows: np.ndarray  # the nearest row of the estimate, for each of the reference's samples
    tilt: np.ndarray
    heading: np.ndarray
    settled: np.ndarray  # which samples the figures below count

    def tilt_rms(self) -> float:
        return _rms(self.tilt[self.settled])

    def heading_offset(self) -> float:
        return float(np.angle(np.mean(np.exp(1j * self.heading[self.settled]))))

    def heading_rms(self) -> float:
        """About the mean offset, which comes from the two norths and says little of either estimate."""
        return _rms(_wrapped(self.heading[self.settled] - self.heading_offset()))


@dataclasses.dataclass(frozen=True)
class Run:
    log: Recording  # with its velocity in the output's world frame
    settings: Settings  # as used
    result: Estimate
    comparisons: list[Comparison]
    notes: list[Note]  # the filter's findings and the reader's notes, the gravest first
    verdict: Note
    live: Estimate  # `result` is one of these two
    smoothed: Estimate | None


def run_filter(
    log: Recording,
    settings: Settings,
    progress: Progress,
    warnings: tuple[str, ...] = (),
    *,
    smoothed: bool = False,
    compare: bool = False,
) -> Run:
    """`smoothed` makes the smoothed estimate the result. `compare` only adds it, where the profile has one."""
    log = in_world(log, settings)
    log, settings = _suited(log, settings)
    contradicted = contradiction(log, settings)
    both = smoothed or (compare and settings.profile == 'adaptive' and not settings.stateless)
    live = _estimate(log, settings, False, lambda share: progress(0.2 * share if both else share))
    smooth = _estimate(log, settings, True, lambda share: progress(0.2 + 0.8 * share)) if both else None
    result = smooth if smooth and smoothed else live
    # Once the sensors contradict each other, what the filter makes of them is a symptom.
    findings = [x for x in result.findings if not (contradicted and x.code in _SYMPTOMS)]
    notes = [*advice.as_notes(findings, log, settings), *advice.suggestions(log, settings), *log.notes]
    notes += [Note('warning', warning) for warning in warnings]
    notes.sort(key=lambda note: LEVELS.index(note.level))
    references = {"the recorder's estimate": log.recorder, 'the ground truth': log.truth}
    comparisons = [_compare(name, x, log, result, settings) for name, x in references.items() if x]
    comparisons = [x for x in comparisons if x.settled.any()]
    return Run(log, settings, result, comparisons, notes, verdict(result, notes, contradicted), live, smooth)


def _estimate(log: Recording, settings: Settings, smoothed: bool, progress: Progress) -> Estimate:
    return estimate(
        log.t,
        log.gyro,
        log.accel,
        log.mag,
        velocity=log.velocity,
        velocity_variance=log.velocity_variance,
        receipt=log.receipt,
        smoothed=smoothed,
        progress=lambda rows: progress(rows / len(log.t)),
        **settings.as_keywords(),
    )


def in_world(log: Recording, settings: Settings) -> Recording:
    """The log with its velocity as a filter with these settings takes it, live or offline."""
    if log.velocity is None or not log.true_north or not complete(log.velocity).any():
        return log
    velocity = _from_true_enu(log, settings).apply(log.velocity)
    return dataclasses.replace(
        log, velocity=velocity, true_north=False, notes=log.notes + advice.on_north(log, settings)
    )


def _suited(log: Recording, settings: Settings) -> tuple[Recording, Settings]:
    """A unit is converted once: by the reader, or else by the settings."""
    notes = list(log.notes)
    if log.gyro_converted and settings.gyro_unit != 'rad/s':
        notes.append(Note('info', 'gyro_unit is not applied, because the reader has converted to rad/s'))
        settings = dataclasses.replace(settings, gyro_unit='rad/s')
    if 'gyro' in log.assumed and settings.gyro_unit != 'rad/s':
        notes = [note for note in notes if not note.message.startswith(GYRO_IN_DOUBT)]
        log = dataclasses.replace(log, assumed={**log.assumed, 'gyro': f'{settings.gyro_unit}, by gyro_unit'})
    if settings.accel_unit == 'g' and not log.format.startswith('ROS'):
        notes.append(Note('info', 'accel_unit is not applied, because the reader has converted to m/s²'))
        settings = dataclasses.replace(settings, accel_unit='auto')
    if log.is_odometry and log.has_field:
        settings = settings.for_odometry()
    return dataclasses.replace(log, notes=notes), settings


def _from_true_enu(log: Recording, settings: Settings) -> Rotation:
    """From ENU with y at true north to the output's world. With `declination` set, that has true north too."""
    about_up = -settings.declination if settings.world_frame == 'ned' else settings.declination
    declination = about_up or log.declination or 0.0
    return Rotation.from_quat(build_pipeline(settings).world) * Rotation.from_rotvec([0, 0, declination])


def _compare(name: str, reference: Reference, log: Recording, result: Estimate, settings: Settings) -> Comparison:
    world, mounting = _from_true_enu(log, settings), Rotation.from_euler('xyz', settings.mounting_rpy)
    ours = world.inv() * Rotation.from_quat(_interpolate(result.quaternion, reference.rows)) * mounting
    x, y, z, w = (ours * Rotation.from_quat(reference.quaternion).inv()).as_quat().T
    rows = np.round(reference.rows).astype(int)
    elapsed = log.elapsed()
    settled = result.valid[rows] & (elapsed[rows] >= min(_SETTLING, elapsed[-1] / 2))
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(z, w))
    return Comparison(name, rows, tilt, _wrapped(2 * np.arctan2(z, w)), settled)


def _interpolate(quaternion: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Linearly, which between neighbouring samples is as good as on the sphere."""
    before, after = quaternion[np.floor(rows).astype(int)], quaternion[np.ceil(rows).astype(int)]
    share = rows % 1
    return before * (1 - share)[:, None] + after * np.copysign(share, np.sum(before * after, axis=1))[:, None]


def _wrapped(angle: np.ndarray) -> np.ndarray:
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
