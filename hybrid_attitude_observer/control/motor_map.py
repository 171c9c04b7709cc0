"""Between the rotors' thrusts in newtons and an autopilot's motor controls."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..settings.declaration import Declared, setting
from .vehicle import ROTORS, Thrusts

Controls = tuple[float, ...]  # one for each motor: 0 is idle, 1 is full, and NaN is off

MOTORS = 12  # in PX4's motor message
MOTORS_OFF: Controls = (math.nan,) * MOTORS
CURVE_CONTROLS = np.linspace(0.0, 1.0, 11)


@dataclass(frozen=True)
class MotorMap(Declared):
    """Neither setting has a default, because a wrong one would flip the vehicle."""

    motor_order: tuple[float, ...] = setting(
        (), "PX4's motor number for each of the rotors 0 to 5.", low=1, high=MOTORS, length=ROTORS
    )
    thrust_curve: tuple[float, ...] = setting(
        (),
        "One rotor's measured thrust at the controls 0, 0.1, ... 1.",
        unit='N',
        low=0.0,
        high=1000.0,
        length=len(CURVE_CONTROLS),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, declared in MotorMap.declarations().items():
            if not getattr(self, name):
                raise InputError(f'motor output needs {name}, which has no default. {declared.description}')
        if len(set(self.motor_order)) < ROTORS or not all(number.is_integer() for number in self.motor_order):
            raise InputError(f'motor_order must be {ROTORS} different whole numbers, one for each rotor')
        if any(lower >= higher for lower, higher in itertools.pairwise(self.thrust_curve)):
            raise InputError('thrust_curve must rise from each value to the next')

    def flaw(self, thrusts: Sequence[float]) -> str:
        """Why these thrusts cannot be given, or nothing if they can."""
        if len(thrusts) != ROTORS:
            return f'it has {len(thrusts)} values, not {ROTORS}'
        if not all(0.0 <= thrust < math.inf for thrust in thrusts):
            return 'a thrust is negative or not finite'
        if max(thrusts) > self.thrust_curve[-1]:
            return (
                f'it asks for {max(thrusts):.4g} N, but thrust_curve ends at {self.thrust_curve[-1]:g} N: '
                "lower the controller's max_thrust"
            )
        return ''

    def controls(self, thrusts: Sequence[float]) -> Controls:
        """All zeros turn the motors off. A single zero idles its motor, which may be needed again at once."""
        if not any(thrusts):
            return MOTORS_OFF
        levels = dict(zip(self.motor_order, np.interp(thrusts, self.thrust_curve, CURVE_CONTROLS), strict=True))
        return tuple(float(levels.get(number, math.nan)) for number in range(1, MOTORS + 1))

    def thrusts(self, controls: Sequence[float]) -> Thrusts:
        """The inverse, for a simulation. PX4's simulator link sends 0 for both idle and off, so 0 gives no thrust."""
        levels = [controls[int(number) - 1] for number in self.motor_order]
        return tuple(float(np.interp(x, CURVE_CONTROLS, self.thrust_curve)) if x > 0.0 else 0.0 for x in levels)
