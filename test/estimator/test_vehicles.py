"""The motion models and the velocity input, on simulated vehicles."""

import numpy as np
import pytest

from support.streams import FIELD, codes, simulate, tumbling
from support.vehicles import aeroplane, car, heading_error, multirotor, ramp, received, rms

WINDS = {
    'calm': lambda t: np.zeros((len(t), 3)),
    'steady': lambda t: np.outer(np.ones_like(t), [5, -2, 0]),
    'gusty': lambda t: np.outer(3 + 3 * ramp(t, 30, 31) - 4 * ramp(t, 45, 47) + 0.5 * np.sin(1.3 * t), [1, 0.3, 0]),
}
DRIVES = {
    'town': (
        lambda t: 12 * ramp(t, 3, 12) - 12 * ramp(t, 40, 46) + 9 * ramp(t, 52, 60),
        lambda t: 1.6 * (ramp(t, 20, 28) - ramp(t, 62, 70)),
    ),
    'reversing': (
        lambda t: 6 * ramp(t, 3, 8) - 10 * ramp(t, 20, 28) + 8 * ramp(t, 45, 52),
        lambda t: 1.5 * (ramp(t, 10, 17) + ramp(t, 32, 42)),
    ),
    'at speed': (lambda t: 20 + 4 * np.sin(0.15 * t), lambda t: 0.6 * np.sin(0.2 * t)),
    'on the spot': (
        lambda t: 3 * (ramp(t, 20, 23) - ramp(t, 30, 33)),
        lambda t: 3 * (ramp(t, 5, 12) + ramp(t, 40, 45)),
    ),
}


def tilt(stream, after=20, **settings):
    result = stream.estimate(**settings)
    assert not {'model_refused', 'velocity_refused', 'restarted'} & codes(result)
    return rms(stream.tilt_error(result)[stream.during(after)])


@pytest.mark.parametrize('take_off', [-9, 6])
@pytest.mark.parametrize('wind', WINDS)
def test_a_multirotor_in_wind_from_the_ground_or_from_the_air(wind, take_off):
    stream, _ = multirotor(70, WINDS[wind], take_off)
    assert tilt(stream, motion_model='multirotor') < min(1.5 if take_off > 0 else 3, 0.8 * tilt(stream) + 0.2)


@pytest.mark.parametrize(('drag', 'mounting'), [(0.15, (np.pi, 0, 0)), (0.6, (0.4, 1.3, -0.7))])
def test_the_drag_and_the_thrust_axis_are_learned(drag, mounting):
    stream, _ = multirotor(70, drag=drag, mounting=mounting)
    assert tilt(stream, motion_model='multirotor') < 0.6 * tilt(stream)


def test_a_multirotor_that_was_carried_returns_to_its_model():
    carried = simulate(15, lambda t: tumbling(15 * ramp(t, 0, 15) * 2 * np.pi * 10 / 15 / 5), rate=50)
    flight, _ = multirotor(90, take_off=5)
    stream = carried.then(flight, 16)
    result = stream.estimate(motion_model='multirotor')
    assert 'model_refused' in codes(result)
    assert result.variances[-1, 0] < 0.7 * stream.estimate().variances[-1, 0]
    assert rms(stream.tilt_error(result)[stream.during(70)]) < 1


@pytest.mark.parametrize('drive', DRIVES)
def test_a_car_with_a_crooked_sensor(drive):
    stream, _ = car(80, *DRIVES[drive], mounting=(0.03, 0.06, -0.08))
    assert tilt(stream, 30, motion_model='wheeled', use_mag=False) < min(
        2.5 if drive == 'at speed' else 1.2, tilt(stream, 30, use_mag=False) + 0.1
    )


def test_a_long_straight_road_with_a_poor_gyro_is_no_worse_with_the_model():
    stream, _ = car(200, lambda t: 28 + 2 * np.sin(0.1 * t), lambda t: 0 * t, bias=[0.02, -0.03, 0.01], noise=3)
    assert tilt(stream, motion_model='wheeled', use_mag=False) < 1.1 * tilt(stream, use_mag=False)


@pytest.mark.parametrize('wind', [(0, 0, 0), (6, 3, 0)])
def test_a_long_coordinated_turn(wind):
    """A bank of 19° for two minutes, after a start in level flight."""
    stream, _ = aeroplane(140, lambda t: 0.15 * np.logaddexp(0, t - 15), wind=wind)
    assert tilt(stream, 60, motion_model='fixed_wing') < min(3, 0.5 * tilt(stream, 60))


@pytest.mark.parametrize('model', ['multirotor', 'wheeled', 'fixed_wing'])
@pytest.mark.parametrize('vehicle', ['multirotor', 'car', 'hand'])
def test_a_wrong_model_costs_little(vehicle, model):
    stream = {
        'multirotor': lambda: multirotor(70)[0],
        'car': lambda: car(70, *DRIVES['town'])[0],
        'hand': lambda: simulate(70, tumbling, rate=50, acceleration=lambda t: np.sin(np.outer(t, [2, 3, 4]))),
    }[vehicle]()
    plain, modelled = stream.estimate(), stream.estimate(motion_model=model)
    assert rms(stream.tilt_error(modelled)[250:]) < 2 * rms(stream.tilt_error(plain)[250:])
    if vehicle == 'hand' or (vehicle, model) == ('multirotor', 'wheeled'):
        assert 'model_refused' in codes(modelled)


@pytest.mark.parametrize('delay', [0, 10, 25])
@pytest.mark.parametrize('model', ['any', 'multirotor'])
def test_a_late_velocity_gives_the_tilt_and_the_heading_with_no_field(model, delay):
    stream, velocity = multirotor(60, WINDS['steady'], take_off=3, mounting=(0, 0, 2.5))
    result = stream.estimate(velocity=received(velocity, delay=delay), use_mag=False, motion_model=model)
    assert result.findings == ()
    assert result.variances[100, 1] > 1e3 > 0.01 > result.variances[-1, 1]
    assert rms(stream.tilt_error(result)[stream.during(25)]) < 0.6
    assert heading_error(stream, result)[stream.during(25)].max() < 4


@pytest.mark.parametrize('model', ['any', 'wheeled', 'fixed_wing'])
def test_a_velocity_works_with_the_other_models(model):
    if model == 'fixed_wing':
        stream, velocity = aeroplane(80, lambda t: 1.5 * np.sin(0.15 * t) * ramp(t, 10, 25), wind=(6, 3, 0))
    else:
        stream, velocity = car(80, *DRIVES['town'])
    assert tilt(stream, 35, velocity=received(velocity, every=50), motion_model=model) < 0.7


def test_the_velocity_outvotes_a_disturbed_field_unless_it_has_no_north():
    stream, velocity = multirotor(60, field=FIELD + np.array([15e-6, 0, 0]))
    result = stream.estimate(velocity=received(velocity))
    assert heading_error(stream, result)[-1] < 3
    assert 'field_disturbed' in codes(result)
    magnetic = stream.estimate(velocity=received(velocity), use_velocity_heading=False)
    assert heading_error(stream, magnetic)[-1] == pytest.approx(37, abs=4)


def test_a_stated_variance_is_believed():
    stream, velocity = multirotor(40)
    good, poor = (
        stream.estimate(velocity=received(velocity), velocity_variance=np.full(len(velocity), variance)).variances[
            -1, 0
        ]
        for variance in (np.nan, 25.0)
    )
    assert poor > 1.5 * good


@pytest.mark.parametrize('kind', ['noise', 'zero', 'km/h', 'another flight', 'mirrored', 'late'])
def test_a_velocity_that_is_nonsense_is_refused_and_costs_little(kind):
    stream, velocity = multirotor(90)
    nonsense = {
        'noise': np.random.default_rng(0).normal(0, 3, velocity.shape),
        'zero': 0 * velocity,
        'km/h': 3.6 * velocity,
        'another flight': 5 * np.sin(np.outer(stream.t, [0.23, 0.47, 0])),
        'mirrored': velocity[:, [1, 0, 2]],
        'late': np.roll(velocity, 200, axis=0),
    }[kind]
    result = stream.estimate(velocity=received(nonsense))
    assert 'velocity_refused' in codes(result)
    cost = 1.3 if kind in ('mirrored', 'late') else 1.05  # these two match the motion for some seconds
    assert rms(stream.tilt_error(result)[250:]) < cost * rms(stream.tilt_error(stream.estimate())[250:])
