"""A motion whose attitude is known, and writers that save it in each format that the product reads."""

import dataclasses
import functools
import struct
import zipfile

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

EARTH_FIELD = np.array([0.0, 20e-6, -45e-6])
EPOCH = 1_700_000_000
NO_SAMPLE = 2**31 - 1  # PX4's mark, as a relative timestamp
TRIM = (0.02, -0.05, 0.0)  # rad; the attitude of ArduPilot's board when the vehicle is level
FRD = Rotation.from_euler('x', np.pi)  # from FRD to FLU, and back
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])  # from NED to ENU, and back


@dataclasses.dataclass(frozen=True)
class Motion:
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray
    attitude: Rotation


def tumble(seconds=3.0, rate=100, swing=(1.0, 0.7, 2.0), field=EARTH_FIELD):
    """Smooth swings in roll, pitch and yaw, of these amplitudes. The sensors have a little noise."""
    t = np.arange(-1, round(seconds * rate)) / rate
    attitude = Rotation.from_euler('xyz', np.sin(np.outer(t, [0.9, 0.53, 0.31]) + 0.3) * swing)
    gyro = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * rate
    noise = np.random.default_rng(1).normal(size=(3, *gyro.shape))
    to_body = attitude[1:].inv()
    accel, mag = to_body.apply([0, 0, 9.81]), to_body.apply(field)
    return Motion(1 + t[1:], gyro + 1e-3 * noise[0], accel + 0.01 * noise[1], mag + 2e-7 * noise[2], attitude[1:])


def assert_holds(log, motion, rows=slice(None), origin=0):
    """The log has these rows of the motion, to the precision of a 32-bit float."""
    np.testing.assert_allclose(log.t - origin, motion.t[rows], atol=1e-6)
    np.testing.assert_allclose(log.gyro, motion.gyro[rows], atol=1e-5)
    np.testing.assert_allclose(log.accel, motion.accel[rows], atol=1e-5)
    np.testing.assert_allclose(log.mag, motion.mag[rows], atol=1e-7)


def said(log, level=None):
    return ' '.join(note.message for note in log.notes if level in (None, note.level))


def write_table(path, motion, header='t (s),gx (rad/s),gy,gz,ax (m/s^2),ay,az,mx (T),my,mz'):
    table = np.column_stack([motion.t, motion.gyro, motion.accel, motion.mag])
    np.savetxt(path, table, fmt='%.10g', delimiter=',', header=header, comments='')
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, 'w', zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def as_text(header, *columns, separator=','):
    rows = (separator.join(f'{value:.19g}' for value in row) for row in np.column_stack(columns))
    return '\n'.join([header, *rows, ''])


_PX4_MSGS = {
    'SensorCombined': (
        'float32[3] gyro_rad; uint32 gyro_integral_dt; int32 accelerometer_timestamp_relative; '
        'float32[3] accelerometer_m_s2; uint32 accelerometer_integral_dt; uint8 accelerometer_clipping'
    ),
    'VehicleMagnetometer': 'uint64 timestamp_sample; uint32 device_id; float32[3] magnetometer_ga; uint8 count',
    'VehicleAttitude': 'uint64 timestamp_sample; float32[4] q; float32[4] delta_q_reset; uint8 quat_reset_counter',
    'VehicleOdometry': (
        'uint64 timestamp_sample; uint8 pose_frame; float32[3] position; float32[4] q; uint8 velocity_frame; '
        'float32[3] velocity; float32[3] angular_velocity; float32[3] position_variance; '
        'float32[3] orientation_variance; float32[3] velocity_variance; uint8 reset_counter; int8 quality'
    ),
    'SensorGps': (
        'float64 latitude_deg; float32 s_variance_m_s; uint8 fix_type; float32 vel_n_m_s; float32 vel_e_m_s; '
        'float32 vel_d_m_s; bool vel_ned_valid'
    ),
}
_DRIVERS_OWN = 'std_msgs/Header header; string raw; sensor_msgs/Imu imu; sensor_msgs/MagneticField mag_field'


@functools.cache
def typestore(ros1=False):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for name, fields in _PX4_MSGS.items():
        store.register(get_types_from_msg(f'uint64 timestamp; {fields}'.replace('; ', '\n'), f'px4_msgs/msg/{name}'))
    store.register(get_types_from_msg(_DRIVERS_OWN.replace('; ', '\n'), 'driver/msg/Reading'))
    return store


class Bag:
    """Collects messages, which rosbags serialises and writes."""

    def __init__(self, ros1=False):
        self.ros1 = ros1
        self.messages = []
        self._store = typestore(ros1)

    def _new(self, kind, *fields):
        return self._store.types[kind.replace('/', '/msg/')](*fields)

    def add(self, topic, kind, t, *fields, stamp=None, frame='imu'):
        sec, nanosec = divmod(round((EPOCH + t if stamp is None else stamp) * 1e6) * 1000, 10**9)
        time = self._new('builtin_interfaces/Time', sec, nanosec)
        header = self._new('std_msgs/Header', *([0] if self.ros1 else []), time, frame)
        self.messages.append((EPOCH * 10**9 + round(t * 1e9), topic, self._new(kind, header, *fields)))

    def vector(self, values):
        return self._new('geometry_msgs/Vector3', *values)

    def quaternion(self, values):
        return self._new('geometry_msgs/Quaternion', *values)

    def imu(self, topic, motion, oriented=False, stamps=None, frame='imu', empty=()):
        none = np.zeros(9)
        gyro, accel = (np.r_[-1.0, none[1:]] if half in empty else none for half in ('gyro', 'accel'))
        for i, (t, q) in enumerate(zip(motion.t, motion.attitude.as_quat(), strict=True)):
            fields = (self.vector(motion.gyro[i]), gyro, self.vector(motion.accel[i]), accel)
            orientation = (self.quaternion(q if oriented else (0, 0, 0, 1)), none)
            stamp = None if stamps is None else stamps[i]
            self.add(topic, 'sensor_msgs/Imu', t, *orientation, *fields, stamp=stamp, frame=frame)
        return self

    def field(self, topic, times, values, stamps=None):
        for i, t in enumerate(times):
            stamp = None if stamps is None else stamps[i]
            self.add(topic, 'sensor_msgs/MagneticField', t, self.vector(values[i]), np.zeros(9), stamp=stamp)
        return self

    def twist(self, topic, times, velocity):
        twist = self._new('geometry_msgs/Twist', self.vector(velocity), self.vector((0, 0, 0)))
        for t in times:
            self.add(topic, 'geometry_msgs/TwistStamped', t, twist)
        return self

    def transforms(self, topic, motion, child):
        for t, q in zip(motion.t, motion.attitude.as_quat(), strict=True):
            transform = self._new('geometry_msgs/Transform', self.vector((1, 2, 3)), self.quaternion(q))
            self.add(topic, 'geometry_msgs/TransformStamped', t, child, transform, frame='world')
        return self

    def odometry(self, topic, motion, velocity, variance):
        """The twist is in the body's frame."""
        covariance = np.diag([*variance, 9.0, 9.0, 9.0]).ravel()
        for t, attitude in zip(motion.t[::20], motion.attitude[::20], strict=True):
            pose = self._new(
                'geometry_msgs/Pose', self._new('geometry_msgs/Point', 1, 2, 3), self.quaternion(attitude.as_quat())
            )
            twist = self._new(
                'geometry_msgs/Twist', self.vector(attitude.inv().apply(velocity)), self.vector((7, 7, 7))
            )
            fields = (
                self._new('geometry_msgs/PoseWithCovariance', pose, np.ones(36)),
                self._new('geometry_msgs/TwistWithCovariance', twist, covariance),
            )
            self.add(topic, 'nav_msgs/Odometry', t, 'base_link', *fields, frame='odom')
        return self

    def wrapped(self, topic, motion, inner_stamps=None):
        """In a driver's own type."""
        parts = Bag(self.ros1).imu('', motion, stamps=inner_stamps).field('', motion.t, motion.mag, inner_stamps)
        for i, t in enumerate(motion.t):
            self.add(
                topic, 'driver/Reading', t, '$VN' * (i % 3), parts.messages[i][2], parts.messages[len(motion.t) + i][2]
            )
        return self

    def px4_message(self, topic, kind, t, *fields):
        micros = round((EPOCH + t) * 1e6)
        fields = (np.array(field, 'f4') if np.ndim(field) else field for field in fields)
        self.messages.append((micros * 1000, topic, self._new(f'px4_msgs/{kind}', micros, *fields)))
        return self

    def px4(self, motion, invalid=()):
        gyro, accel, mag = (FRD.apply(x).astype('f4', order='C') for x in (motion.gyro, motion.accel, motion.mag * 1e4))
        attitude = np.roll((NED * motion.attitude * FRD).as_quat(), 1, axis=1).astype('f4', order='C')
        for i, t in enumerate(motion.t):
            micros = round((EPOCH + t) * 1e6)
            for topic, kind, fields in (
                ('vehicle_magnetometer', 'VehicleMagnetometer', (micros, 7, mag[i], 1)),
                (
                    'sensor_combined',
                    'SensorCombined',
                    (gyro[i], 10_000, NO_SAMPLE * (i in invalid), accel[i], 10_000, 0),
                ),
                ('vehicle_attitude', 'VehicleAttitude', (micros, attitude[i], np.zeros(4, 'f4'), 0)),
            ):
                self.messages.append(
                    (micros * 1000, f'/fmu/out/{topic}', self._new(f'px4_msgs/{kind}', micros, *fields))
                )
        return self

    def images(self, times, size):
        pixels = np.random.default_rng(2).integers(256, size=size, dtype=np.uint8)
        for t in times:
            self.add('/camera/image', 'sensor_msgs/CompressedImage', t, 'jpeg', pixels)
        return self

    def sensors(self, motion):
        return self.field('/imu/mag', motion.t, motion.mag).imu('/imu/data_raw', motion)

    def write(self, path, storage='mcap', compression=None):
        if self.ros1:
            writer, serialise = rosbag1.Writer(path), self._store.serialize_ros1
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            plugin = rosbag2.StoragePlugin[storage.upper()]
            writer, serialise = rosbag2.Writer(path, version=8, storage_plugin=plugin), self._store.serialize_cdr
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            kinds = {topic: message.__msgtype__ for _, topic, message in self.messages}
            connections = {x: writer.add_connection(x, kinds[x], typestore=self._store) for x in kinds}
            for receipt, topic, message in sorted(self.messages, key=lambda entry: entry[0]):
                writer.write(connections[topic], receipt, serialise(message, kinds[topic]))
        return path


_FIX = 'uint8_t fix_type;bool vel_ned_valid'
_ULOG_GPS = {
    'vehicle_gps_position': f'float vel_n_m_s;float vel_e_m_s;float vel_d_m_s;float s_variance_m_s;{_FIX}',
    'sensor_gnss': f'float vel_north;float vel_east;float vel_down;float speed_accuracy;{_FIX}',
    'vehicle_gnss': 'solution receiver',
}


def write_ulog(
    path, motion, declination_deg=0.0, velocity_ned=(1, 2, 3), gps='vehicle_gps_position', parameters=(), invalid=()
):
    """By PX4's "ULog File Format". The recorder's attitude is to true north."""
    pytest.importorskip('pyulog')  # which reads it, and has no rosdep key

    def message(kind, body):
        return struct.pack('<HB', len(body), ord(kind)) + body

    formats = {
        'sensor_combined': 'float[3] gyro_rad;float[3] accelerometer_m_s2;int32_t accelerometer_timestamp_relative',
        'vehicle_magnetometer': 'float[3] magnetometer_ga',
        'vehicle_attitude': 'float[4] q',
        gps: _ULOG_GPS[gps],
    }
    parts = [b'ULog\x01\x12\x35\x01' + bytes(8)]
    parts += [message('F', f'solution:{_ULOG_GPS["sensor_gnss"]};'.encode())]
    parts += [message('F', f'{name}:uint64_t timestamp;{fields};'.encode()) for name, fields in formats.items()]
    parts += [message('P', b'\x13float EKF2_MAG_DECL' + struct.pack('<f', declination_deg))]
    for name, value in dict(parameters).items():
        parts.append(message('P', bytes([8 + len(name)]) + f'int32_t {name}'.encode() + struct.pack('<i', value)))
    parts += [message('A', struct.pack('<BH', 0, n) + name.encode()) for n, name in enumerate(formats)]
    attitude = Rotation.from_euler('z', declination_deg, degrees=True) * NED * motion.attitude * FRD
    gyro, accel, mag = (FRD.apply(values) for values in (motion.gyro, motion.accel, motion.mag * 1e4))
    for i, micros in enumerate(np.round(motion.t * 1e6).astype(int)):
        parts += [
            message('D', struct.pack('<HQ3f', 1, micros, *mag[i])),
            message('D', struct.pack('<HQ6fi', 0, micros, *gyro[i], *accel[i], NO_SAMPLE * (i in invalid))),
            message('D', struct.pack('<HQ4f', 2, micros, *np.roll(attitude[i].as_quat(), 1))),
        ]
        if i % 20 == 0:  # the first has no fix
            parts.append(message('D', struct.pack('<HQ4fBB', 3, micros, *velocity_ned, 0.5, 3 if i else 0, 1)))
    path.write_bytes(b''.join(parts))
    return path


# As ArduPilot's LogStructure.h files declare them: today, and in 2014.
_DATAFLASH = {
    'PARM': ('QNf', 'TimeUS,Name,Value'),
    'IMU': ('QBffffffIIfBBHH', 'TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,EG,EA,T,GH,AH,GHz,AHz'),
    'MAG': ('QBhhhhhhhhhBI', 'TimeUS,I,MagX,MagY,MagZ,OfsX,OfsY,OfsZ,MOX,MOY,MOZ,Health,S'),
    'GPS': ('QBBIHBcLLeffffB', 'TimeUS,I,Status,GMS,GWk,NSats,HDop,Lat,Lng,Alt,Spd,GCrs,VZ,Yaw,U'),
    'GPA': ('QBCCCC', 'TimeUS,I,VDop,HAcc,VAcc,SAcc'),
    'MSG': ('QZ', 'TimeUS,Message'),
    'ATT': ('QccccCCCC', 'TimeUS,DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw,ErrRP,ErrYaw'),
}
_OLD_DATAFLASH = {
    'PARM': ('Nf', 'Name,Value'),
    'IMU': ('Iffffff', 'TimeMS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ'),
    'IMU2': ('Iffffff', 'TimeMS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ'),
    'MAG': ('Ihhh', 'TimeMS,MagX,MagY,MagZ'),
    'GPS': ('BIHBcLLeeEefI', 'Status,TimeMS,Week,NSats,HDop,Lat,Lng,RelAlt,Alt,Spd,GCrs,VZ,T'),
    'ATT': ('IccC', 'TimeMS,Roll,Pitch,Yaw'),
}
_TO_STRUCT = str.maketrans({'n': '4s', 'N': '16s', 'Z': '64s', 'c': 'h', 'C': 'H', 'e': 'i', 'E': 'I', 'L': 'i'})


def write_dataflash(path, motion, old=False, first=(), unhealthy=()):
    """Binary, or text if `path` ends in .log. The second IMU reads double, and the declination is 0.1 rad.

    `first` are further messages, and `unhealthy` gives the rows in which a flag of the first sensor is down.
    """
    pytest.importorskip('pymavlink')
    formats = {'FMT': ('BBnNZ', 'Type,Length,Name,Format,Columns'), **(_OLD_DATAFLASH if old else _DATAFLASH)}
    numbers = {name: 128 + n for n, name in enumerate(formats)}
    layouts = {name: struct.Struct('<' + codes.translate(_TO_STRUCT)) for name, (codes, _) in formats.items()}
    records = [
        ('FMT', {'Type': numbers[x], 'Length': 3 + layouts[x].size, 'Name': x, 'Format': codes, 'Columns': columns})
        for x, (codes, columns) in formats.items()
    ]
    with path.open('wb') as file:
        for name, fields in [*records, *first, *_dataflash_records(motion, old, dict(unhealthy))]:
            codes, columns = formats[name]
            values = [fields.get(column, 0) for column in columns.split(',')]
            if path.suffix == '.log':
                file.write(', '.join(map(str, [name, *values])).encode() + b'\r\n')
            else:
                file.write(bytes([0xA3, 0x95, numbers[name]]) + layouts[name].pack(*map(_stored, codes, values)))
    return path


def _stored(code, value):
    if isinstance(value, str):
        return value.encode()
    return round(value * 100) if code in 'cCeE' else value


def _dataflash_records(motion, old, unhealthy):
    def xyz(prefix, values):
        return {prefix + axis: value for axis, value in zip('XYZ', values.tolist(), strict=True)}

    yield 'PARM', {'Name': 'COMPASS_DEC', 'Value': 0.1}
    yield 'PARM', {'Name': 'AHRS_TRIM_X', 'Value': TRIM[0]}
    yield 'PARM', {'Name': 'AHRS_TRIM_Y', 'Value': TRIM[1]}
    vehicle = Rotation.from_euler('z', 0.1) * NED * motion.attitude * FRD * Rotation.from_euler('xyz', TRIM).inv()
    angles = vehicle.as_euler('xyz', degrees=True).tolist()
    gyro, accel, mag = (FRD.apply(values) for values in (motion.gyro, motion.accel, motion.mag * 1e7))
    for i, t in enumerate(motion.t):
        time = {'TimeUS': round(t * 1e6), 'TimeMS': round(t * 1e3)}
        health = {flag: int(i not in unhealthy.get(flag, ())) for flag in ('GH', 'AH', 'Health')}
        yield 'MAG', {**time, **health, **xyz('Mag', mag[i].round().astype(int))}
        yield 'IMU', {**time, **health, **xyz('Gyr', gyro[i]), **xyz('Acc', accel[i])}
        yield (
            'IMU2' if old else 'IMU',
            {**time, 'I': 1, 'GH': 1, 'AH': 1, **xyz('Gyr', 2 * gyro[i]), **xyz('Acc', accel[i])},
        )
        yield 'ATT', {**time, 'Roll': angles[i][0], 'Pitch': angles[i][1], 'Yaw': angles[i][2] % 360}
        if i % 20 == 0:  # due east and climbing; the first has no fix
            week = {'TimeMS': 400_000_000 + i, 'T': time['TimeMS'], 'Week': 1800, 'GWk': 2200, 'GMS': 1000 + i}
            yield 'GPS', {**time, **week, 'Status': 3 if i else 1, 'Spd': 5.0, 'GCrs': 90.0, 'VZ': -1.0}
            if not old:
                yield 'GPA', {**time, 'SAcc': 0.5}
