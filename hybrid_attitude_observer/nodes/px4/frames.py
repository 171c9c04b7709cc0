"""Between PX4's axes and units and those of ROS (REP 103). Each change of axes is its own inverse."""

from collections.abc import Sequence

from ...so3 import Vec

GAUSS = 1e-4  # T


def flip_body(vector: Sequence[float]) -> Vec:
    """Between forward, right, down and forward, left, up."""
    return (float(vector[0]), -float(vector[1]), -float(vector[2]))


def flip_world(vector: Sequence[float]) -> Vec:
    """Between north, east, down and east, north, up."""
    return (float(vector[1]), float(vector[0]), -float(vector[2]))
