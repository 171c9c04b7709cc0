"""The closed loop without ROS, and a pilot for the controller over DDS."""

import math

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control import angles
from hybrid_attitude_observer.control.controller import Controller
from hybrid_attitude_observer.control.law import Gains
from hybrid_attitude_observer.control.vehicle import Vehicle
from hybrid_attitude_observer.estimator.filter import build_pipeline
from hybrid_attitude_observer.settings.filter import Settings
from hybrid_attitude_observer.simulation.imu import ImuModel
from hybrid_attitude_observer.simulation.loop import sense
from hybrid_attitude_observer.simulation.rig import PERIOD, Rig, Scene


def degrees_between(a, b):
    return math.degrees(angles.distance(a, b))


def rpy_degrees(roll, pitch, yaw):
    return so3.from_rpy((math.radians(roll), math.radians(pitch), math.radians(yaw)))


class Loop:
    """The three nodes' parts, on the rig's clock. The controller always believes in the default vehicle."""

    def __init__(self, vehicle=None, settings=None, **scene):
        self.rig = Rig(vehicle or Vehicle(), ImuModel(), Scene(**scene))
        self.observer = build_pipeline(settings or Settings())
        self.controller = Controller(Vehicle(), Gains())

    def run(self, duration):
        """Return the true attitude at each step."""
        attitudes = []
        for _ in range(round(duration / PERIOD)):
            estimate = sense(self.rig, self.observer)
            self.controller.receive(self.rig.t, estimate)
            self.rig.command(self.controller.command.thrusts)
            attitudes.append(self.rig.body.attitude)
        return attitudes

    def arm(self, patience=10.0):
        deadline = self.rig.t + patience
        while refusal := self.controller.arm(self.rig.t):
            assert self.rig.t < deadline, refusal
            self.run(PERIOD)
        return self


class Pilot:
    """Arms a controller_node, and follows its thrusts and its diagnostics."""

    def __init__(self, ros):
        from diagnostic_msgs.msg import DiagnosticArray
        from std_msgs.msg import Float64MultiArray

        self.ros = ros
        self.thrusts = ros.listen(Float64MultiArray, 'control/thrusts')
        self._reports = ros.listen(DiagnosticArray, '/diagnostics')

    @property
    def status(self):
        name = f'{self.ros.namespace}/controller_node: state'
        return next((s for r in reversed(self._reports) for s in r.status if s.name == name), None)

    def value(self, key):
        return {item.key: item.value for item in self.status.values}[key] if self.status else None

    @property
    def powered(self):
        return bool(self.thrusts) and any(self.thrusts[-1].data)

    def ask(self, armed=True):
        from std_srvs.srv import SetBool

        return self.ros.call(SetBool, 'control/arm', data=armed)

    def arm(self):
        def running():
            ready = self.value('armed') == 'false' and not self.value('objection')
            if ready and self.ask().success:
                self.next_thrusts(3)
            return self.value('armed') == 'true' and self.powered

        self.ros.wait(running, 'the controller to arm')

    def next_thrusts(self, count):
        seen = len(self.thrusts)
        self.ros.wait(lambda: len(self.thrusts) >= seen + count, f'{count} commands')
        return [tuple(message.data) for message in self.thrusts[seen:]]

    def wait_for_fault(self):
        self.ros.wait(lambda: self.value('fault') and not self.powered, 'the controller to disarm')
        return self.value('fault')

    def fly(self, flight, attempts=5):
        """Arm, and return what `flight()` does.

        A machine that stalls for 0.15 s rightly disarms the controller. Only then is a flight repeated.
        """
        for attempts_left in reversed(range(attempts)):
            self.arm()
            try:
                return flight()
            except AssertionError:
                self.next_thrusts(20)
                if not attempts_left or 'stale' not in self.value('fault'):
                    raise
        return None
