"""Recordings that have a reference attitude, and BROAD's error metrics."""

import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.io.matlab import MatReadError
from scipy.spatial.transform import Rotation


@dataclass(frozen=True)
class Trial:
    name: str
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray  # a NaN row is no new sample
    reference: np.ndarray  # x, y, z, w, from the body to ENU; NaN where it is not scored
    velocity: np.ndarray | None = None
    gyro_bias: np.ndarray | None = None

    @property
    def group(self) -> str:
        return self.name.partition('_')[0]

    @property
    def scored(self) -> np.ndarray:
        return np.isfinite(self.reference).all(axis=1)

    def rows(self, rows: slice) -> 'Trial':
        arrays = ('t', 'gyro', 'accel', 'mag', 'reference', *(['velocity'] if self.velocity is not None else []))
        return replace(self, **{name: getattr(self, name)[rows].copy() for name in arrays})

    def errors(self, quaternion: np.ndarray) -> np.ndarray:
        """Total, heading and tilt error in degrees, for the scored rows."""
        error = Rotation.from_quat(quaternion[self.scored]) * Rotation.from_quat(self.reference[self.scored]).inv()
        yaw = error.as_quat() @ [0, 0, 1j, 1]  # w + iz: its argument is half the heading error
        if self.group != 'broad':  # only BROAD's reference points at magnetic north
            yaw = yaw * np.exp(-0.5j * np.angle(np.sum(yaw**2)))
        cosines = np.minimum([np.abs(yaw.real), np.abs(yaw.real) / np.abs(yaw), np.abs(yaw)], 1)
        return np.degrees(2 * np.arccos(cosines)).T

    def rmse(self, quaternion: np.ndarray) -> np.ndarray:
        return np.sqrt(np.mean(self.errors(quaternion) ** 2, axis=0))


def load(path: Path) -> Trial:
    if path.suffix == '.npz':
        with np.load(path) as file:
            names = file.keys() & Trial.__annotations__.keys()
            return Trial(path.stem, **{name: np.ascontiguousarray(file[name], float) for name in names})
    file = loadmat(path)
    reference = np.roll(file['opt_quat'], -1, axis=1)
    reference[file['movement'].ravel() == 0] = np.nan
    sensors = [np.ascontiguousarray(file[name]) for name in ('imu_gyr', 'imu_acc', 'imu_mag')]
    t = np.arange(len(reference)) / file['sampling_rate'].item()
    return Trial('broad_' + path.stem.removeprefix('broad_'), t, *sensors, reference)


def load_folder(folder: Path) -> list[Trial]:
    """Every .npz and every BROAD .mat file in the folder."""
    trials = []
    for path in sorted([*folder.glob('*.npz'), *folder.glob('*.mat')]):
        try:
            trials.append(load(path))
        except (KeyError, TypeError, ValueError, OSError, EOFError, MatReadError, zipfile.BadZipFile) as error:
            raise SystemExit(f'{path} is not a recording as docs/accuracy.md describes ({error!r})') from None
    if not trials:
        raise SystemExit(f'{folder} has no .npz or .mat files: see docs/accuracy.md for where to get them')
    return trials
