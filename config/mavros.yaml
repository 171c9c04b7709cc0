# For launch/mavros.launch.py. Any parameter of observer.yaml may be added.
/**:
  ros__parameters:
    # MAVROS stamps its IMU base_link, whose parent is the odometry's business. So TF goes to a leaf.
    child_frame: attitude_estimate
    fixed_frame: odom
    # MAVROS's world has true north. Enter the local declination here, in radians, east positive.
    declination: 0.0
