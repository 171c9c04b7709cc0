"""The attitude of a vehicle that circles on level ground or water, from the gyro alone.

The accelerometer takes the centripetal acceleration for a tilt that turns with the vehicle. A fit would take the
vertical field, seen at that tilt, for hard iron: 1° of it costs 2° of heading in Europe. But such a vehicle turns
about the vertical, so the gyro knows where that is.
"""

import dataclasses
import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..so3 import align, to_matrix
from .motion import Motion
from .samples import Samples, integrate, spread

_BLOCK = 1.0  # s, over which the rate is averaged
_LEAST_TURN = math.radians(270)
_STRAIGHT = 0.25  # of the usual rate of turn; a slower block is rest or straight travel
_GREATEST_TILT = math.radians(25)  # by which centripetal acceleration may mislead: half a g
_GREATEST_ROCKING = math.radians(10)  # RMS, of the axis within a window


@dataclasses.dataclass(frozen=True)
class Circling:
    motion: Motion
    tilt_uncertainty: float  # rad; what a gyro bias of 0.3°/s does, if the log has no rest or straight part to show it


def as_circling(motion: Motion, samples: Samples) -> Circling | None:
    """The same samples with the attitude of a level vehicle, unless the motion is clearly not that."""
    up = motion.up()[0]
    steps = np.diff(motion.clock, prepend=motion.clock[0])
    gyro = np.where(steps[:, None] > 0, samples.gyro, 0.0)
    starts = np.flatnonzero(np.diff(motion.clock // _BLOCK, prepend=-1))
    rates = np.add.reduceat(gyro * steps[:, None], starts) / (np.add.reduceat(steps, starts)[:, None] + 1e-12)
    speed = abs(rates @ up)
    usual = np.median(speed[np.searchsorted(starts, motion.rows[spread(len(motion.rows), 500)], 'right') - 1])
    turning = speed > _STRAIGHT * usual
    straight = rates[~turning & (np.add.reduceat(steps, starts) > _BLOCK / 2)]
    bias = np.median(straight, axis=0) if len(straight) else np.zeros(3)
    axis = np.sign(rates[turning] @ up) @ (rates[turning] - bias)
    axis /= np.linalg.norm(axis)
    if np.ptp(np.cumsum((rates - bias) @ up * _BLOCK)) < _LEAST_TURN or not axis @ up > math.cos(_GREATEST_TILT):
        return None

    track = Rotation.from_matrix(integrate((gyro - bias) * steps[:, None])).as_quat()
    free = dataclasses.replace(motion, track=track)
    verticals = free.window_sums(free.attitude() @ axis)
    if np.linalg.norm(verticals, axis=1).sum() < len(motion.rows) * math.cos(_GREATEST_ROCKING):
        return None
    verticals /= np.linalg.norm(verticals, axis=1, keepdims=True)
    levelling = np.array([to_matrix(align((x, y, z), (0.0, 0.0, 1.0))) for x, y, z in verticals.tolist()])
    # Turns both ways cancel the bias.
    one_sided = abs(np.mean(np.sign(rates[turning] @ up))) * (not len(straight))
    return Circling(dataclasses.replace(free, levelling=levelling), float(one_sided * math.radians(0.3) / usual))
