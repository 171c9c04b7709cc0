"""The estimate as a table."""

from pathlib import Path

import numpy as np

from ..estimator.filter import Estimate
from ..logs.files import whole
from ..logs.reading import Progress
from .angles import roll_pitch_yaw, uncertainty

_BLOCK = 8192  # rows
# The angles are for people. The quaternion is the result, and has the digits.
_COLUMNS = {
    't': '%r',
    'qx,qy,qz,qw': '%.9f',
    'roll_deg,pitch_deg,yaw_deg': '%.3f',
    'tilt_sigma_deg,heading_sigma_deg': '%.3f',
    'bias_x,bias_y,bias_z': '%.7f',
    'innovation_x,innovation_y,innovation_z': '%.6f',
    'mode,valid': '%d',
}


def write_csv(path: Path, t: np.ndarray, result: Estimate, progress: Progress) -> None:
    line = ','.join(form for names, form in _COLUMNS.items() for _ in names.split(',')) + '\n'
    sigma = np.degrees(uncertainty(result))
    with whole(path) as draft, draft.open('w', encoding='ascii', newline='') as file:
        file.write(','.join(_COLUMNS) + '\n')
        for start in range(0, len(t), _BLOCK):
            rows = slice(start, start + _BLOCK)
            attitude = result.quaternion[rows]
            block = np.column_stack([
                t[rows], attitude, np.degrees(roll_pitch_yaw(attitude)), sigma[rows],
                result.gyro_bias[rows], result.innovation[rows], result.mode[rows], result.valid[rows],
            ])  # fmt: skip
            file.write(line * len(block) % tuple(block.ravel().tolist()))
            progress(start / len(t))
