"""rig_node's end of PX4's simulator link, spoken to in MAVLink."""

import socket

import pytest
from geometry_msgs.msg import PoseStamped

from hybrid_attitude_observer import so3
from hybrid_attitude_observer.control.motor_map import MotorMap
from hybrid_attitude_observer.errors import InputError
from hybrid_attitude_observer.nodes.messages import quaternion
from hybrid_attitude_observer.nodes.rig.px4_link import LOOPBACK, SimulatorLink
from hybrid_attitude_observer.simulation.imu import Sample
from support.paths import needs
from support.px4 import RIG_WIRING

pytestmark = needs('pymavlink')

SAMPLE = Sample(0.0, (1.0, 2.0, 3.0), (0.5, 1.0, 9.75), (20e-6, 10e-6, -45e-6))


@pytest.fixture
def port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def codec():
    from pymavlink.dialects.v20.common import MAVLink

    return MAVLink(None)


def outputs(codec, controls, armed=True):
    return codec.hil_actuator_controls_encode(0, controls + [0.0] * 10, 128 * armed, 0).pack(codec)


def test_the_link_speaks_px4s_axes_and_holds_its_last_output(ros, port, codec):
    link = SimulatorLink(port, MotorMap(**RIG_WIRING))

    def until(condition):
        ros.wait(lambda: link.receive() or condition())

    with socket.create_connection((LOOPBACK, port), timeout=60) as px4:
        until(lambda: link.connected)
        link.send(12.5, SAMPLE)
        m = codec.parse_buffer(px4.recv(4096))[0]
        assert (m.time_usec, m.xgyro, m.ygyro, m.zgyro) == (12_500_000, 1, -2, -3)
        assert (m.xacc, m.yacc, m.zacc, m.xmag, m.ymag, m.zmag) == pytest.approx((0.5, -1, -9.75, 0.2, -0.1, 0.45))
        running = outputs(codec, [0.1, 0.4, 0.5, 0.2, 0.6, 0.3])
        px4.sendall(b'noise' + running)
        until(lambda: any(link.thrusts))
        for _ in range(50):
            link.receive()
            link.send(12.5, SAMPLE)
        assert link.thrusts == pytest.approx(RIG_WIRING['thrust_curve'][1:7])
        px4.sendall(outputs(codec, [0.5] * 6, armed=False))
        until(lambda: not any(link.thrusts))
        px4.sendall(running)
        until(lambda: any(link.thrusts))
    until(lambda: not link.connected)
    assert not any(link.thrusts)
    with pytest.raises(InputError, match='other simulator'):
        SimulatorLink(port, MotorMap(**RIG_WIRING))


def test_behind_px4_the_rig_is_driven_by_the_link_alone(ros, port, codec):
    rig, truth = ros.start('rig_node', px4_port=port, **RIG_WIRING), ros.listen(PoseStamped, 'rig/truth')
    start = quaternion(ros.wait(lambda: truth)[0].pose.orientation)
    with socket.create_connection((LOOPBACK, port), timeout=60) as px4:
        px4.sendall(outputs(codec, [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]))
        nose = so3.rotate(start, (1.0, 0.0, 0.0))[2]
        ros.wait(lambda: so3.rotate(quaternion(truth[-1].pose.orientation), (1.0, 0.0, 0.0))[2] > nose + 0.3)
    assert ros.node.count_publishers('imu/data_raw') == ros.node.count_subscribers('control/thrusts') == 0
    assert rig.stop() == 0 and 'Traceback' not in rig.output
