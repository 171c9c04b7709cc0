"""The observer beside MAVROS, on the companion computer of a PX4 or ArduPilot vehicle."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare


def generate_launch_description():
    share = FindPackageShare('hybrid_attitude_observer')
    mavros = LaunchConfiguration('mavros')
    arguments = [
        ('mavros', '/mavros', "MAVROS's namespace. The observer stays out of it, as MAVROS has an imu/data too."),
        ('params', PathJoinSubstitution([share, 'config', 'mavros.yaml']), 'The parameter file.'),
        ('imu_topic', [mavros, '/imu/data_raw'], 'The raw IMU.'),
        ('mag_topic', [mavros, '/imu/mag'], 'The magnetometer.'),
        ('velocity_topic', [mavros, '/local_position/velocity_local'], 'The velocity, in ENU.'),
        ('rviz_frame', 'map', "RViz's fixed frame, which must be the node's fixed_frame."),
    ]
    observer = PathJoinSubstitution([share, 'launch', 'observer.launch.py'])
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            IncludeLaunchDescription(PythonLaunchDescriptionSource(observer)),
        ]
    )
