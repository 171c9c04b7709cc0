"""Real sensors that look faulty and are not, and one that is."""

import numpy as np
import pytest

from support.paths import recording
from support.streams import codes, taken

pytestmark = pytest.mark.slow


def run(name, field_axes=(1, 1, 1)):
    with np.load(recording(f'wider/{name}.npz')) as data:
        has_mag = 'mag' in data and np.isfinite(data['mag']).any()
        mag = data['mag'] * field_axes if has_mag else None
        return taken(data['t'], data['gyro'], data['accel'], mag, use_mag=has_mag)


@pytest.mark.parametrize(
    ('name', 'findings', 'breaks'),
    [
        ('upenn_trial03', set(), 0),  # ten bits
        ('android_Jakob_NoDist_Texting', set(), 0),  # five equal samples at a peak
        ('android_Jakob_Dist_BackPocket', set(), 0),  # a disturbed field
        ('android_Thibaud_Dist_Texting', set(), 0),
        ('android_Guillaume_NoDist_RunningPocket', {'accel_saturated'}, 0),  # it does sit at 2 g
        ('dido_v13', set(), 0),  # stamped on arrival
        ('miluv_ifo001_px4', {'dropped_samples'}, 0),
        ('upenn_trial01', {'gyro_frozen'}, 1),  # it sticks once
        ('upenn_trial05', {'gyro_frozen'}, 1),
        ('upenn_trial08', {'gyro_frozen'}, 1),
    ],
)
def test_only_true_faults_are_found(name, findings, breaks):
    result = run(name)
    assert (codes(result), result.broken.sum()) == (findings, breaks)


def test_wrong_axes_show_through_a_disturbed_field():
    assert 'field_axes' in codes(run('android_Thibaud_Dist_Texting', (1, -1, -1)))
