"""The observer on a live IMU."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PACKAGE = 'hybrid_attitude_observer'


def generate_launch_description():
    config = PathJoinSubstitution([FindPackageShare(PACKAGE), 'config'])
    arguments = [
        ('namespace', '', 'The namespace of the node and its topics.'),
        ('params', PathJoinSubstitution([config, 'observer.yaml']), 'The parameter file.'),
        ('imu_topic', 'imu/data_raw', 'The raw IMU.'),
        ('mag_topic', 'imu/mag', 'The magnetometer.'),
        ('velocity_topic', 'velocity', 'The optional velocity.'),
        ('tf_topic', '/tf', 'Where TF goes.'),
        ('use_sim_time', 'false', 'Take the time from /clock.'),
        ('rviz', 'false', 'Open RViz, which is in the package rviz2.'),
        ('rviz_frame', 'odom', "RViz's fixed frame, which must be the node's fixed_frame."),
    ]
    shared = {'namespace': LaunchConfiguration('namespace'), 'output': 'screen'}
    clock = {'use_sim_time': LaunchConfiguration('use_sim_time')}
    tf = ('/tf', LaunchConfiguration('tf_topic'))
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            Node(
                package=PACKAGE,
                executable='observer_node',
                parameters=[LaunchConfiguration('params'), clock],
                remappings=[
                    ('imu/data_raw', LaunchConfiguration('imu_topic')),
                    ('imu/mag', LaunchConfiguration('mag_topic')),
                    ('velocity', LaunchConfiguration('velocity_topic')),
                    tf,
                ],
                **shared,
            ),
            Node(
                package='rviz2',
                executable='rviz2',
                arguments=['-d', PathJoinSubstitution([config, 'imu.rviz']), '-f', LaunchConfiguration('rviz_frame')],
                parameters=[clock],
                remappings=[tf],
                condition=IfCondition(LaunchConfiguration('rviz')),
                **shared,
            ),
        ]
    )
