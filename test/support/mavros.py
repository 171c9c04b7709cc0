"""A flight as MAVROS reports it: best effort, the IMU at 50 Hz, the field slower, and a time sync."""

import numpy as np
from geometry_msgs.msg import TwistStamped
from scipy.spatial.transform import Rotation

from hybrid_attitude_observer.nodes.messages import set_vector

from .observer import BEST_EFFORT, Driver, errors
from .streams import pulse, simulate, turning

DECLINATION = 0.2


def fly(ros, mavros, field_scale=1.0):
    """Return the outputs, and their errors in degrees against a world that has true north."""
    publisher = ros.publisher(TwistStamped, f'{mavros}/local_position/velocity_local', BEST_EFFORT)
    driver = Driver(ros, inputs=f'{mavros}/', qos=BEST_EFFORT, frame='base_link').connect(reset='observer_node')
    driver.field.magnetic_field_covariance[0] = driver.imu.orientation_covariance[0] = -1.0
    to_true_north = Rotation.from_rotvec([0, 0, -DECLINATION])
    stream = simulate(14, turning(0.2), rate=50, acceleration=pulse(8, 11, [3, 2, 0]))
    stream.mag *= field_scale
    stream.mag[np.arange(len(stream.t)) % 3 > 0] = np.nan
    velocity = to_true_north.apply(np.outer(np.clip(stream.t - 8, 0, 3), [3, 2, 0]))
    stream.t[150:] += 1e5

    def move(row):
        message = TwistStamped()
        set_vector(message.twist.linear, velocity[row].tolist())
        if row % 2 == 0:
            publisher.publish(message)

    outputs = driver.play(stream, each=move)
    return outputs, errors(outputs, to_true_north * stream.truth)[50:]
