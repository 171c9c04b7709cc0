"""One raw sample in; a time step and usable vectors out, in the body frame and in SI units."""

import math
from typing import Final

from ..core.profile import FIELD_TIMEOUT
from ..core.so3 import (
    EAST,
    GRAVITY,
    MISSING,
    NORTH,
    UP,
    ZERO,
    Mat,
    Vec,
    add_scaled,
    apply,
    dot,
    norm,
    scale,
    sub,
)
from . import findings as kind
from .channel import PATIENCE, Channel, Saturation
from .clock import Clock
from .findings import Findings
from .turning import TurnCheck
from .units import AccelScale

GREATEST_RATE: Final = 100.0  # rad/s; gyros end at 4000°/s, which is 70
GREATEST_FORCE: Final = 35.0 * GRAVITY  # and accelerometers at 32 g
_RATE_STEP: Final = 10.0  # rad/s; so great a change within one sample is an impact or a glitch
_CHECK_STEP: Final = 0.03  # s between the checks that compare one sensor with another


class Intake:
    def __init__(self, constant_dt: float, gyro_factor: float, accel_factor: float, use_mag: bool) -> None:
        self.findings = findings = Findings()
        self.clock = Clock(constant_dt, findings)
        self.mounting: Mat = (EAST, NORTH, UP)
        self.mag_matrix: Mat = (EAST, NORTH, UP)  # soft iron, axes and mounting in one
        self.mag_bias = ZERO
        self.gyro_channel = Channel(findings, kind.GYRO_MISSING, kind.GYRO_FROZEN, 0.0, 1e4)
        self.accel_channel = Channel(findings, kind.ACCEL_MISSING, kind.ACCEL_FROZEN, 1e-30, 1e7)
        self.mag_channel = Channel(findings, kind.FIELD_MISSING, kind.FIELD_FROZEN, 1e-30, 1e30)
        self.accel_scale = AccelScale(accel_factor, findings)
        self.use_mag = use_mag

        self.dt = 0.0  # these are the results of `take`
        self.gyro = ZERO  # the latest usable
        self.accel = MISSING
        self.mag = MISSING
        self.last_accel = ZERO
        self.last_mag = ZERO
        self.gyro_alive = False
        self.broken = False  # whether the gyro may have missed a turn

        self.gyro_factor = gyro_factor
        self._gyro_at = -1e9
        self._mag_at = 0.0
        self._gyro_clipping = Saturation(2.0)  # the narrowest ranges are 125°/s and 2 g
        self._accel_clipping = Saturation(1.9 * GRAVITY)
        self._accel_turn = TurnCheck()
        self._mag_turn = TurnCheck()
        self._raw_accel = MISSING
        self._turn = ZERO
        self._unchecked = 0.0
        self._too_fast = 0.0

    def take(self, t: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        """A field that is all NaN means that there is no new sample."""
        self.dt = self.clock.advance(t)
        self.broken = self.clock.broken
        self.findings.now += self.dt
        self._take_gyro(gyro)
        self._take_accel(accel)
        self.mag = MISSING
        if self.use_mag and not (math.isnan(mag[0]) and math.isnan(mag[1]) and math.isnan(mag[2])):
            self._take_mag(mag)
        self._turn = add_scaled(self._turn, self.gyro, self.dt)
        self._unchecked += self.dt
        if self._unchecked >= _CHECK_STEP:
            self._check(self._unchecked)

    def _take_gyro(self, raw: Vec) -> None:
        findings, channel = self.findings, self.gyro_channel
        gyro = scale(channel.accept(raw), self.gyro_factor)
        if not dot(gyro, gyro) <= GREATEST_RATE * GREATEST_RATE:
            if not math.isnan(gyro[0]):
                self._too_fast += 1.0
                findings.report(kind.GYRO_MISSING)
            self.gyro_alive = findings.now - self._gyro_at <= PATIENCE and not channel.frozen
            return
        if self._gyro_clipping.clipped(gyro):
            findings.report(kind.GYRO_SATURATED)
            self.broken = True
        gyro = apply(self.mounting, gyro)
        change = sub(gyro, self.gyro)
        if self._gyro_at >= 0.0 and (not self.gyro_alive or dot(change, change) > _RATE_STEP * _RATE_STEP):
            self.broken = True
        self.gyro = gyro
        self._gyro_at = findings.now
        self.gyro_alive = True

    def _take_accel(self, raw: Vec) -> None:
        self.accel = MISSING
        raw = self.accel_channel.accept(raw)
        if math.isnan(raw[0]):
            return
        self._raw_accel = raw
        if not self.accel_scale.has_gravity:
            self.accel_scale.update(0.0, norm(raw))
        accel = scale(raw, self.accel_scale.factor)
        if dot(accel, accel) > GREATEST_FORCE * GREATEST_FORCE:
            self.findings.report(kind.ACCEL_MISSING)
            return
        self.findings.report_if(self._accel_clipping.clipped(accel), kind.ACCEL_SATURATED)
        self.last_accel = apply(self.mounting, accel)
        if self.accel_scale.has_gravity:
            self.accel = self.last_accel

    def _take_mag(self, raw: Vec) -> None:
        mag = apply(self.mag_matrix, sub(self.mag_channel.accept(raw), self.mag_bias))
        if 0.0 < dot(mag, mag) < 1e100:
            self.mag = self.last_mag = mag
            self._mag_at = self.findings.now

    def _check(self, dt: float) -> None:
        findings = self.findings
        self._accel_turn.turn(dt, self._turn)
        self._mag_turn.turn(dt, self._turn)
        self._turn = ZERO
        self._unchecked = 0.0
        if not math.isnan(self._raw_accel[0]):
            self.accel_scale.update(dt, norm(self._raw_accel))
            self._accel_turn.see(self.last_accel)
            self._raw_accel = MISSING
        if findings.now - self._mag_at < dt:
            self._mag_turn.see(self.last_mag)

        self._too_fast *= 0.97
        in_degrees = max(self._accel_turn.in_degrees, self._mag_turn.in_degrees) > 0.3 or self._too_fast > 10.0
        findings.report_if(in_degrees, kind.GYRO_UNIT)
        findings.report_if(self._mag_turn.mismatch > 0.4 and not findings.holds(kind.GYRO_UNIT), kind.FIELD_AXES)
        silent = self.use_mag and findings.now - self._mag_at > FIELD_TIMEOUT and not self.mag_channel.frozen
        findings.report_if(silent, kind.NO_FIELD)
