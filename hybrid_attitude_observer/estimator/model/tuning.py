"""The adaptive profile's constants of judgement, each with its reason.

`benchmarks/sensitivity.py` moves all of them at random, to show that none is finely fitted.
Constants that follow from physics or from a data sheet stand beside the code that uses them.
"""

from typing import Final

SMOOTHING_TIME: Final = 0.25  # s; removes vibration and noise, yet shows an upset within half a second

# Gravity
MANOEUVRE_STRAIN: Final = 0.05  # of g; more than an accelerometer's scale error, so it means motion
MANOEUVRE_MEMORY: Final = 10.0  # s; one manoeuvre announces the next
SWAY_MEMORY: Final = 2.0  # s; about one swing of a hand or a multirotor
FAST_VEHICLE_SHARE: Final = 0.1  # of the bandwidth, at least; below it, drift exceeds any gain
QUIET_GYRO_SHARE: Final = 0.45  # of the bandwidth, at least; even a resting gyro wanders
BRISK_RATE: Final = 3.0  # rad/s; here the gyro's scale errors call for the full bandwidth
UNKNOWN_BIAS: Final = 0.025  # rad/s; and so does this much doubt about the bias
START_AGE: Final = 0.1  # s; the first sample counts for this long
REST_WORTH: Final = 4.0  # s of motion that show gravity no better than one block of rest
TILT_GAIN: Final = 20.0  # 1/s; gravity is smooth already, so the observer follows it closely

# Heading
HEADING_WAIT: Final = 0.25  # s after a start, until the tilt is good enough to judge north by
HARMLESS_SWAY: Final = 0.1  # rad; at this sway, north counts half
FIELD_TOLERANCE: Final = 0.1  # of the strength; what calibration errors and an ordinary room account for
LEAST_TRUST: Final = 0.01  # at three times the tolerance, the field has no say at all
LEAP_WEIGHT: Final = 1.5  # a move that the gyro denies is better proof of a magnet than a change of shape
FIELD_DOUBT_TIME: Final = 1.0  # s; a disturbance that passes through the normal shape is still one
STRENGTH_DOUBT_TIME: Final = 3.0  # s; the same for the strength, which must hold to vouch for an upset
FIELD_FIRST_LOOK: Final = 0.5  # s; the first field seen is taken as the normal one
FIELD_MEMORY: Final = 60.0  # s; the normal field follows a journey
FIELD_PROOF: Final = 3.0  # s of turning; the least that makes another field the normal one
FIELD_SENIORITY: Final = 10.0  # so many times as long as the normal field has itself held through turning
FIELD_PATIENCE: Final = 20.0  # s; the most turning that it takes, and the least rest
TURNING_SPREAD: Final = 0.05  # attitudes that differ by 15° RMS count as turning
IRON_MEMORY: Final = 5.0  # s; long enough for a turn, and too short for the gyro to drift
IRON_WAIT: Final = 2.0  # s of data before the first fit
IRON_LEAST: Final = 0.1  # of the strength; an ordinary room accounts for a smaller variation
IRON_DAMPING: Final = 0.01  # well below the spread that it takes to fit at all
IRON_BREATHING: Final = 0.02  # of the variation; a level turn with a magnet gives this at a dip of 78°
IRON_EXPLAINED: Final = 0.8  # of the variation; a magnet in the room explains far less

# Gyro bias
BIAS_START: Final = 0.03  # rad/s; an uncalibrated MEMS gyro
BIAS_WALK: Final = 1e-4  # rad/s/√s; warming up
BIAS_WAIT: Final = 2.0  # s after a start, in which gravity settles and does not drift
BIAS_TREND_TIME: Final = 5.0  # s; longer than gravity's lag, so that a trend is no mere swing
BIAS_TREND_GAIN: Final = 10.0  # s; how long a trend is expected to go on
DRIFT_NOISE: Final = 0.02  # rad/s·√s; how motion disturbs the drift of gravity
DRIFT_SWAY: Final = 0.1  # rad; beyond this sway, that noise grows with it
HEADING_DRIFT_NOISE: Final = 0.08  # rad/s·√s; north is several times less steady than gravity
YAW_DRIFT_NOISE: Final = 10.0  # √s, per yaw rate and misfit; at the tolerance, north may be wrong altogether
HEADING_SETTLED: Final = 0.5  # s of north; before that, its correction is a start and no drift
REST_BLOCK: Final = 1.0  # s; two of them fit into a short pause, and a turn of 0.3°/s shows within one
REST_DRIFT: Final = 0.005  # rad; above the noise of a block's mean direction
REST_VIBRATION: Final = 0.07  # rad/s; motors may be spinning
REST_RATE_CHANGE: Final = 0.01  # rad/s; no bias changes by this from one block to the next
REST_NOISE: Final = 3e-4  # rad/s; the error of a block's mean rate
UP_TURN_NOISE: Final = 0.002  # rad/s; how a cheap accelerometer seems to turn from block to block
NORTH_TURN_NOISE: Final = 0.008  # rad/s; and a cheap magnetometer
BIAS_STEP: Final = 0.002  # rad/s; the drift of a smaller error in the bias is lost in the noise
TURN_MEMORY: Final = 10.0  # blocks; over more, a magnetometer drifts by as much as its noise
HARMLESS_TURN: Final = 0.0015  # rad/s; taken for bias, so slow a turn costs about a degree of heading
GREATEST_BLIND_BIAS: Final = 0.05  # rad/s; with no north, a greater vertical rate is taken as a turn

# Upsets
CALM_STRAIN: Final = 0.25  # of g; beyond it, the force says too little about up to restart from
FALLEN_LEAN: Final = 1.0  # a chord of 60°; no calm vehicle holds its force so far from the vertical
SPUN_LEAN: Final = 0.5  # a chord of 29°; a half turn about a field with a dip of 75° gives this
SPUN_ANGLE: Final = 1.5  # rad; more than an aircraft turns in a moment without feeling it
RESTING_LEAN: Final = 0.15  # rad; level acceleration that leans the force less hardly lengthens it
RESTING_EXCESS: Final = 0.002  # of g; level acceleration lengthens the force by more from 0.6 m/s² on
RESTING_SPEED: Final = 2.0  # m/s; a gentler acceleration leaves less than this in the low-pass
MOVED_SHIFT: Final = 0.4  # of the strength; half of what a half turn in heading gives at mid latitudes
LOST_ANGLE: Final = 0.55  # rad; a further direction this far off is no noise
RIGID_MISFIT: Final = 0.2  # of the strength; allows for the acceleration of ordinary motion
EXACT_MISFIT: Final = 0.012  # of the strength; a magnet matches this by chance about once in a hundred
UPSET_TIME: Final = 0.25  # s of evidence when two sensors agree
FALL_TIME: Final = 3.0  # s of evidence from gravity alone, which a manoeuvre could fake for a moment
ACQUITTAL_TIME: Final = 1.0  # s in which evidence fades
RESTART_GRACE: Final = 0.5  # s; the observer needs this long to cross a half turn
SUSPICION_TIME: Final = 1.0  # s after a break in the data; the smoothed sensors have settled by then
GREATEST_USUAL: Final = 0.15  # rad; a greater disagreement before a break excuses none after it
SUSPICION_MARGIN: Final = 0.03  # rad; a smaller missed turn is left to the ordinary correction

# Velocity aiding
VELOCITY_NOISE: Final = 0.5  # m/s; a poor GPS fix
VELOCITY_PATIENCE: Final = 3.0  # s; a jump that lasts this long is a new origin, and no glitch
USUAL_DELAY: Final = 0.5  # s; a slow receiver
GREATEST_DELAY: Final = 1.0  # s; beyond it, extrapolating does harm
AID_BANDWIDTH: Final = 1.0  # rad/s; above gravity's, and low enough to ride out the delay
AID_MEMORY: Final = 30.0  # s; several manoeuvres
AID_PRIOR: Final = 0.002  # (m/s²)²; the aid is believed as given until a gentle manoeuvre says otherwise
