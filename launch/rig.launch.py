"""The simulated hexrotor, the observer and the controller, which starts disarmed."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PACKAGE = 'hybrid_attitude_observer'


def generate_launch_description():
    config = PathJoinSubstitution([FindPackageShare(PACKAGE), 'config'])
    vehicle = [LaunchConfiguration('vehicle')]
    shared = {
        'namespace': LaunchConfiguration('namespace'),
        # A real robot may have the same frame names, and its operator must not see these diagnostics.
        'remappings': [('/tf', 'tf'), ('/tf_static', 'tf_static'), ('/diagnostics', 'diagnostics')],
        'output': 'screen',
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                'namespace', default_value='sim', description='Keep it apart from that of any real vehicle.'
            ),
            DeclareLaunchArgument(
                'vehicle',
                default_value=PathJoinSubstitution([config, 'hexrotor.yaml']),
                description='The parameter file of the rig and the controller.',
            ),
            DeclareLaunchArgument('rviz', default_value='false', description='Open RViz.'),
            Node(package=PACKAGE, executable='rig_node', parameters=vehicle, **shared),
            Node(package=PACKAGE, executable='observer_node', **shared),
            Node(package=PACKAGE, executable='controller_node', parameters=vehicle, **shared),
            Node(
                package='rviz2',
                executable='rviz2',
                arguments=['-d', PathJoinSubstitution([config, 'rig.rviz'])],
                condition=IfCondition(LaunchConfiguration('rviz')),
                **shared,
            ),
        ]
    )
