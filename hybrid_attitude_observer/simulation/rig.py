"""The simulated rig: thrusts in, IMU samples out. This is all that `rig_node` does."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from .. import so3
from ..control import angles
from ..control.vehicle import NO_THRUST, ROTORS, Thrusts, Vehicle
from ..settings.declaration import Declared, setting
from ..so3 import Quat, Vec
from .dynamics import Body
from .imu import Imu, ImuModel, Sample

PERIOD = 0.01  # s, between IMU samples
SUBSTEPS = 2  # of the dynamics in each period
MOTOR_TIMEOUT = 0.1  # s of silence, after which the rotors stop
DISTURBANCE_TIME = 0.1  # s, the length of a push or an upset


@dataclass(frozen=True)
class Scene(Declared):
    seed: int = setting(0, "Seed of the sensors' noise.", low=0, high=2**31)
    start_heading: float = setting(0.0, 'Heading at the start.', unit='rad', low=-7.0, high=7.0)
    start_lean: float = setting(
        0.6, 'The bearing from east towards which it lies on the stop.', unit='rad', low=-7.0, high=7.0
    )
    delay: float = setting(0.01, 'From a command to the rotors, in steps of 0.01.', unit='s', low=0, high=1)
    viscous_friction: float = setting(0.002, 'Of the joint.', unit='N m s', low=0.0, high=1.0)
    dry_friction: float = setting(0.002, 'Of the joint.', unit='N m', low=0.0, high=100.0)
    push: tuple[float, float, float] = setting(
        (0.02, -0.015, 0.01), 'Angular impulse of a push.', unit='N m s', low=-1.0, high=1.0, length=3
    )
    gyro_upset: tuple[float, float, float] = setting(
        (3.1416, 0.0, 0.0), 'The false turn that an upset gyro reports.', unit='rad', low=-7, high=7, length=3
    )

    def resting_attitude(self, vehicle: Vehicle) -> Quat:
        lean = vehicle.stop_tilt
        return angles.join((-lean * math.sin(self.start_lean), lean * math.cos(self.start_lean), self.start_heading))


class _Pulse:
    """Spreads an amount evenly over the next DISTURBANCE_TIME."""

    def __init__(self) -> None:
        self._levels: list[Vec] = []

    def start(self, amount: Vec) -> None:
        self._levels = [so3.scale(amount, 1.0 / DISTURBANCE_TIME)] * round(DISTURBANCE_TIME / PERIOD)

    def next(self) -> Vec:
        return self._levels.pop() if self._levels else so3.ZERO


class Rig:
    def __init__(self, vehicle: Vehicle, imu: ImuModel, scene: Scene) -> None:
        self.vehicle = vehicle
        self.body = Body(vehicle, scene.resting_attitude(vehicle), scene.viscous_friction, scene.dry_friction)
        self.thrusts = NO_THRUST  # what the rotors give now
        self._scene = scene
        self._imu = Imu(imu, self.body.attitude, scene.seed)
        self._steps = 0
        self._command = NO_THRUST
        self._command_step = 0
        self._in_transit = deque([NO_THRUST] * round(scene.delay / PERIOD))
        self._push, self._upset = _Pulse(), _Pulse()

    @property
    def t(self) -> float:
        return self._steps * PERIOD

    def command(self, thrusts: Sequence[float]) -> bool:
        """Anything but six finite numbers is refused, and so counts as silence."""
        if len(thrusts) != ROTORS or not all(map(math.isfinite, thrusts)):
            return False
        self._command = tuple(so3.clamp(thrust, 0.0, self.vehicle.max_thrust) for thrust in thrusts)
        self._command_step = self._steps
        return True

    def push(self) -> None:
        self._push.start(self._scene.push)

    def upset_gyro(self) -> None:
        self._upset.start(self._scene.gyro_upset)

    def step(self) -> Sample:
        """Advance by PERIOD."""
        silent = self._steps - self._command_step >= round(MOTOR_TIMEOUT / PERIOD)
        self._in_transit.append(NO_THRUST if silent else self._command)
        self._move(self._in_transit.popleft(), self._push.next())
        self._steps += 1
        load = sum(self.thrusts) / (ROTORS * self.vehicle.hover_thrust)
        sample = self._imu.measure(self.t, PERIOD, self.body.attitude, self.body.rate, load)
        return sample._replace(gyro=so3.add(sample.gyro, self._upset.next()))

    def _move(self, command: Thrusts, push: Vec) -> None:
        """The thrusts approach the command exponentially, and so does their moment."""
        dt, lag = PERIOD / SUBSTEPS, self.vehicle.rotor_lag
        start, end = self.vehicle.rotor_moment(self.thrusts), self.vehicle.rotor_moment(command)
        for i in range(SUBSTEPS):
            moment = so3.blend(end, start, math.exp(-(i + 0.5) * dt / lag))
            self.body.step(dt, so3.add(moment, push))
        left = math.exp(-PERIOD / lag)
        self.thrusts = tuple(c + (now - c) * left for now, c in zip(self.thrusts, command, strict=True))
