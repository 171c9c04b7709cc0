"""The observer's findings: in /diagnostics and RViz while they hold, and in the log once."""

import collections
import math
import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...estimator.inputs.advice import Finding, describe
from ...estimator.pipeline import Pipeline
from .arrival import Arrivals
from .frames import Frames
from .markers import Picture

_PERIOD = 1.0  # s
_SILENCE = 3.0  # s; discovery alone can take two
_MEMORY = 3.0  # s for which an undecodable message stays a finding
_LEVELS = {'info': DiagnosticStatus.OK, 'warning': DiagnosticStatus.WARN, 'error': DiagnosticStatus.ERROR}


class Health:
    def __init__(
        self,
        node: Node,
        imu_topic: str,
        pipeline: Callable[[], Pipeline],
        arrivals: Arrivals,
        frames: Frames,
        picture: Picture,
    ) -> None:
        self._node = node
        self._imu_topic = imu_topic
        self._pipeline = pipeline
        self._arrivals = arrivals
        self._frames = frames
        self._picture = picture
        self._reported_at = time.monotonic()
        self._undecodable: collections.Counter[str] = collections.Counter()
        self._undecodable_at = -math.inf
        self._stamp = node.get_clock().now().to_msg()  # of the latest report
        self._counts = (0.0, 0.0)
        self._logged: set[str] = set()
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)
        # On the steady clock, because a simulated one that never starts is among the things to report.
        node.create_timer(_PERIOD, self._report, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def count_undecodable(self, topic: str) -> None:
        self._undecodable[topic] += 1
        self._undecodable_at = time.monotonic()

    def _report(self) -> None:
        findings = self._findings()
        # A fast replay can outrun the reports, so the log also gets what has come and gone since the last.
        for finding in (*findings, *describe(self._pipeline().intake.findings, current=False)):
            news = finding.message if finding.code in ('no_imu', 'no_transform') else finding.code
            if news not in self._logged:
                self._logged.add(news)
                self._log(finding)
        status = DiagnosticStatus(
            name=f'{self._node.get_fully_qualified_name()}: attitude',
            hardware_id=self._frames.output,
            level=max((_LEVELS[finding.level] for finding in findings), default=DiagnosticStatus.OK),
            message='; '.join(finding.message for finding in findings) or 'OK',
            values=[KeyValue(key=key, value=value) for key, value in self._figures().items()]
            + [KeyValue(key=finding.code, value=finding.message) for finding in findings],
        )
        array = DiagnosticArray(status=[status])
        self._arrivals.update_clock()
        array.header.stamp = self._stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)
        self._picture.report(array.header.stamp, self._pipeline(), self._valid(), findings)

    def _valid(self) -> bool:
        recent = time.monotonic() - self._arrivals.latest < _SILENCE
        return recent and self._pipeline().valid and self._frames.imu_known

    def _findings(self) -> list[Finding]:
        now = time.monotonic()
        if now - self._arrivals.latest > _SILENCE:
            if self._node.get_clock().now().to_msg() == self._stamp:
                words = f'no IMU data on {self._imu_topic}, and simulated time stands still: waiting for its source'
                return [Finding('no_imu', 'warning', words)]
            return [Finding('no_imu', 'error', self._no_imu())]
        findings = [*describe(self._pipeline().intake.findings, current=True), *self._frames.findings()]
        if now - self._undecodable_at < _MEMORY:
            topics = ' and '.join(map(self._node.resolve_topic_name, self._undecodable))
            words = (
                f'{self._undecodable.total()} message(s) on {topics} could not be decoded, and were skipped: '
                'check that the publisher sends whole messages of the right type, in plain CDR'
            )
            findings.append(Finding('undecodable', 'warning', words))
        return findings

    def _no_imu(self) -> str:
        node = self._node
        others = [
            topic
            for topic, types in node.get_topic_names_and_types()
            if 'sensor_msgs/msg/Imu' in types
            and topic not in (self._imu_topic, node.resolve_topic_name('imu/data'))
            and node.count_publishers(topic)
        ]
        if node.count_publishers(self._imu_topic):
            return (
                f'no IMU data on {self._imu_topic}, although it has a publisher: check the link to the sensor, and any '
                "qos_overrides. MAVROS gets none from ArduCopter until the autopilot's RAW_SENS stream has a rate"
            )
        remedy = f'remap imu/data_raw to one of {", ".join(sorted(others)[:10])}' if others else ''
        return f'no IMU data on {self._imu_topic}: {remedy or "start the driver, and check ROS_DOMAIN_ID"}'

    def _log(self, finding: Finding) -> None:
        logger = self._node.get_logger()  # rclpy ties each line of code to one severity
        if finding.level == 'error':
            logger.error(finding.message)
        elif finding.level == 'warning':
            logger.warning(finding.message)
        else:
            logger.info(finding.message)

    def _figures(self) -> dict[str, str]:
        pipeline = self._pipeline()
        intake = pipeline.intake
        now, counts = time.monotonic(), (intake.gyro_channel.samples, intake.mag_channel.samples)
        rates = [max(new - old, 0) / (now - self._reported_at) for new, old in zip(counts, self._counts, strict=True)]
        self._reported_at, self._counts = now, counts
        tilt, heading = (math.degrees(math.sqrt(variance)) for variance in pipeline.variances())
        channels = (intake.gyro_channel, intake.accel_channel, intake.mag_channel)
        return {
            'valid': str(pipeline.valid and self._frames.imu_known),
            'mode': str(pipeline.mode()),
            'imu_rate_hz': f'{rates[0]:.1f}',
            'field_rate_hz': f'{rates[1]:.1f}',
            'dropped': f'{intake.clock.dropped:.0f}',
            'skipped': str(sum(channel.skipped for channel in channels) + self._undecodable.total()),
            'restarts': str(pipeline.profile.restarts),
            'tilt_stddev_deg': f'{tilt:.2f}',
            'heading_stddev_deg': f'{heading:.2f}',
        }
