"""The physical limits that several of the checks share."""

from typing import Final

SENSOR_TIMEOUT: Final = 0.0999  # s without a usable sample until a sensor is lost; 0.1 s, whatever the rounding
SHORTEST_GAP: Final = 0.1  # s; across less than this, the latest rate is a good guess
LONGEST_BRIDGE: Final = 0.5  # s; across more than this, it is none
LONGEST_PERIOD: Final = 2.0  # s; no slower stream is integrated
GREATEST_BIAS: Final = 0.15  # rad/s; an uncalibrated gyro at rest reads less than this
