"""The samples from one correction to the next, reduced to their means."""

from ...so3 import IDENTITY, ZERO, Quat, Vec, add, add_scaled, exp, multiply, scale, sub, unrotate


class Interval:
    def __init__(self) -> None:
        self.dt = 0.0
        self.bias = ZERO  # these two are what the gyro frame was integrated with
        self.scale_error = 0.0
        self.frame = IDENTITY  # body → gyro frame, at the end
        self.middle = IDENTITY  # and halfway
        self.gyro = ZERO  # as measured
        self.rate = ZERO  # less the bias
        self.force = ZERO  # specific force, in the gyro frame
        self.body_force = ZERO
        self.field = ZERO  # in the gyro frame
        self.fields = 0.0  # how many samples of it there were
        self.force_time = 0.0  # s in which the accelerometer was there
        self.velocity = ZERO  # the latest, in the world
        self.velocity_variance = 0.0  # as stated, or 0
        self.velocity_time = -1.0  # s into the interval at which it came; negative if none did

    def clear(self, bias: Vec, scale_error: float) -> None:
        self.bias, self.scale_error = bias, scale_error
        self.dt = self.fields = self.force_time = 0.0
        self.gyro = self.force = self.field = (0.0, 0.0, 0.0)
        self.velocity_time = -1.0

    def forget_directions(self) -> None:
        """The gyro frame may have jumped, so what was summed in it is void."""
        self.fields = self.force_time = 0.0
        self.force = self.field = (0.0, 0.0, 0.0)

    def add_rate(self, dt: float, gyro: Vec) -> None:
        self.dt += dt
        self.gyro = add_scaled(self.gyro, gyro, dt)

    def add_force(self, dt: float, force: Vec) -> None:
        self.force_time += dt
        self.force = add_scaled(self.force, force, dt)

    def add_field(self, field: Vec) -> None:
        self.fields += 1.0
        self.field = add(self.field, field)

    def close(self, frame: Quat, gravity: Vec) -> None:
        """Turn the sums into means. `gravity` stands in for an accelerometer that was missing throughout."""
        self.gyro = scale(self.gyro, 1.0 / self.dt)
        self.rate = sub(self.gyro, self.bias)
        self.frame = frame
        self.middle = multiply(frame, exp(scale(self.rate, -0.5 * self.dt)))
        self.force = scale(self.force, 1.0 / self.force_time) if self.force_time > 0.0 else gravity
        self.body_force = unrotate(self.middle, self.force)
        self.field = scale(self.field, 1.0 / max(self.fields, 1.0))
