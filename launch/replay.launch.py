"""The observer on a recording. Only the sensors are played, and all stays in a namespace that no vehicle uses.

The player starts once the observer is up, and the launch ends once the observer has taken the last sample.
"""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import SetParametersFromFile, SetRemap
from launch_ros.substitutions import ExecutableInPackage, FindPackageShare

from hybrid_attitude_observer.nodes import replay

PACKAGE = 'hybrid_attitude_observer'
ARGUMENTS = {
    'bag': (None, 'The recording.'),
    'any_log': ('false', 'Play with "hybrid_attitude play", which takes any log, and not "ros2 bag play".'),
    'bag_imu_topic': ('/imu/data_raw', 'The raw IMU in the bag. With any_log, the default finds it.'),
    'bag_mag_topic': ('/imu/mag', 'The magnetometer in the bag, likewise.'),
    'bag_velocity_topic': ('/velocity', 'The velocity in the bag, if it has one, likewise.'),
    'rate': ('1.0', 'Times real time.'),
    'namespace': ('replay', 'Keep it apart from that of any real vehicle.'),
    'clock_topic': ('clock', "Where the recording's time goes, within the namespace unless it starts with /."),
}
SENSORS = {'imu': 'imu/data_raw', 'mag': 'imu/mag', 'velocity': 'velocity'}


def generate_launch_description():
    declared = [DeclareLaunchArgument(name, default_value=v, description=text) for name, (v, text) in ARGUMENTS.items()]
    return LaunchDescription([*declared, OpaqueFunction(function=_replay)])


def _replay(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    given['bag'] = str(Path(given['bag']).expanduser().absolute())
    namespace = f'/{given["namespace"].strip("/")}'.rstrip('/')
    clock = given['clock_topic'] if given['clock_topic'].startswith('/') else f'{namespace}/{given["clock_topic"]}'
    if IfCondition(given['any_log']).evaluate(context):
        warning, command = '', _play_any_log(given, namespace, clock, context.launch_configurations.get('params'))
    else:
        warning = replay.check_topics(Path(given['bag']), given['bag_imu_topic'], given['bag_mag_topic'])
        command = _play_bag(given, namespace, clock)

    observer = GroupAction(
        [
            SetRemap('/clock', clock),
            SetRemap('/diagnostics', 'diagnostics'),
            SetRemap('/tf_static', 'tf_static'),
            SetParametersFromFile(_temporary_file(replay.observer_parameters(namespace))),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(
                    PathJoinSubstitution([FindPackageShare(PACKAGE), 'launch', 'observer.launch.py'])
                ),
                launch_arguments=[('use_sim_time', 'true'), ('tf_topic', 'tf')],
            ),
        ]
    )
    wait = [sys.executable, '-m', replay.__name__, '--ros-args', '-r', f'__ns:={namespace or "/"}']
    finish = ExecuteProcess(cmd=wait, name='wait_for_the_last_sample', on_exit=Shutdown())
    play = ExecuteProcess(cmd=command, name='player', output='screen', on_exit=_then(finish))
    start = ExecuteProcess(cmd=wait, name='wait_for_the_observer', on_exit=_then(play))
    notes = [LogInfo(msg=warning)] if warning else []
    return [*notes, RegisterEventHandler(OnProcessExit(on_exit=_end_with_the_observer)), observer, start]


def _play_bag(given, namespace, clock):
    sensors = {given[f'bag_{sensor}_topic']: f'{namespace}/{topic}' for sensor, topic in SENSORS.items()}
    played = {**sensors, '/tf_static': f'{namespace}/tf_static'}
    return [
        *('ros2', 'bag', 'play', given['bag'], '--clock', '100', '--rate', given['rate'], '--delay', '1'),
        *('--qos-profile-overrides-path', _temporary_file({topic: dict(replay.LOSSLESS) for topic in sensors})),
        *('--wait-for-all-acked', '60000', '--topics', *played),
        *('--remap', f'/clock:={clock}', *(f'{old}:={new}' for old, new in played.items())),
    ]


def _play_any_log(given, namespace, clock, params):
    # The log tools of docs/install.md have the readers, which the workspace's own command may lack.
    command = shutil.which('hybrid_attitude') or ExecutableInPackage('hybrid_attitude', PACKAGE)
    chosen = [sensor for sensor in SENSORS if given[f'bag_{sensor}_topic'] != ARGUMENTS[f'bag_{sensor}_topic'][0]]
    return [
        *(command, 'play', given['bag'], '--rate', given['rate'], '--namespace', namespace or '/', '--clock'),
        *(f'--{sensor}={given[f"bag_{sensor}_topic"]}' for sensor in chosen),
        *([f'--params={params}'] if params else []),  # they give the velocity's frame and type
        *('--ros-args', '-r', f'/clock:={clock}'),
    ]


def _then(action):
    def follow(event, context):
        if context.is_shutdown:
            return None
        return action if event.returncode == 0 else Shutdown(reason=f'{event.process_name} failed')

    return follow


def _end_with_the_observer(event, context):
    if event.process_name.startswith('observer_node') and not context.is_shutdown:
        return Shutdown(reason='the observer has ended')
    return None


def _temporary_file(content):
    with tempfile.NamedTemporaryFile('w', prefix='replay_', suffix='.yaml', delete=False) as file:
        yaml.safe_dump(content, file)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name
