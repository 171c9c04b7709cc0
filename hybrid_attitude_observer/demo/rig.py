"""The demo with no log: the closed loop, from an estimate that is a half turn wrong."""

import math
from collections.abc import Callable
from pathlib import Path

from rclpy.task import Future
from std_srvs.srv import SetBool

from .. import so3
from ..control import angles
from ..control.safety import AGREEMENT_ANGLE
from ..control.vehicle import Vehicle
from ..logs.files import check_outputs, whole
from ..simulation.loop import Event
from ..simulation.rig import Scene
from ..so3 import Quat
from . import words
from .animation import write_animation
from .monitor import RigOperator
from .plot import write_plot
from .stage import Stage, open_stage

HALF_TURN: Quat = (0.0, 1.0, 0.0, 0.0)  # about north
ROW_TIME = 1.0  # s
ROW_CHANGE = 30.0  # degrees of error; a change this large gets a row at once
TRIES = 3  # at each part of the script


def run(folder: Path) -> None:
    plot, animation = folder / 'rig.png', folder / 'rig.gif'
    folder.mkdir(parents=True, exist_ok=True)
    check_outputs([plot, animation], [])
    print('A simulated hexrotor lies on the stop of its joint, and its estimate starts upside down.')
    with open_stage(RigOperator) as stage:
        show = _Show(stage)
        show.start()
        show.perform()
        snapshots = stage.monitor.run
    print('\nDrawing the run.', flush=True)
    with whole(plot) as draft:
        write_plot(draft, snapshots, show.events)
    with whole(animation) as draft:
        write_animation(draft, Vehicle(), snapshots, show.events)
    print(f'Wrote {plot} and {animation}.')
    print(words.AFTER_THE_RIG)


class _Show:
    """The script. It runs on the rig's time, which a busy machine slows down."""

    def __init__(self, stage: Stage[RigOperator]) -> None:
        self.events: list[Event] = []
        self._stage = stage
        self._operator = stage.monitor
        self._printed = 0  # the snapshots before this have had their chance of a row
        self._row_time, self._row_error = -math.inf, 0.0
        self._setpoint = so3.IDENTITY

    def start(self) -> None:
        wrong = so3.multiply(HALF_TURN, Scene().resting_attitude(Vehicle()))
        self._stage.processes.start('observer', {'initial_attitude': list(wrong)})
        self._stage.processes.start('controller')
        self._stage.processes.start('rig')
        self._stage.wait_for_nodes('observer_node', 'controller_node')
        self._stage.wait(self._operator.connected, "the nodes' services")
        self._stage.wait(lambda: not self._operator.status('controller_node')['objection'], 'the loop to close')

    def perform(self) -> None:
        refusal = self._stage.wait(self._refused_too_early, 'a quick answer from the controller')
        print(f'\n{words.HEADER}')
        self.events.append(Event(0.0, 'Started 180° wrong: it will not arm'))
        self._print_rows()
        print(f'Arming is refused: {refusal}.')
        self._stage.wait(self._recovered, 'the estimate to recover')
        self._announce('Recovered: it learns the gyro bias')
        self._pass(3.5)
        self._arm()
        self._announce('Armed: it rises')
        self._pass(3.0)
        self._step('A step of 15° in roll', (15.0, 0.0, 0.0), 2.5)
        self._step('Level, and a turn of 90°', (0.0, 0.0, 90.0), 3.5)
        self._announce('A push')
        self._answer(self._operator.push())
        self._pass(3.0)
        last = self._operator.run[-1]
        print(f'\nThe rig ends {math.degrees(angles.tilt(last.truth)):.1f}° from upright.')

    @property
    def _now(self) -> float:
        return self._operator.run[-1].t

    def _recovered(self) -> bool:
        now = self._operator.latest
        return now is not None and angles.distance(now.truth, now.estimate) < AGREEMENT_ANGLE

    def _refused_too_early(self) -> str:
        """Put the estimate wrong, and ask to arm. On a busy machine the recovery can come first: then undo it."""
        self._stage.wait(self._recovered, 'the estimate to recover')  # so that no wrong one is still on its way
        self._answer(self._operator.put_wrong())
        self._stage.wait(lambda: len(self._operator.run) > 2, 'the wrong estimate')
        if not (refusal := self._ask_to_arm()):
            self._answer(self._operator.arm(False))
        return refusal

    def _answer(self, call: Future) -> SetBool.Response:
        self._stage.wait(call.done, 'an answer from a service')
        return call.result()

    def _ask_to_arm(self) -> str:
        """The reason for a refusal, or nothing once armed."""
        answer = self._answer(self._operator.arm())
        return '' if answer.success else answer.message

    def _arm(self) -> None:
        def armed() -> bool:
            self._wait_until(self._now + 0.1)
            return not self._ask_to_arm()

        self._stage.wait(armed, 'the controller to arm')
        self._stage.wait(lambda: not self._fault(), "the controller's diagnostics")

    def _fault(self) -> str:
        return self._operator.status('controller_node')['fault']

    def _step(self, label: str, degrees: so3.Vec, duration: float) -> None:
        self._announce(label)
        self._setpoint = so3.from_rpy(so3.scale(degrees, math.pi / 180.0))
        self._operator.aim(self._setpoint)
        self._pass(duration)

    def _pass(self, duration: float) -> None:
        """A busy machine can stall a node, and then the controller rightly disarms."""
        for _ in range(TRIES):
            self._wait_until(self._now + duration, unless=self._fault)
            if not self._fault():
                return
            self._announce('Disarmed by a safety rule', self._fault())
            self._arm()
            self._announce('Armed again')
            self._operator.aim(self._setpoint)

    def _wait_until(self, t: float, unless: Callable[[], object] = lambda: False) -> None:
        def over() -> bool:
            self._print_rows()
            return self._now >= t or bool(unless())

        self._stage.wait(over, 'the rig')

    def _announce(self, label: str, reason: str = '') -> None:
        self._print_rows()
        self.events.append(Event(self._now, label))
        print(f'{label}: {reason}.' if reason else f'{label}.', flush=True)

    def _print_rows(self) -> None:
        for now in self._operator.run[self._printed :]:
            error = math.degrees(angles.distance(now.truth, now.estimate))
            if now.t - self._row_time > ROW_TIME - 1e-3 or abs(error - self._row_error) > ROW_CHANGE:
                self._row_time, self._row_error = now.t, error
                print(words.row(now.t, now.estimate, error, now.mode, now.gyro_bias), flush=True)
        self._printed = len(self._operator.run)
