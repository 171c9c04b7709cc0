"""Package metadata. colcon parses what this file prints, so it prints nothing."""

from glob import glob

from setuptools import find_packages, setup

NAME = 'hybrid_attitude_observer'

# Third-party wheels of ROS 2 Kilted, for machines with no distribution. Never install them over one.
ROS_WHEELS = [
    'ros-rclpy[fastrtps]==9.1.2',
    'ros-diagnostic-msgs==5.5.1',
    'ros-geometry-msgs==5.5.1',
    'ros-nav-msgs==5.5.1',
    'ros-sensor-msgs==5.5.1',
    'ros-std-srvs==5.5.1',
    'ros-visualization-msgs==5.5.1',
]

setup(
    name=NAME,
    version='0.1.0',
    description='Attitude from an IMU and a magnetometer, by a hybrid observer on SO(3)',
    license='MIT',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={'': ['py.typed', '*.html', '*.js', '*.css']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
        (f'share/{NAME}/config', glob('config/*.*')),
    ],
    install_requires=[
        'numpy>=1.21',
        'scipy>=1.8',
        'PyYAML',
        'librt>=0.17',
        # The command line imports these when it needs them. The nodes never do.
        'matplotlib',
        'plotly',
        'pymavlink',
        'pyulog',
        'rich',
        'rosbags>=0.11',
    ],
    extras_require={
        'ros': ROS_WHEELS,
        'test': ['hypothesis', 'pytest'],
        'dev': ['imufusion', 'mujoco', 'mypy==2.5.0', 'psutil', 'ruff', 'types-PyYAML', 'vqf'],
    },
    entry_points={
        'console_scripts': [
            f'hybrid_attitude = {NAME}.cli:main',
            f'observer_node = {NAME}.nodes.observer:main',
            f'complementary_filter_node = {NAME}.nodes.observer:main_complementary',
            f'controller_node = {NAME}.nodes.controller:main',
            f'rig_node = {NAME}.nodes.rig:main',
        ],
    },
)
