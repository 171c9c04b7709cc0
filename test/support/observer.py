"""Feed streams to a running observer over DDS, and read what it says."""

import itertools

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from hybrid_attitude_observer.nodes.messages import quaternion, set_vector, to_stamp

from .dds import DEEP

BEST_EFFORT = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
EPOCH = 1_700_000_000


class Driver:
    """Publishes as an IMU's driver does. It keeps only a few samples ahead, so none is lost on a busy machine."""

    def __init__(self, ros, *, inputs='', outputs='', field=True, qos=DEEP, frame='imu'):
        self.ros = ros
        self.imu, self.field = Imu(), MagneticField()
        self.imu.header.frame_id = self.field.header.frame_id = frame
        self.outputs = ros.listen(Imu, f'{outputs}imu/data')
        self.diagnostics = ros.listen(DiagnosticArray, '/diagnostics')
        self.field_out = ros.publisher(MagneticField, f'{inputs}imu/mag', qos) if field else None
        self.imu_out = ros.publisher(Imu, f'{inputs}imu/data_raw', qos)  # last, so that its answer vouches for both

    def connect(self, reset=None):
        """Send level samples until they come back, since discovery completes on each side in its own time."""
        self.imu.linear_acceleration.z = 9.81
        stamps = (to_stamp(EPOCH - 2 + 0.001 * i) for i in itertools.count())  # good ones, so as to cause no finding

        def answered():
            self.imu.header.stamp = next(stamps)
            self.imu_out.publish(self.imu)
            for _ in range(10):  # one greeting may be answered on several topics, and a spin takes one message
                self.ros.spin()
            return self.outputs

        self.ros.wait(answered, 'imu/data')
        self.imu.header.stamp = last = next(stamps)
        self.imu_out.publish(self.imu)
        self.ros.wait(lambda: self.outputs[-1].header.stamp == last, 'the last greeting')
        if reset:
            assert self.ros.call(Trigger, f'{reset}/reset').success
        return self

    def play(self, stream, *, epoch=EPOCH, ahead=1, each=lambda row: None):
        """Return one output for each sample."""
        first = len(self.outputs)
        for row, t in enumerate(stream.t):
            each(row)
            self.send(epoch + t, stream.gyro[row], stream.accel[row], stream.mag[row])
            self.ros.wait(lambda row=row: len(self.outputs) - first > row + 1 - ahead, f'the output for row {row}')
        self.ros.wait(lambda: len(self.outputs) - first >= len(stream.t), 'the last output')
        return self.outputs[first:]

    def send(self, t, gyro, accel, mag):
        self.imu.header.stamp = self.field.header.stamp = to_stamp(t)
        if self.field_out and not np.isnan(mag).all():
            set_vector(self.field.magnetic_field, mag.tolist())
            self.field_out.publish(self.field)
        set_vector(self.imu.angular_velocity, gyro.tolist())
        set_vector(self.imu.linear_acceleration, accel.tolist())
        self.imu_out.publish(self.imu)

    def statuses(self):
        """The observer's, in this test's namespace."""
        statuses = [status for array in self.diagnostics for status in array.status]
        return [status for status in statuses if status.name.startswith(self.ros.namespace)]

    def next_report(self):
        """The keys and values of a status that was put together after this call began."""
        count = len(self.statuses())
        self.ros.wait(lambda: len(self.statuses()) > count + 1, 'two statuses')
        return {pair.key: pair.value for pair in self.statuses()[-1].values}


def start(ros, *arguments, executable='observer_node', driver=None, **parameters):
    """A fresh observer, and a driver that is connected to it."""
    process = ros.start(executable, '-r', '__node:=observer', *arguments, **parameters)
    return process, Driver(ros, **driver or {}).connect(reset='observer')


def reliable(ros, *topics):
    """Parameters for an observer that the test will freeze. A frozen process's socket soon overflows."""
    return {f'qos_overrides.{ros.namespace}/{topic}.subscription.reliability': 'reliable' for topic in topics}


def attitudes(messages):
    return Rotation.from_quat([quaternion(message.orientation) for message in messages])


def errors(messages, truth):
    """In degrees."""
    return np.degrees((attitudes(messages) * truth.inv()).magnitude())
