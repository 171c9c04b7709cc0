import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.simulation.dynamics import Body
from hybrid_attitude_observer.simulation.imu import ImuModel
from hybrid_attitude_observer.simulation.rig import PERIOD, Rig, Scene

PERFECT_IMU = ImuModel(
    **dict.fromkeys(['gyro_noise', 'accel_noise', 'mag_noise', 'gyro_vibration', 'accel_vibration'], 0.0),
    gyro_bias=so3.ZERO,
    accel_bias=so3.ZERO,
)
HOVER = (Vehicle().hover_thrust,) * 6


def words(*numbers):
    return ' '.join(map(str, numbers))


def mujoco_model(mujoco, vehicle, scene, start):
    """MuJoCo is given the masses and the forces, and works out every moment and inertia itself."""
    sites = rotors = ''
    for i, rotor in enumerate(vehicle.rotors):
        sites += f'<site name="r{i}" pos="{words(*rotor.position)}"/>'
        gear = words(*rotor.direction, 0, 0, -((-1) ** i) * vehicle.drag_ratio)
        rotors += f'<general site="r{i}" gear="{gear}" dyntype="filter" dynprm="{vehicle.rotor_lag}"/>'
    model = mujoco.MjModel.from_xml_string(f"""
        <mujoco>
          <option timestep="0.0005" integrator="RK4"/>
          <worldbody><body>
            <joint type="ball" damping="{scene.viscous_friction}"/>
            <inertial pos="{words(*vehicle.mass_centre)}" mass="{vehicle.mass}"
                      diaginertia="{words(*vehicle.inertia)}"/>
            <site name="imu" pos="{words(*PERFECT_IMU.imu_position)}"/>{sites}
          </body></worldbody>
          <actuator>{rotors}</actuator>
          <sensor><gyro site="imu"/><accelerometer site="imu"/></sensor>
        </mujoco>""")
    data = mujoco.MjData(model)
    data.qpos[:] = np.roll(start, 1)
    return model, data


@pytest.mark.parametrize(('mass_centre', 'steps'), [((0.01, -0.005, -0.05), 200), ((0.0, 0.002, 0.05), 25)])
def test_the_motion_and_the_imu_agree_with_mujoco(mass_centre, steps):
    """Hanging for 2 s, and falling for 0.25 s, under random thrusts and clear of the stop."""
    mujoco = pytest.importorskip('mujoco')
    vehicle = Vehicle(mass_centre=mass_centre, inertia=(0.005, 0.007, 0.0105), stop_tilt=1.2)
    scene = Scene(delay=0.0, dry_friction=0.0)
    rig = Rig(vehicle, PERFECT_IMU, scene)
    rig.body.attitude = start = so3.from_rpy((0.1, -0.05, 0.5))
    model, data = mujoco_model(mujoco, vehicle, scene, start)
    random, turned = np.random.default_rng(1), 0.0
    for step in range(steps):
        data.ctrl[:] = 2.0 + random.uniform(-0.4, 0.4, 6)
        rig.command(data.ctrl.tolist())
        sample, readings = rig.step(), []
        for _ in range(20):
            mujoco.mj_step(model, data)
            readings.append(data.sensordata.copy())
        gyro, accel = np.split(np.mean(readings, axis=0), 2)
        assert math.degrees(angles.distance(rig.body.attitude, tuple(np.roll(data.qpos, -1)))) < 0.1
        assert np.allclose(sample.gyro, gyro, atol=0.03) or step == 0  # it felt the lift off the stop
        assert np.allclose(sample.accel, accel, atol=0.2)
        turned = max(turned, angles.distance(start, rig.body.attitude))
    assert turned > 0.3


def energy(vehicle, body):
    height = so3.rotate(body.attitude, vehicle.mass_centre)[2]
    return 0.5 * so3.dot(body.rate, so3.apply(vehicle.joint_inertia, body.rate)) + vehicle.weight * height


@given(st.tuples(*[st.floats(-8, 8)] * 3))
def test_an_unpowered_body_gains_no_energy_never_passes_the_stop_and_comes_to_rest_on_it(rate):
    vehicle = Vehicle()
    body = Body(vehicle, so3.from_rpy((0.1, 0.0, 0.0)), viscous=0.002, dry=0.002)
    body.rate = rate
    at_start = energy(vehicle, body)
    for _ in range(1200):
        body.step(0.005, so3.ZERO)
        assert angles.tilt(body.attitude) < vehicle.stop_tilt + math.radians(0.3)
        assert energy(vehicle, body) < at_start + 1e-3
    assert angles.tilt(body.attitude) == pytest.approx(vehicle.stop_tilt, abs=1e-3)
    assert so3.norm(body.rate) < 1e-3


def run(rig, steps, command=None):
    samples = []
    for _ in range(steps):
        if command:
            rig.command(command)
        samples.append(rig.step())
    return samples


def test_the_imu_has_its_bias_and_noise_at_rest_and_shakes_under_power():
    model = ImuModel()
    rig = Rig(Vehicle(), model, Scene())
    _, gyro, accel, _ = map(np.array, zip(*run(rig, 2000), strict=True))
    gravity = so3.unrotate(rig.body.attitude, (0.0, 0.0, 9.81))
    assert np.allclose(gyro.mean(axis=0), model.gyro_bias, atol=3e-4)
    assert np.allclose(accel.mean(axis=0) - gravity, model.accel_bias, atol=5e-3)
    assert np.allclose(gyro.std(axis=0), model.gyro_noise, rtol=0.1)
    shaken = np.array([sample.accel for sample in run(rig, 500, HOVER)])
    assert np.allclose(shaken.std(axis=0), model.accel_vibration / math.sqrt(2), rtol=0.1)


def test_a_seed_decides_the_noise():
    first, again, other = (run(Rig(Vehicle(), ImuModel(), Scene(seed=seed)), 5) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize('afterwards', [None, (math.nan,) * 6, (1.0,) * 5])
def test_the_rotors_stop_after_a_tenth_of_a_second_without_a_usable_command(afterwards):
    rig = Rig(Vehicle(), ImuModel(), Scene(delay=0.0))
    run(rig, 50, HOVER)
    run(rig, 9, afterwards)
    assert rig.thrusts == pytest.approx(HOVER)
    run(rig, 1, afterwards)
    assert max(rig.thrusts) < 0.8 * HOVER[0]
    run(rig, 30, afterwards)
    assert max(rig.thrusts) < 1e-3


def test_a_command_is_delayed_limited_and_lagged():
    rig = Rig(Vehicle(), ImuModel(), Scene(delay=0.03))
    command = (100.0, -1.0, 1.0, 1.0, 1.0, 1.0)
    run(rig, 3, command)
    assert not any(rig.thrusts)
    run(rig, 3, command)
    assert rig.thrusts == pytest.approx(np.array([5.5, 0, 1, 1, 1, 1]) * (1 - 1 / math.e))


def test_an_upset_gyro_reports_a_turn_that_did_not_happen():
    rig = Rig(Vehicle(), PERFECT_IMU, Scene(gyro_upset=(0.0, 2.0, 1.0)))
    before = rig.body.attitude
    rig.upset_gyro()
    assert np.allclose(np.sum([sample.gyro for sample in run(rig, 30)], axis=0) * PERIOD, (0, 2, 1))
    assert angles.distance(before, rig.body.attitude) < 1e-6
