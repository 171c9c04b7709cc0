"""What the launch_testing tests share."""

import tempfile
from pathlib import Path

from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from hybrid_attitude_observer.demo.isolation import isolate

from .dds import Probe
from .paths import PROJECT


def private_probe(*ros_arguments):
    isolate()
    return Probe(Path(tempfile.gettempdir()), *ros_arguments)


def describe(file, ros, **arguments):
    """The result of `generate_test_description`, for one of the project's launch files."""
    source = PythonLaunchDescriptionSource(str(PROJECT / 'launch' / file))
    included = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([included, ReadyToTest()]), {'ros': ros, 'included': included}
