# For launch/mavros.launch.py. Any parameter of observer.yaml may be added.
/**:
  ros__parameters:
    # MAVROS stamps its IMU base_link, whose parent is the odometry's business. So TF goes to a leaf.
    child_frame: attitude_estimate
    # The frame of MAVROS's local position and velocity.
    fixed_frame: map
    # MAVROS's world has true north. Enter the local declination here, in radians, east positive.
    declination: 0.0
    # With ArduPilot, MAVROS's field is 1e10 times tesla, and mag_bias_x, _y and _z must be in that unit too.
