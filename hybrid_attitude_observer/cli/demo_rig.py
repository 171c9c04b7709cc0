"""The demo with no log: the closed loop, from an estimate that is a half turn wrong."""

import math
from pathlib import Path

from rclpy.task import Future
from std_srvs.srv import SetBool

from ..core import so3
from ..core.so3 import Quat
from ..logs.files import check_outputs, whole
from ..nodes.monitor import RigOperator
from ..report.rig_animation import write_animation
from ..report.rig_plot import write_plot
from ..rig import angles
from ..rig.loop import Event
from ..rig.safety import AGREEMENT_ANGLE
from ..rig.simulation import Scene
from ..rig.vehicle import Vehicle
from . import demo_words
from .demo_stage import Stage, open_stage

HALF_TURN: Quat = (0.0, 1.0, 0.0, 0.0)  # about north
ROW_TIME = 1.0  # s
ROW_CHANGE = 30.0  # degrees of error; a change this large gets a row at once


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
    print(demo_words.AFTER_THE_RIG)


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
        """The rig starts last, so that its very first sample is seen."""
        wrong = so3.multiply(HALF_TURN, Scene().resting_attitude(Vehicle()))
        self._stage.processes.start('observer', {'initial_attitude': list(wrong)})
        self._stage.processes.start('controller')
        self._stage.wait_for_nodes('observer_node', 'controller_node')
        self._stage.wait(self._operator.reaches_controller, 'the controller')
        self._ask_to_arm()  # refused, with no estimate; a first call is slow, and must not outlast the recovery
        self._stage.processes.start('rig')
        self._stage.wait(lambda: self._operator.run, 'the rig')

    def perform(self) -> None:
        print(f'\n{demo_words.HEADER}')
        self.events.append(Event(0.0, 'Started 180° wrong: it will not arm'))
        answer = self._ask_to_arm()
        if not answer.success:
            self._print_rows()
            print(f'Arming is refused: {answer.message}.')
            self._stage.wait(self._recovered, 'the estimate to recover')
            self._announce('Recovered: it learns the gyro bias')
            self._pass(3.5)
            self._arm()
        self._announce('Armed: it rises')
        self._pass(3.0)
        self._step('A step of 15° in roll', (15.0, 0.0, 0.0), 2.5)
        self._step('Level, and a turn of 90°', (0.0, 0.0, 90.0), 3.5)
        self._announce('A push')
        self._stage.wait(self._operator.reaches_rig, 'the rig')
        self._answer(self._operator.push())
        self._pass(3.0)
        last = self._operator.run[-1]
        print(f'\nThe rig ends {math.degrees(angles.tilt(last.truth)):.1f}° from upright.')

    @property
    def _now(self) -> float:
        return self._operator.run[-1].t

    def _recovered(self) -> bool:
        self._print_rows()
        now = self._operator.run[-1]
        return angles.distance(now.truth, now.estimate) < AGREEMENT_ANGLE

    def _answer(self, call: Future) -> SetBool.Response:
        self._stage.wait(call.done, 'an answer from a service')
        return call.result()

    def _ask_to_arm(self) -> SetBool.Response:
        return self._answer(self._operator.arm())

    def _arm(self) -> None:
        def armed() -> bool:
            until = self._now + 0.1
            self._stage.wait(lambda: self._now >= until, 'the rig')
            self._print_rows()
            return self._ask_to_arm().success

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
        until = self._now + duration

        def over() -> bool:
            self._print_rows()
            return self._now >= until or bool(self._fault())

        self._stage.wait(over, 'the rig')
        if self._fault():
            self._announce('Disarmed by a safety rule', self._fault())
            self._arm()
            self._announce('Armed again')
            self._operator.aim(self._setpoint)
            self._stage.wait(lambda: self._now >= self.events[-1].t + 2.0, 'the rig')

    def _announce(self, label: str, reason: str = '') -> None:
        self._print_rows()
        self.events.append(Event(self._now, label))
        print(f'{label}: {reason}.' if reason else f'{label}.', flush=True)

    def _print_rows(self) -> None:
        for now in self._operator.run[self._printed :]:
            error = math.degrees(angles.distance(now.truth, now.estimate))
            if now.t - self._row_time > ROW_TIME - 1e-3 or abs(error - self._row_error) > ROW_CHANGE:
                self._row_time, self._row_error = now.t, error
                print(demo_words.row(now.t, now.estimate, error, now.mode, now.gyro_bias), flush=True)
        self._printed = len(self._operator.run)
