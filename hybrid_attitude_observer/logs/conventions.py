"""The convention of an attitude in a log, told from the IMU: up must point up, and it must turn with the gyro."""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .reading import Reading, in_words
from .recording import Recording, Reference, complete

_FROM_NED = Rotation.from_quat([1, 1, 0, 0])
_HALF_TURN = Rotation.from_quat([1, 0, 0, 0])
_TRIALS = 300  # instants at which to compare
_SPAN = 0.1  # s, over which to compare a turn
_MARGIN = 0.35  # rad of misfit that acceleration and noise may cause; a wrong convention costs about 1 to 3


class _Convention(NamedTuple):
    other_body: bool
    inverse: bool
    other_order: bool
    ned: bool

    def to_enu(self, quaternion: np.ndarray, w_first: bool = True) -> Rotation:
        attitude = Rotation.from_quat(
            np.roll(quaternion, -1 if w_first else 1, axis=1) if self.other_order else quaternion
        )
        attitude = attitude.inv() if self.inverse else attitude
        attitude = _FROM_NED * attitude if self.ned else attitude
        return attitude * _HALF_TURN if self.other_body else attitude

    def in_words(self, w_first: bool) -> str:
        order = f'with w {"first" if w_first else "last"}, whatever its names say'
        words = (
            'of a body whose y and z are reversed',
            'from the world to the body',
            order,
            'in a world with z down (NED)',
        )
        return in_words([text for text, holds in zip(words, self, strict=True) if holds][::-1])


def with_references_in_enu(log: Recording, reading: Reading) -> Recording:
    """Those that the IMU bears out, or that fit no convention, are left as they are."""
    return dataclasses.replace(
        log,
        recorder=_in_enu(log, log.recorder, "The recorder's estimate", reading),
        truth=_in_enu(log, log.truth, 'The ground truth', reading),
    )


def _in_enu(log: Recording, reference: Reference | None, called: str, reading: Reading) -> Reference | None:
    if not reference or not (found := _recognise(log, reference)):
        return reference
    convention, w_first = found
    reading.note(f'{called} fits the IMU only as an attitude {convention.in_words(w_first)}, and is read so')
    return Reference(reference.rows, convention.to_enu(reference.quaternion, w_first).as_quat())


@np.errstate(all='ignore')
def _recognise(log: Recording, reference: Reference) -> tuple[_Convention, bool] | None:
    """The simplest convention that fits about as well as any, unless that is ROS's own."""
    rows = np.round(reference.rows).astype(int)
    first = np.unique(np.linspace(0, len(rows) - 1, _TRIALS).astype(int))
    second = np.minimum(np.searchsorted(log.t[rows], log.t[rows[first]] + _SPAN), len(rows) - 1)
    seconds = log.t[rows[second]] - log.t[rows[first]]
    rates = np.mean([log.gyro[np.rint(x).astype(int)] for x in np.linspace(rows[first], rows[second], 5)], axis=0)
    up = log.accel[rows[first]] / np.linalg.norm(log.accel[rows[first]], axis=1, keepdims=True)
    kept = complete(up) & (abs(rates) < 1e3).all(axis=1) & (seconds > 0) & (seconds < 1)
    if kept.sum() < 10:
        return None
    first, second, up, turns = first[kept], second[kept], up[kept], (rates * seconds[:, None])[kept]
    slowest = 0.1 * np.median(seconds[kept])  # rad; a turn so small may be the gyro's bias

    def misfit(convention: _Convention, w_first: bool) -> float:
        before, after = (convention.to_enu(reference.quaternion[x], w_first) for x in (first, second))
        tilt = np.arccos(np.clip(before.apply(up)[:, 2], -1, 1)).mean()
        error, size = (np.linalg.norm(x, axis=1).mean() for x in ((before.inv() * after).as_rotvec() - turns, turns))
        return tilt + error / (size + slowest)

    conventions = sorted(itertools.starmap(_Convention, itertools.product((False, True), repeat=4)), key=sum)
    if misfit(conventions[0], True) < _MARGIN:
        return None
    fits = {(x, w_first): misfit(x, w_first) for x in conventions for w_first in (True, False)[: 1 + x.other_order]}
    least = min(fits.values())
    if fits[conventions[0], True] < least + _MARGIN:
        return None
    found = next(key for key, total in fits.items() if total < least + _MARGIN / 5)
    return found if fits[found] < 2.5 * _MARGIN else None
