"""Every setting of the IMU filter, declared once."""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .. import so3
from ..errors import InputError
from ..observer.design import VARIANTS, as_vec, design_modes
from ..observer.modes import Modes
from .declaration import Declared, setting

TURN = 2 * math.pi
MAX_DIRECTIONS = 16
_UNCHANGED = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)  # the identity matrix, by rows
_SCALE_LIMIT = 2.0  # a datasheet's scale errors are a few percent; a factor beyond this is a unit

# Parameters of imu_filter_madgwick and imu_complementary_filter, and ours that does the same job.
REPLACED = {
    'gain': 'tilt_time_constant',
    'zeta': 'do_bias_estimation',
    'gain_acc': 'tilt_time_constant',
    'gain_mag': 'heading_time_constant',
    'bias_alpha': 'do_bias_estimation',
    'do_adaptive_gain': 'manoeuvre_speed',
}


def foreign_gains(names: Iterable[str]) -> str:
    """What to set instead, for each name that is another filter's; empty if none is."""
    foreign = [f'{name} (set {REPLACED[name]})' for name in names if name in REPLACED]
    return f'the gains of other filters have no effect here: {", ".join(foreign)}' if foreign else ''


@dataclasses.dataclass(frozen=True)
class Direction(Declared):
    """A further known direction, such as that of the sun."""

    reference: tuple[float, ...] = setting((), "The direction in the output's world frame.", length=3)
    weight: float = setting(1.0, 'Its say in the heading; the field has 1.', low=1e-3, high=1e3)
    timeout: float = setting(1.5, 'How long a sample stays in use.', unit='s', low=0.01, high=60)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.reference or not 0 < math.hypot(*self.reference) < 1e100:
            raise InputError('reference must be three numbers that are not all zero')
        if math.hypot(*self.reference[:2]) < 0.1 * abs(self.reference[2]):
            raise InputError('reference is nearly parallel to gravity, so it gives no heading: choose another')


@dataclasses.dataclass(frozen=True)
class Settings(Declared):
    """What `AttitudeFilter`, `estimate` and the node share."""

    profile: str = setting(
        'adaptive',
        '`adaptive` is for real sensors; `paper` runs at constant gains, as the theorem assumes.',
        choices=('adaptive', 'paper'),
    )
    motion_model: str = setting(
        'any',
        'The kind of vehicle, whose dynamics then tell acceleration from tilt.',
        choices=('any', 'multirotor', 'fixed_wing', 'wheeled'),
    )
    tilt_time_constant: float = setting(
        1.6,
        'Scales the time constant that the filter chooses. '
        'Raising it lets acceleration tilt the estimate less, and gyro error more.',
        unit='s',
        low=0.1,
        high=100,
        live=True,
    )
    heading_time_constant: float = setting(
        15.0,
        "The same for the heading. Raising it lets the field's errors turn the heading less, and gyro error more.",
        unit='s',
        low=0.1,
        high=1000,
        live=True,
    )
    manoeuvre_speed: float = setting(
        2.0,
        'A change of speed beyond this slows the tilt correction. Raising it keeps the correction fast.',
        unit='m/s',
        low=0.1,
        high=1000,
        live=True,
    )
    do_bias_estimation: bool = setting(True, 'Learn the gyro bias.', live=True)
    use_mag: bool = setting(True, 'Use the magnetic field.')
    use_velocity_heading: bool = setting(
        True,
        "In manoeuvres, take the heading from the velocity. Turn it off if the velocity's axes do not point north.",
    )
    stateless: bool = setting(False, 'Take the attitude from the accelerometer and the field alone.')
    initial_attitude: tuple[float, ...] = setting(
        (), 'Start from this quaternion (x, y, z, w), and not from the first sample.', length=4
    )

    variant: str = setting('hybrid', '`smooth` never leaves mode 1.', choices=VARIANTS)
    k_r: float = setting(
        1.0,
        'Profile `paper`: raising it corrects faster, and lets in more acceleration.',
        unit='1/s',
        low=1e-6,
        high=1000,
        live=True,
    )
    k_i: float = setting(
        0.02,
        'Profile `paper`: raising it learns the bias faster, and less steadily.',
        unit='1/s²',
        low=0,
        high=1000,
        live=True,
    )
    gain_rise: float = setting(
        0.0, 'Profile `paper`: k_r is (1 + this) times greater at large errors.', low=0, high=1000, live=True
    )
    alpha: float = setting(1.9, 'The height of the expelling error functions: 1 < alpha < 2.')
    beta: float = setting(0.6, 'Their slope: 0 < abs(beta) < alpha − 1.')
    delta: float = setting(0.0, 'The hysteresis, below the gap; 0 takes half of the gap.', low=0, high=1)

    world_frame: str = setting('enu', 'The axes of the world.', choices=('enu', 'ned', 'nwu'))
    declination: float = setting(0.0, "Subtracted from the yaw, about the world's z.", unit='rad', low=-TURN, high=TURN)
    yaw_offset: float = setting(0.0, 'Added to the yaw.', unit='rad', low=-TURN, high=TURN)
    orientation_stddev: float = setting(
        0.0, 'If positive, it replaces the estimated uncertainty.', unit='rad', low=0, high=1e3, live=True
    )

    constant_dt: float = setting(0.0, 'The time step; 0 uses the stamps.', unit='s', low=0, high=2)
    gyro_unit: str = setting('rad/s', "The gyro's unit.", choices=('rad/s', 'deg/s'))
    accel_unit: str = setting('auto', "The accelerometer's unit.", choices=('auto', 'm/s^2', 'g'))
    mounting_rpy: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "The sensor's roll, pitch and yaw on the body, as in a URDF joint.",
        unit='rad',
        low=-TURN,
        high=TURN,
        length=3,
    )
    gyro_matrix: tuple[float, ...] = setting(
        _UNCHANGED,
        "The gyro's scale and misalignment, by rows: rate = matrix · reading, before the mounting.",
        length=9,
        live=True,
    )
    accel_bias_x: float = setting(
        0.0, "The accelerometer's bias along its x, subtracted first.", unit='m/s²', low=-10, high=10, live=True
    )
    accel_bias_y: float = setting(0.0, 'The same along y.', unit='m/s²', low=-10, high=10, live=True)
    accel_bias_z: float = setting(0.0, 'The same along z.', unit='m/s²', low=-10, high=10, live=True)
    accel_matrix: tuple[float, ...] = setting(
        _UNCHANGED,
        "The accelerometer's scale and misalignment, by rows, applied after the bias and before the mounting.",
        length=9,
        live=True,
    )
    mag_axes: str = setting('x,y,z', "The field's axes along the gyro's x, y and z, such as `y,x,-z`.")
    mag_bias_x: float = setting(
        0.0, "Hard iron, subtracted first, in the field's unit: tesla in ROS and for logs.", live=True
    )
    mag_bias_y: float = setting(0.0, 'The same along y.', live=True)
    mag_bias_z: float = setting(0.0, 'The same along z.', live=True)
    mag_matrix: tuple[float, ...] = setting(
        _UNCHANGED, 'Soft iron, by rows, applied after the bias and before `mag_axes`.', length=9, live=True
    )
    mag_delay: float = setting(
        0.0,
        "How much older a field sample is than its stamp says, beside the gyro's. Negative if it is newer.",
        unit='s',
        low=-0.5,
        high=0.5,
        live=True,
    )

    directions: Mapping[str, Direction] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.initial_attitude, Rotation):
            object.__setattr__(self, 'initial_attitude', self.initial_attitude.as_quat())
        if self.delta is None:
            object.__setattr__(self, 'delta', 0.0)
        super().__post_init__()
        object.__setattr__(self, 'directions', _directions(self.directions))
        if self.initial_attitude and abs(math.hypot(*self.initial_attitude) - 1) > 0.1:
            raise InputError('initial_attitude is no rotation: give a unit quaternion as x, y, z, w')
        if np.linalg.cond(np.reshape(self.mag_matrix, (3, 3))) > 100:
            raise InputError('mag_matrix flattens the field: give nine numbers by rows, or calibrate again')
        for name in ('gyro_matrix', 'accel_matrix'):
            gains = np.linalg.svd(np.reshape(getattr(self, name), (3, 3)), compute_uv=False)
            if not 1 / _SCALE_LIMIT <= gains.min() <= gains.max() <= _SCALE_LIMIT:
                raise InputError(
                    f'{name} scales an axis by more than a factor of {_SCALE_LIMIT:g}: give nine numbers by rows, '
                    f'and set a unit with {name.replace("matrix", "unit")}'
                )
        self.field_axes()
        self.modes()

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> 'Settings':
        if foreign := foreign_gains(values):
            raise InputError(foreign)
        return super().from_mapping(values)

    def as_keywords(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def for_odometry(self) -> 'Settings':
        """An odometry frame's axes may point anywhere (REP 105), so its velocity must not outvote a magnetometer."""
        return dataclasses.replace(self, use_velocity_heading=False) if self.use_mag else self

    def modes(self) -> Modes:
        """Up weighs twice as much as north. There is no third weight, so `published` has no stuck point."""
        return design_modes((1.0, 0.5, 0.0), self.variant, self.alpha, self.beta, self.delta or None)

    def mounting(self) -> np.ndarray:
        """From the sensor to the body, as a matrix."""
        return np.array(so3.to_matrix(so3.from_rpy(as_vec(self.mounting_rpy))))

    def field_axes(self) -> np.ndarray:
        """`mag_axes` as a matrix."""
        axes = self.mag_axes.lower().replace(' ', '').replace('+', '').split(',')
        if sorted(axis.removeprefix('-') for axis in axes) != ['x', 'y', 'z']:
            raise InputError(f'mag_axes is {self.mag_axes!r:.80}, but must name x, y and z once, as in y,x,-z')
        return np.array([np.eye(3)['xyz'.index(axis[-1])] * (-1 if '-' in axis else 1) for axis in axes])


def _directions(given: Any) -> dict[str, Direction]:
    """Each may be given as its reference alone, or as a mapping of its settings."""
    if not isinstance(given, Mapping) or len(given) > MAX_DIRECTIONS:
        raise InputError(f'directions must map at most {MAX_DIRECTIONS} names to their references')
    directions = {}
    for name, value in given.items():
        if not re.fullmatch(r'[A-Za-z](_?[A-Za-z0-9]){0,60}', str(name)):
            raise InputError(f'the direction {name!r:.80} cannot name a topic: use letters, digits and _')
        try:
            if not isinstance(value, Direction):
                value = Direction.from_mapping(value if isinstance(value, Mapping) else {'reference': value})
        except InputError as error:
            raise InputError(f'directions.{name}: {error}') from None
        directions[name] = value
    return directions
