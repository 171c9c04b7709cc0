"""The paper's numerical section, and the figures that the docs quote from it."""

import numpy as np
import pytest

from hybrid_attitude_observer.paper import example, half_turns, integrators, sections


@pytest.mark.parametrize('biased', [False, True])
def test_the_example(biased):
    published, hybrid, smooth = (example.run(variant, biased) for variant in ('published', 'hybrid', 'smooth'))
    assert published.mode[0] == 3
    assert published.time_to(30) == pytest.approx(1.6, abs=0.1)
    assert hybrid.time_to(30) <= 0.6 * smooth.time_to(30)


@pytest.mark.parametrize(('contender', 'limit'), [('hybrid', 10), ('hybrid, gain_rise=5', 3)])
def test_the_worst_half_turn(contender, limit):
    assert half_turns.times(contender, half_turns.axes(400)).max() < limit


def test_only_the_geometric_step_stays_a_rotation():
    assert integrators.geometric(30).drift.max() < 1e-14
    assert integrators.runge_kutta(30).drift[-1] > 1e-2


def test_the_rates_are_those_of_the_motion():
    attitudes, rates = example.motion(np.array([1.0, 1.000001]))
    assert (attitudes[0].inv() * attitudes[1]).as_rotvec() / 1e-6 == pytest.approx(rates[0], abs=1e-4)


@pytest.mark.slow
def test_each_section_writes_its_figure_and_gives_the_papers_figures_beside_ours(tmp_path):
    assert '1.05 (paper: 1.40)' in sections.cases(tmp_path)
    assert 'RK45' in sections.integration(tmp_path)
    assert 'over 119 axes' in sections.half_turn_map(tmp_path, 20)
    assert 'published' in sections.stuck_point(tmp_path)
    names = {'example_no_bias', 'example_bias', 'integrators', 'half_turns', 'stuck_point'}
    assert {path.name for path in tmp_path.iterdir()} == {f'{name}.{kind}' for name in names for kind in ('png', 'pdf')}
