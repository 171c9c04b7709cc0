"""One raw sample in; a time step and usable vectors out, in the body frame and in SI units."""

from math import isnan, nan
from typing import Final

from ...so3 import GRAVITY, MISSING, ZERO, Vec, add_scaled, dot, exp, norm, scale, sub, unrotate
from ..profile import FIELD_TIMEOUT
from . import findings as kind
from .channel import PATIENCE, Channel, Saturation
from .clock import Clock
from .correction import Correction
from .findings import Findings
from .turning import TurnCheck
from .units import AccelScale

GREATEST_RATE: Final = 100.0  # rad/s; gyros end at 4000°/s, which is 70
GREATEST_FORCE: Final = 35.0 * GRAVITY  # and accelerometers at 32 g
_LEAST_RATE_RANGE: Final = 2.0  # their narrowest ranges are 125°/s and 2 g
_LEAST_FORCE_RANGE: Final = 1.9 * GRAVITY
_RATE_STEP: Final = 10.0  # rad/s; so great a change within one sample is an impact or a glitch
_ABSURD_BIAS: Final = 300.0  # times the reading; a true one comes so near zero only for an instant, if ever
_CHECK_STEP: Final = 0.037  # s between the checks that compare one sensor with another


class Intake:
    def __init__(self, constant_dt: float, gyro_factor: float, accel_factor: float, use_mag: bool) -> None:
        self.findings = findings = Findings()
        self.clock = Clock(constant_dt, findings)
        self.gyro_correction = Correction()
        self.accel_correction = Correction()
        self.mag_correction = Correction()
        self.mag_delay = 0.0
        self.gyro_channel = Channel(findings, kind.GYRO_MISSING, kind.GYRO_FROZEN, -1.0, 1e4)
        self.accel_channel = Channel(findings, kind.ACCEL_MISSING, kind.ACCEL_FROZEN, 1e-30, 1e7)
        self.mag_channel = Channel(findings, kind.FIELD_MISSING, kind.FIELD_FROZEN, 1e-30, 1e30)
        self.accel_scale = AccelScale(accel_factor, findings)
        self.use_mag = use_mag

        self.dt = 0.0  # these are the results of `take`
        self.gyro = ZERO  # the latest usable of each
        self.accel = ZERO
        self.mag = ZERO
        self.has_accel = False  # whether that is the sample just taken
        self.has_mag = False
        self.gyro_alive = False
        self.broken = False  # whether the gyro may have missed a turn

        self.gyro_factor = gyro_factor
        self._gyro_at = -1e9
        self._mag_at = 0.0
        self._gyro_clipping = Saturation(_LEAST_RATE_RANGE)
        self._accel_clipping = Saturation(_LEAST_FORCE_RANGE)
        self._accel_turn = TurnCheck(must_move=False)
        self._mag_turn = TurnCheck(must_move=True)
        self._raw_accel = self._waiting_field = MISSING
        self._turn = ZERO
        self._unchecked = 0.0
        self._too_fast = 0.0

    def see_field(self, stamp: float, field: Vec) -> None:
        if not (isnan(field[0]) and isnan(field[1]) and isnan(field[2])):
            self._waiting_field = field

    def take(self, t: float, gyro: Vec, accel: Vec, mag: Vec) -> None:
        """A field that is all NaN means that there is no new sample."""
        if isnan(mag[0]) and isnan(mag[1]) and isnan(mag[2]):
            mag, self._waiting_field = self._waiting_field, (nan, nan, nan)
        self.dt = self.clock.advance(t)
        self.broken = self.clock.broken
        self.findings.now += self.dt
        self._take_gyro(gyro)
        self.has_accel = self._take_accel(accel)
        self.has_mag = self.use_mag and not (isnan(mag[0]) and isnan(mag[1]) and isnan(mag[2])) and self._take_mag(mag)
        self._turn = add_scaled(self._turn, self.gyro, self.dt)
        self._unchecked += self.dt
        if self._unchecked >= _CHECK_STEP:
            self._check(self._unchecked)

    def _take_gyro(self, raw: Vec) -> None:
        findings = self.findings
        if not self.gyro_channel.accepts(raw):
            self._miss_gyro()
            return
        gyro = scale(raw, self.gyro_factor)
        square = dot(gyro, gyro)
        if square > GREATEST_RATE * GREATEST_RATE:
            self._too_fast += 1.0
            findings.report(kind.GYRO_MISSING)
            self._miss_gyro()
            return
        if square > _LEAST_RATE_RANGE * _LEAST_RATE_RANGE and self._gyro_clipping.clipped(gyro, findings.now):
            findings.report(kind.GYRO_SATURATED)
            self.broken = True
        if self.gyro_correction.active:
            gyro = self.gyro_correction.apply(gyro)
        change = sub(gyro, self.gyro)
        if not self.gyro_alive or dot(change, change) > _RATE_STEP * _RATE_STEP:
            self.broken = self.broken or self._gyro_at >= 0.0
        self.gyro = gyro
        self._gyro_at = findings.now
        self.gyro_alive = True

    def _miss_gyro(self) -> None:
        self.gyro_alive = self.findings.now - self._gyro_at <= PATIENCE and not self.gyro_channel.frozen

    def _take_accel(self, raw: Vec) -> bool:
        if not self.accel_channel.accepts(raw):
            return False
        self._raw_accel = raw
        if not self.accel_scale.has_gravity:
            self.accel_scale.update(0.0, raw, 0.0)
        accel = scale(raw, self.accel_scale.factor)
        square = dot(accel, accel)
        if square > _LEAST_FORCE_RANGE * _LEAST_FORCE_RANGE:
            if square > GREATEST_FORCE * GREATEST_FORCE:
                self.findings.report(kind.ACCEL_MISSING)
                return False
            self.findings.report_if(self._accel_clipping.clipped(accel, self.findings.now), kind.ACCEL_SATURATED)
        self.accel = self.accel_correction.apply(accel) if self.accel_correction.active else accel
        return self.accel_scale.has_gravity

    def _take_mag(self, raw: Vec) -> bool:
        if not self.mag_channel.accepts(raw):
            return False
        self._mag_at = self.findings.now
        if self.mag_correction.active:
            if dot(self.mag_correction.bias, self.mag_correction.bias) > _ABSURD_BIAS * _ABSURD_BIAS * dot(raw, raw):
                self.findings.report(kind.FIELD_BIAS_UNIT)
                return False
            raw = self.mag_correction.apply(raw)
            if not 1e-100 < dot(raw, raw) < 1e100:
                return False
        self.mag = unrotate(exp(scale(self.gyro, self.mag_delay)), raw) if self.mag_delay != 0.0 else raw
        return True

    def _check(self, dt: float) -> None:
        findings, rate = self.findings, norm(self._turn) / dt
        if not self.gyro_alive:
            self._accel_turn.interrupt()
            self._mag_turn.interrupt()
        self._accel_turn.turn(dt, self._turn)
        self._mag_turn.turn(dt, self._turn)
        self._turn = (0.0, 0.0, 0.0)
        self._unchecked = 0.0
        if not isnan(self._raw_accel[0]):
            self.accel_scale.update(dt, self._raw_accel, rate)
            self._accel_turn.see(self.accel)
            self._raw_accel = (nan, nan, nan)
        if findings.now - self._mag_at < dt and dot(self.mag, self.mag) > 0.0:
            self._mag_turn.see(self.mag)

        self._too_fast *= 0.97
        field_lags = self._mag_turn.in_degrees > 0.3  # which is the gyro's fault, unless gravity vouches for it
        in_degrees = self._accel_turn.in_degrees > 0.3 or (field_lags and self._accel_turn.match < 0.1)
        findings.report_if(in_degrees or self._too_fast > 10.0, kind.GYRO_UNIT)
        field_wrong = field_lags or self._mag_turn.mismatch > 0.4
        findings.report_if(field_wrong and not findings.holds(kind.GYRO_UNIT), kind.FIELD_AXES)
        silent = self.use_mag and findings.now - self._mag_at > FIELD_TIMEOUT and not self.mag_channel.frozen
        findings.report_if(silent, kind.NO_FIELD)
