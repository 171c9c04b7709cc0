"""The observer on PX4's native DDS topics. Sensors only, unless motor_output is given. Nothing here arms."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PACKAGE = 'hybrid_attitude_observer'
SIMULATION_NAMESPACE = 'sitl'
SIMULATOR_PORT = 4560


def config(name):
    return PathJoinSubstitution([FindPackageShare(PACKAGE), 'config', name])


def nodes(context):
    simulate, motor_output = (
        IfCondition(LaunchConfiguration(name)).evaluate(context) for name in ('simulate', 'motor_output')
    )
    namespace, motors, vehicle = (
        LaunchConfiguration(name).perform(context) for name in ('namespace', 'motors', 'vehicle')
    )
    shared = {'package': PACKAGE, 'namespace': namespace, 'output': 'screen'}
    if simulate:
        # A real vehicle may be on the same network, so a rehearsal has a namespace that no vehicle has.
        if namespace.strip('/') not in ('', SIMULATION_NAMESPACE):
            raise ValueError(f'simulate:=true always runs in the namespace {SIMULATION_NAMESPACE}: give no other')
        shared['namespace'] = SIMULATION_NAMESPACE
        shared['remappings'] = [(f'/{topic}', topic) for topic in ('tf', 'tf_static', 'diagnostics')]
        motors, vehicle = motors or config('px4_sitl_motors.yaml'), vehicle or config('hexrotor.yaml')
    elif motor_output and not (motors and vehicle):
        raise ValueError('motor_output:=true needs motors:=FILE and vehicle:=FILE, measured on your own vehicle')

    wiring = [motors] if motors else []
    motion_model = LaunchConfiguration('motion_model').perform(context)
    observer = [LaunchConfiguration('params'), *([{'motion_model': motion_model}] if motion_model else [])]
    started = [
        Node(executable='px4_bridge_node', parameters=[*wiring, {'motor_output': motor_output}], **shared),
        Node(executable='observer_node', parameters=observer, **shared),
    ]
    if motor_output:
        started.append(Node(executable='controller_node', parameters=[vehicle], **shared))
    if simulate:
        started.append(
            Node(executable='rig_node', parameters=[vehicle, motors, {'px4_port': SIMULATOR_PORT}], **shared)
        )
    return started


def generate_launch_description():
    arguments = [
        ('namespace', '', "The namespace of the nodes, which must be that of PX4's fmu topics."),
        ('params', config('observer.yaml'), "The observer's parameter file."),
        ('motion_model', '', "The observer's motion_model, such as multirotor, in place of that in the file."),
        ('motor_output', 'false', 'Start the controller, and let it reach the motors. For a tethered rig only.'),
        ('motors', '', "The bridge's parameter file, with motor_order and thrust_curve."),
        ('vehicle', '', "The controller's parameter file."),
        ('simulate', 'false', f'Put the simulated rig behind a PX4 SITL, in the namespace {SIMULATION_NAMESPACE}.'),
    ]
    return LaunchDescription(
        [
            *(DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in arguments),
            OpaqueFunction(function=nodes),
        ]
    )
