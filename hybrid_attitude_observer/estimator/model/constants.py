"""The constants of the default profile. docs/estimator.md says where each enters the model."""

from typing import Final

STEP: Final = 0.097  # s between corrections; just short of 0.1 s, so that jitter cannot skip one
SMOOTHING_TIME: Final = 0.25  # s; removes vibration and noise, and yet shows an upset within half a second
SETTLING_TIME: Final = 2.0  # s for which a condition must hold before it is believed
MEMORY: Final = 20.0  # s over which the kind of motion and the magnetic surroundings stay the same
SIGMAS: Final = 3.0  # a deviation of more standard deviations than this is significant

# A consumer MEMS IMU that nobody has calibrated, with the vibration of a vehicle
GYRO_NOISE: Final = 7e-4  # rad/s/√Hz
GYRO_TURN_NOISE: Final = 0.004  # √s, times the rate: misalignment and nonlinearity
GYRO_BIAS: Final = 0.035  # rad/s at switch-on
GYRO_BIAS_WALK: Final = 1e-4  # rad/s/√s
GYRO_SCALE: Final = 0.005
ACCEL_NOISE: Final = 0.01  # m/s²/√Hz
ACCEL_BIAS: Final = 0.08  # m/s²
ACCEL_BIAS_WALK: Final = 1e-3  # m/s²/√s

# Motion in general
LEAST_SPEED: Final = 0.2  # m/s; slower motion cannot be told from a tilt error
START_SPEED: Final = 2.0  # m/s; assumed until the motion has been seen
SPEED_TIME: Final = 2.0  # s for which a change of speed typically lasts
SPEED_BANDWIDTH: Final = 0.35  # rad/s; a slower change of the force may as well be the gyro's drift
REST_RATE: Final = 0.012  # rad/s; a resting body's rate wavers by less, once vibration is averaged out
REST_FORCE: Final = 0.15  # m/s²; and so does its specific force
SMALL_ANGLE: Final = 0.1  # rad; a larger error is beyond what ordinary correction soon repairs
ATTITUDE_SPREAD: Final = 0.06  # rad², about (14°)²; attitudes that vary by more count as turning

# The magnetic field, as shares of its strength
FIELD_ERROR: Final = 0.005  # what the best calibration leaves
FIELD_TOLERANCE: Final = 0.1  # what a poor calibration and an ordinary room account for
RIGIDITY: Final = 5.0  # a disturbance seldom moves a vector by this many times the change of its length and dip
HEADING_RATE: Final = 0.3  # rad/s at which a corrected heading is taken up; a controller can follow that

# A velocity input
VELOCITY_NOISE: Final = 0.05  # m/s; the least, which is that of a good receiver
VELOCITY_DELAY: Final = 0.2  # s; the spread among receivers

# The motion models
ROTOR_DRAG: Final = 0.3  # 1/s, of a small multirotor, give or take half
DRAG_NOISE: Final = 0.2  # m/s²/√Hz; the lateral force that linear drag does not explain
WIND: Final = 3.0  # m/s
GUSTS: Final = 0.3  # m/s/√s
TRAVEL_SPEED: Final = 20.0  # m/s, of a car or a small aeroplane
LEVER_ARM: Final = 1.5  # m from the unsteered axle to the sensor
MOUNTING_ERROR: Final = 0.07  # rad
WHEEL_SLIP: Final = 0.22  # m/s; tyres and suspension
WING_SLIP: Final = 3.0  # m/s; side slip, and changes in the angle of attack
