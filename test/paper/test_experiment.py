import math
import re

import numpy as np
from PIL import Image

from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.estimator.filter import build_pipeline
from hybrid_attitude_observer.paper import rig_experiment, rig_section
from hybrid_attitude_observer.settings.filter import Settings
from support.rig import degrees_between


def test_starts_are_seeded_and_nearly_a_half_turn_wrong():
    starts = [rig_experiment.draw_start(seed) for seed in range(20)]
    assert len(set(starts)) == 20 and starts[3] == rig_experiment.draw_start(3)
    for start in starts:
        assert 170 <= degrees_between(start.estimate, start.scene.resting_attitude(Vehicle())) <= 180


def test_settling_is_the_last_entry_into_the_band():
    t = np.arange(5.0)
    assert rig_experiment.settling_time(t, np.array([9, 1, 9, 1, 1])) == 3
    assert rig_experiment.settling_time(t, np.array([1, 1, 1, 1, 1])) == 0
    assert rig_experiment.settling_time(t, np.array([9, 1, 1, 1, 9])) == math.inf


def test_both_observers_bring_the_rig_upright_and_only_the_hybrid_one_switches():
    def run(variant):
        settings = {'profile': 'paper', 'variant': variant, 'k_i': 0.25}
        return rig_experiment.run(
            rig_experiment.draw_start(0), lambda start: build_pipeline(Settings(initial_attitude=start, **settings))
        )

    hybrid, smooth = run('hybrid'), run('smooth')
    for result in (hybrid, smooth):
        assert result.estimation_error[0] > 165 and result.control_error[-300:].max() <= 5
    assert hybrid.mode.max() > 1 and hybrid.mode[-1] == 1 and smooth.mode.max() == 1


def test_the_section_gives_the_ratio_of_its_own_table_and_links_its_figure(tmp_path):
    section = rig_section.write(tmp_path, starts=1)
    row = next(line for line in section.splitlines() if '(settled)' in line)
    hybrid, smooth, ratio = (float(cell.split()[0]) for cell in row.split('|')[2:5])
    assert abs(smooth / hybrid - ratio) < 0.01 and f'Here the ratio is {ratio:.2f}' in section
    with Image.open(tmp_path / re.search(r'\]\((.*)\)', section)[1]) as figure:
        assert figure.width > 1000
