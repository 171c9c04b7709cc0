"""The rig's end of PX4's simulator link: MAVLink over TCP, on loopback only."""

import random
import socket

from ... import so3
from ...control.motor_map import MotorMap
from ...control.vehicle import NO_THRUST
from ...errors import InputError, require
from ...simulation.imu import Sample
from ..px4.frames import GAUSS, flip_body

LOOPBACK = '127.0.0.1'
SEA_LEVEL_PRESSURE = 1013.25  # hPa
PRESSURE_NOISE = 0.01  # hPa; PX4 does not arm without a barometer, and takes a constant one for broken
TEMPERATURE = 20.0  # °C
ALL_BUT_AIRSPEED = 0b1_1011_1111_1111  # of HIL_SENSOR's fields


class SimulatorLink:
    """Like real motors, the rotors keep PX4's last output however old it is. A timeout would hide that danger."""

    def __init__(self, port: int, motors: MotorMap) -> None:
        self.thrusts = NO_THRUST
        self._motors = motors
        self._dialect = require('pymavlink.dialects.v20.common', "PX4's simulator link")
        self._codec = self._dialect.MAVLink(None)
        self._codec.robust_parsing = True
        self._random = random.Random(0)
        self._peer: socket.socket | None = None
        try:
            self._server = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(f'px4_port {port} cannot be opened: stop any other simulator ({error})') from error
        self._server.setblocking(False)

    @property
    def connected(self) -> bool:
        return self._peer is not None

    def receive(self) -> None:
        """Take in PX4's outputs, or its connection. Nothing here blocks."""
        try:
            if self._peer is None:
                self._peer = self._accept()
            data = self._peer.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b''
        if not data:
            self._hang_up()
            return
        for message in self._codec.parse_buffer(data) or ():
            if message.get_type() == 'HIL_ACTUATOR_CONTROLS':
                armed = message.mode & self._dialect.MAV_MODE_FLAG_SAFETY_ARMED
                self.thrusts = self._motors.thrusts(message.controls) if armed else NO_THRUST

    def send(self, stamp: float, sample: Sample) -> None:
        """The sample also advances PX4's clock to `stamp`."""
        try:
            if self._peer:
                self._peer.sendall(self._encode(stamp, sample))
        except OSError:  # PX4 has gone, or has long stopped reading
            self._hang_up()

    def _accept(self) -> socket.socket:
        peer, _ = self._server.accept()
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return peer

    def _hang_up(self) -> None:
        if self._peer:
            self._peer.close()
        self._peer, self.thrusts = None, NO_THRUST

    def _encode(self, stamp: float, sample: Sample) -> bytes:
        message = self._codec.hil_sensor_encode(
            round(stamp * 1e6),
            *flip_body(sample.accel),
            *flip_body(sample.gyro),
            *flip_body(so3.scale(sample.mag, 1.0 / GAUSS)),
            abs_pressure=self._random.gauss(SEA_LEVEL_PRESSURE, PRESSURE_NOISE),
            diff_pressure=0.0,
            pressure_alt=0.0,
            temperature=TEMPERATURE,
            fields_updated=ALL_BUT_AIRSPEED,
        )
        return message.pack(self._codec)
