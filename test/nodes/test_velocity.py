"""Each message type gives back the velocity that was written into it, and the variance if it has one."""

import math

import pytest

from hybrid_attitude_observer.nodes import velocity


@pytest.mark.parametrize(('name', 'variance'), [('twist', 0), ('twist_with_covariance', 0.25), ('odometry', 0.25)])
def test_what_is_written_is_read(name, variance):
    kind, read = velocity.reader(name)
    message = kind()
    velocity.write(message, (1.0, 2.0, 3.0), 0.25)
    assert read(message) == ((1, 2, 3), variance)


@pytest.mark.parametrize(('z', 'expected'), [(6.0, 3), (-1.0, 0), (math.nan, 0), (math.inf, 0)])
def test_the_variance_is_the_mean_of_the_linear_ones_or_else_unknown(z, expected):
    kind, read = velocity.reader('twist_with_covariance')
    message = kind()
    message.twist.covariance[::7] = (1.0, 2.0, z, 99.0, 99.0, 99.0)
    assert read(message)[1] == expected
