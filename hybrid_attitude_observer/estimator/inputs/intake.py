"""One raw sample in; a time step and usable vectors out, in the body frame and in SI units."""

from math import nan
from typing import Final

from ...so3 import ZERO, Vec, add_scaled, norm, sub
from ..profile import FIELD_TIMEOUT
from .accelerometer import Accelerometer
from .channel import is_empty
from .clock import Clock
from .consistency import Consistency
from .findings import NO_FIELD, Findings
from .gyro import Gyro
from .halves import Halves
from .limits import GREATEST_BIAS, SENSOR_TIMEOUT
from .magnetometer import Magnetometer
from .stillness import Stillness

_CHECK_STEP: Final = 0.037  # s between the checks of one sensor against another; just short of 40 ms, for jitter


class Intake:
    def __init__(self, constant_dt: float, gyro_factor: float, accel_factor: float, use_mag: bool) -> None:
        self.findings = findings = Findings()
        self.clock = Clock(constant_dt, findings)
        self._gyro = gyro = Gyro(gyro_factor, findings)
        self._accel = accel = Accelerometer(accel_factor, findings)
        self._mag = mag = Magnetometer(findings)
        self.gyro_channel, self.gyro_correction = gyro.channel, gyro.correction
        self.accel_channel, self.accel_correction = accel.channel, accel.correction
        self.mag_channel, self.mag_correction = mag.channel, mag.correction
        self.gyro_factor = gyro_factor
        self.accel_scale = accel.unit
        self.use_mag = use_mag
        self.mag_delay = 0.0
        self.gyro_bias = ZERO  # as estimated, for turning a late field

        self.dt = 0.0  # these are the results of `take`
        self.has_accel = False  # whether `accel` is new
        self.has_mag = False
        self.gyro_alive = False
        self.broken = False  # whether the gyro may have missed a turn

        self._halves = Halves(gyro.channel, accel.channel)
        self._stillness = Stillness()
        self._consistency = Consistency(findings)
        self._unchecked = 0.0  # s since the latest check, and what has come in that time
        self._unchecked_turn = ZERO
        self._unchecked_mag = False

    @property
    def gyro(self) -> Vec:
        """The latest usable sample, like the next two."""
        return self._gyro.rate

    @property
    def accel(self) -> Vec:
        return self._accel.force

    @property
    def mag(self) -> Vec:
        return self._mag.field

    def see_field(self, stamp: float, field: Vec) -> None:
        """A field that came apart from the IMU's samples. With a stamp of NaN it is placed by its arrival."""
        if self.use_mag and not is_empty(field):
            self._mag.keep(stamp, field)

    def take(self, t: float, gyro: Vec, accel: Vec, mag: Vec) -> bool:
        """A vector that is all NaN holds no new sample. Returns False if all was kept for the gyro's next."""
        findings = self.findings
        findings.row += 1
        findings.stamp = t
        split = self._halves.possible
        if split:
            self._halves.see(t, not is_empty(gyro), not is_empty(accel))
            if is_empty(gyro):
                return self._take_without_gyro(t, accel, mag)

        self.dt = dt = self.clock.advance(t)
        findings.now += dt
        self.broken = self._gyro.take(gyro) or self.clock.broken
        self.gyro_alive = self._gyro.alive
        self.has_accel = self._take_half(accel) if split else self._accel.take(accel)
        if self._mag.apart or self.mag_delay != 0.0:
            self.has_mag = self._place_field(t, mag)
        else:
            self.has_mag = self.use_mag and not is_empty(mag) and self._mag.take(mag)
        if self.has_mag:
            self._unchecked_mag = True

        if self.gyro_channel.repeats > 0.0 and self.gyro_channel.noisy:
            self.gyro_channel.resting = self._gyro.reads_rest(gyro) and self._others_rest()
        self._unchecked_turn = add_scaled(self._unchecked_turn, self.gyro, dt)
        self._unchecked += dt
        if self._unchecked >= _CHECK_STEP:
            self._check(self._unchecked)
        return True

    def _take_without_gyro(self, t: float, accel: Vec, mag: Vec) -> bool:
        """Only the gyro's stamps advance the clock, since the two sensors' messages may overtake each other."""
        self.dt = 0.0
        self.broken = self.has_accel = self.has_mag = False
        self.see_field(nan, mag)
        if not is_empty(accel):
            self._accel.keep(accel)
        if not self._halves.gyro_overdue(t, max(SENSOR_TIMEOUT, 2.0 * self.clock.period)):
            return False
        self._accel.discard()
        self.gyro_channel.skip(1)
        self.gyro_alive = self._gyro.alive = False
        return True

    def _take_half(self, accel: Vec) -> bool:
        if not is_empty(accel):
            self._accel.keep(accel)
        return self._accel.release()

    def _place_field(self, t: float, mag: Vec) -> bool:
        self.see_field(nan, mag)
        lost = self.broken or not self.gyro_alive
        self._mag.timing.advance(self.findings.now, self.dt, sub(self.gyro, self.gyro_bias), lost)
        return self._mag.release(nan if self.clock.stalled() else t, self.dt, self.mag_delay)

    def _others_rest(self) -> bool:
        stillness, now = self._stillness, self.findings.now
        if self.gyro_channel.repeats == 1.0:
            stillness.restart()
        if self.has_accel:
            stillness.see_accel(self.accel, now)
        if self.has_mag:
            stillness.see_field(self.mag, now)
        return stillness.holds(now)

    def _check(self, dt: float) -> None:
        consistency, accel, rate = self._consistency, self._accel, norm(self._unchecked_turn) / dt
        consistency.turn(dt, self._unchecked_turn, self.gyro_alive, self._gyro.too_fast)
        if accel.unchecked:
            self.accel_scale.update(dt, accel.raw, rate)
            consistency.accel.see(self.accel)
        if self._unchecked_mag:
            consistency.field.see(self.mag)
        consistency.report()
        self._unchecked = self._gyro.too_fast = 0.0
        self._unchecked_turn = (0.0, 0.0, 0.0)
        self._unchecked_mag = accel.unchecked = False

        turning = self.gyro_alive and rate > GREATEST_BIAS
        self.accel_channel.resting = self.accel_channel.coarse and not turning
        self.mag_channel.resting = self.mag_channel.coarse and not turning
        silent = self.use_mag and self.findings.now - self._mag.heard_at > FIELD_TIMEOUT
        self.findings.report_if(silent and not self.mag_channel.frozen, NO_FIELD)
