"""The paper's experiment: hold R = I from the stop, on an estimate that starts nearly a half turn wrong.

The control law runs here without its safety rules, which would refuse such an estimate.
"""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import so3
from ..control import angles
from ..control.law import ControlLaw, Gains
from ..control.reference import Motion
from ..control.vehicle import Vehicle
from ..simulation.imu import ImuModel
from ..simulation.loop import Estimator, sense
from ..simulation.rig import PERIOD, Rig, Scene
from ..so3 import Quat

WRONG_BY = (170.0, 180.0)  # degrees
SETTLED = 5.0  # degrees
HOLD_TIME = 3.0  # s within SETTLED, after which a run ends
TIME_LIMIT = 60.0  # s


class Start(NamedTuple):
    scene: Scene
    wrong_by: float  # degrees
    estimate: Quat


class Run(NamedTuple):
    """One row for each sample. Errors are in degrees."""

    t: np.ndarray
    estimation_error: np.ndarray
    mode: np.ndarray
    innovation: np.ndarray  # its length
    control_error: np.ndarray


def draw_start(seed: int) -> Start:
    """A random place on the stop, and an error about a random axis."""
    draw = random.Random(f'start {seed}')
    scene = Scene(seed=seed, start_lean=draw.uniform(-math.pi, math.pi))
    axis = so3.unit((draw.gauss(0.0, 1.0), draw.gauss(0.0, 1.0), draw.gauss(0.0, 1.0)))
    wrong_by = draw.uniform(*WRONG_BY)
    error = so3.exp(so3.scale(axis, math.radians(wrong_by)))
    return Start(scene, wrong_by, so3.multiply(error, scene.resting_attitude(Vehicle())))


def run(start: Start, create_estimator: Callable[[Quat], Estimator]) -> Run:
    """`create_estimator` takes the initial attitude."""
    rig = Rig(Vehicle(), ImuModel(), start.scene)
    law, upright = ControlLaw(rig.vehicle, Gains()), Motion(so3.IDENTITY)
    estimator = create_estimator(start.estimate)
    rows, last_unsettled = [], 0.0
    while rig.t < min(last_unsettled + HOLD_TIME, TIME_LIMIT):
        estimate = sense(rig, estimator)
        rig.command(law.update(PERIOD, estimate.attitude, estimate.rate, upright).thrusts)
        estimation = math.degrees(angles.distance(rig.body.attitude, estimate.attitude))
        control = math.degrees(angles.distance(rig.body.attitude, upright.attitude))
        rows.append((rig.t, estimation, estimator.mode(), so3.norm(estimator.innovation()), control))
        if max(estimation, control) > SETTLED:
            last_unsettled = rig.t
    return Run(*np.array(rows).T)


def settling_time(t: np.ndarray, error: np.ndarray, band: float = SETTLED) -> float:
    """When the error came within the band for good; infinite if it never did."""
    outside = np.flatnonzero(error > band)
    if not outside.size:
        return float(t[0])
    return float(t[outside[-1] + 1]) if outside[-1] + 1 < len(t) else math.inf
