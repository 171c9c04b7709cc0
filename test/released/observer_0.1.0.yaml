# Every parameter of observer_node, at its default. See docs/settings.md.
/**:
  ros__parameters:
    # `adaptive` is for real sensors; `paper` runs at constant gains, as the theorem assumes.
    profile: "adaptive"
    # Raising it lets acceleration tilt the estimate less, and gyro error tilt it more. (s)
    tilt_time_constant: 1.6
    # Raising it lets the field's errors turn the heading less, and gyro error turn it more. (s)
    heading_time_constant: 15.0
    # A change of speed beyond this slows the tilt correction. Raising it keeps the correction fast. (m/s)
    manoeuvre_speed: 2.0
    # Learn the gyro bias.
    do_bias_estimation: true
    # Use the magnetic field.
    use_mag: true
    # Take the attitude from the accelerometer and the field alone.
    stateless: false
    # Start from this quaternion (x, y, z, w), and not from the first sample.
    # initial_attitude: [0.0, 0.0, 0.0, 1.0]
    # `smooth` never leaves mode 1.
    variant: "hybrid"
    # Profile `paper`: raising it corrects faster, and lets in more acceleration. (1/s)
    k_r: 1.0
    # Profile `paper`: raising it learns the bias faster, and less steadily. (1/s²)
    k_i: 0.02
    # Profile `paper`: k_r is (1 + this) times greater at large errors.
    gain_rise: 0.0
    # The height of the expelling error functions: 1 < alpha < 2.
    alpha: 1.9
    # Their slope: 0 < abs(beta) < alpha − 1.
    beta: 0.6
    # The hysteresis, below the gap; 0 takes half of the gap.
    delta: 0.0
    # The axes of the world.
    world_frame: "enu"
    # Subtracted from the yaw, about the world's z. (rad)
    declination: 0.0
    # Added to the yaw. (rad)
    yaw_offset: 0.0
    # If positive, it replaces the estimated uncertainty. (rad)
    orientation_stddev: 0.0
    # The time step; 0 uses the stamps. (s)
    constant_dt: 0.0
    # The gyro's unit.
    gyro_unit: "rad/s"
    # The accelerometer's unit.
    accel_unit: "auto"
    # The sensor's roll, pitch and yaw on the body, as in a URDF joint. (rad)
    mounting_rpy: [0.0, 0.0, 0.0]
    # The field's axes along the gyro's x, y and z, such as `y,x,-z`.
    mag_axes: "x,y,z"
    # Hard iron, subtracted first, in the field's unit: tesla in ROS and for logs.
    mag_bias_x: 0.0
    # The same along y.
    mag_bias_y: 0.0
    # The same along z.
    mag_bias_z: 0.0
    # Soft iron, by rows, applied after the bias and before `mag_axes`.
    mag_matrix: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
    # The world's frame in TF.
    fixed_frame: "odom"
    # The body's frame, after `mounting_rpy`; empty takes the IMU's frame.
    child_frame: ""
    # Publish `fixed_frame` → the body on `/tf`.
    publish_tf: true
    # Publish the inverse, the body → `fixed_frame`.
    reverse_tf: false
    # Subtract gravity from the acceleration on `imu/data`.
    remove_gravity_vector: false
    # Publish `imu/rpy/filtered`, `imu/rpy/raw` and `imu/steady_state`.
    publish_debug_topics: false
    # The type on `velocity`: TwistStamped or Odometry.
    velocity_type: "twist"
