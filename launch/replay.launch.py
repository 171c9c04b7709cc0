"""The observer on a recording. Only the sensors are played, into a namespace that no vehicle uses."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, Shutdown
from launch.conditions import IfCondition, UnlessCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PACKAGE = 'hybrid_attitude_observer'


def generate_launch_description():
    arguments = [
        ('bag', None, 'The recording.'),
        ('any_log', 'false', 'Play with "hybrid_attitude play", which takes any log, and not "ros2 bag play".'),
        ('bag_imu_topic', '/imu/data_raw', 'The raw IMU in the bag, for "ros2 bag play".'),
        ('bag_mag_topic', '/imu/mag', 'The magnetometer in the bag, for "ros2 bag play".'),
        ('bag_velocity_topic', '/velocity', 'The velocity in the bag, if it has one, for "ros2 bag play".'),
        ('rate', '1.0', 'Times real time.'),
        ('namespace', 'replay', 'Keep it apart from that of any real vehicle. No leading slash.'),
    ]
    bag, any_log, imu, mag, velocity, rate, namespace = (LaunchConfiguration(name) for name, _, _ in arguments)
    observer = PathJoinSubstitution([FindPackageShare(PACKAGE), 'launch', 'observer.launch.py'])
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(observer),
                launch_arguments=[('use_sim_time', 'true'), ('tf_topic', 'tf')],
            ),
            ExecuteProcess(
                cmd=[
                    *('ros2', 'bag', 'play', bag, '--clock', '100', '--rate', rate, '--delay', '3'),
                    *('--topics', imu, mag, velocity),
                    *('--remap', [imu, ':=/', namespace, '/imu/data_raw'], [mag, ':=/', namespace, '/imu/mag']),
                    [velocity, ':=/', namespace, '/velocity'],
                ],
                condition=UnlessCondition(any_log),
                output='screen',
                on_exit=Shutdown(),
            ),
            Node(
                package=PACKAGE,
                executable='hybrid_attitude',
                arguments=['play', bag, '--rate', rate, '--namespace', namespace, '--clock'],
                condition=IfCondition(any_log),
                output='screen',
                on_exit=Shutdown(),
            ),
        ]
    )
