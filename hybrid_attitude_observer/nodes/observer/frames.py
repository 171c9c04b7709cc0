"""Which frames the sensors are in, how they are mounted on the body, and what is wrong with that."""

import math
import time
from collections.abc import Callable, Iterator

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ... import so3
from ...estimator.inputs.advice import Finding
from ...settings.filter import Settings
from ...settings.node import NodeSettings
from ..mountings import Mounting, MountingListener

_PERIOD = 0.25  # s between looks at the joints that come on /tf
_TOLERANCE = math.radians(0.1)  # a smaller change of a mounting is rounding
_MEMORY = 3.0  # s for which a change stays a finding


class Frames:
    """With `body_frame`, the mountings come from TF. `on_mounting(restart)` is called when one of them changes."""

    def __init__(
        self, node: Node, settings: Settings, node_settings: NodeSettings, on_mounting: Callable[[bool], None]
    ) -> None:
        self.imu_id: bytes | None = None  # the frame_id of the latest message of each sensor
        self.field_id: bytes | None = None
        self.imu_rotation: so3.Quat | None = None  # to the body, by TF
        self.field_rotation: so3.Quat | None = None
        self.output = ''
        self._settings = node_settings
        self._body = node_settings.body_frame.lstrip('/')
        self.imu_known = self.field_known = not self._body
        self._axes_given = settings.mag_axes != Settings.mag_axes
        self._on_mounting = on_mounting
        self._changed_at = -math.inf
        self._tf = None
        if self._body:
            self._tf = MountingListener(node, {node_settings.fixed_frame}, self._look_up)
            node.create_timer(_PERIOD, self._look_up, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def name_imu(self, frame_id: bytes) -> None:
        self.imu_id = frame_id
        self._look_up()

    def name_field(self, frame_id: bytes) -> None:
        self.field_id = frame_id
        self._look_up()

    def _look_up(self) -> None:
        if self.imu_id is None:
            return
        imu_frame = _name(self.imu_id)
        if self._tf is None:
            self.output = self._settings.frame(imu_frame)
            return
        imu = self._tf.find(self._body, imu_frame or self._settings.frame(''))
        field = self._tf.find(self._body, _name(self.field_id)) if self.field_id else imu
        self._tf.listen_to_tf(not (imu and imu.static and field and field.static))
        self.imu_known, self.field_known = imu is not None, field is not None
        # Until then the vectors on imu/data are still in the sensor's frame.
        self.output = self._settings.frame(self._body) if imu else imu_frame
        if imu and _differs(imu, self.imu_rotation):
            self._changed_at = time.monotonic() if self.imu_rotation else -math.inf
            self.imu_rotation = imu.rotation
            self._on_mounting(True)
        if field and _differs(field, self.field_rotation):
            self.field_rotation = field.rotation
            self._on_mounting(False)

    def may_broadcast(self) -> bool:
        return self.output != self._settings.fixed_frame and not self._other_parent()

    def findings(self) -> Iterator[Finding]:
        if self.imu_id is None:
            return
        imu, field, body = _name(self.imu_id), _name(self.field_id or b''), self._body
        if not imu and not self._settings.child_frame:
            yield Finding('no_frame', 'warning', 'the IMU has no frame_id, so imu_link is used: set it in the driver')
        if self.output == self._settings.fixed_frame:
            yield Finding('same_frame', 'warning', f"the IMU's frame is also fixed_frame ({imu}): set child_frame")
        if not self.imu_known:
            yield Finding('no_transform', 'error', _no_transform(imu or 'imu_link', body, 'there is no estimate'))
        elif not self.field_known:
            yield Finding('no_transform', 'warning', _no_transform(field, body, 'the magnetometer is not used'))
        if not body and imu and field and field != imu and not self._axes_given:
            words = (
                f'the magnetometer is in the frame {field} and the IMU in {imu}, but their axes are taken to be '
                'the same: set body_frame to read both mountings from TF, or set mag_axes'
            )
            yield Finding('field_frame', 'warning', words)
        if time.monotonic() - self._changed_at < _MEMORY:
            words = f'{imu} has turned against {body} in TF, so the filter restarted: body_frame must be fixed to it'
            yield Finding('mounting_changed', 'warning', words)
        if self._settings.publish_tf and (parent := self._other_parent()):
            words = (
                f'{self.output} already has the parent {parent} in TF, so no transform is published: '
                f'set body_frame to {parent}, or publish_tf to false'
            )
            yield Finding('second_parent', 'warning', words)

    def _other_parent(self) -> str:
        if self._tf is None or self._settings.reverse_tf or not self.imu_known:
            return ''
        return self._tf.static_parents.get(self.output, '')


def _name(frame_id: bytes) -> str:
    return frame_id.decode(errors='replace').lstrip('/')


def _differs(mounting: Mounting, known: so3.Quat | None) -> bool:
    return known is None or so3.norm(so3.log(so3.multiply(so3.inverse(known), mounting.rotation))) > _TOLERANCE


def _no_transform(sensor: str, body: str, effect: str) -> str:
    return (
        f'TF has no transform from {sensor} to {body}, so {effect}: '
        'start robot_state_publisher or a static_transform_publisher, or correct body_frame'
    )
