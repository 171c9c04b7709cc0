# The hexrotor of controller_node and rig_node. These are also their defaults. See docs/rig.md.
# The paper gives no figures. "Sourced" values are from later flight software of the same laboratory, so
# they are not those of its experiment. "Assumed" values have no source. Measure your own vehicle.
/**:
  ros__parameters:
    # The vehicle, for both nodes. The body frame is x forward, y left, z up, from the joint.
    mass: 1.25  # kg; sourced
    inertia: [0.005571, 0.005576, 0.010505]  # kg m², about the mass centre; sourced, and small for the frame
    mass_centre: [0.0, 0.0, 0.05]  # m; sourced, but not measured there
    arm_length: 0.31  # m; sourced
    hub_height: 0.05  # m; assumed to be that of the mass centre
    rotor_tilt: 0.2618  # rad (15°); sourced
    drag_ratio: 0.1  # m; sourced
    max_thrust: 5.5  # N; sourced, the low end of 5.5 to 6.6
    rotor_lag: 0.03  # s; assumed
    stop_tilt: 0.5236  # rad (30°); assumed

    # The gains, for controller_node.
    bandwidth: 6.5  # rad/s; derived
    damping: 0.95  # derived
    integral_time: 1.0  # s; derived
    integral_limit: 0.3  # N m; derived
    lag_compensation: 2.0  # derived
    max_rate: 1.0  # rad/s; assumed

    # The scene, for rig_node.
    seed: 0  # assumed
    start_heading: 0.0  # rad; assumed
    start_lean: 0.6  # rad; assumed
    delay: 0.01  # s; assumed, one sample at the sourced 100 Hz
    viscous_friction: 0.002  # N m s; assumed
    dry_friction: 0.002  # N m; assumed
    push: [0.02, -0.015, 0.01]  # N m s; assumed
    gyro_upset: [3.1416, 0.0, 0.0]  # rad; assumed

    # The IMU, for rig_node.
    imu_position: [0.02, 0.0, 0.08]  # m; assumed
    gyro_noise: 0.003  # rad/s; assumed
    accel_noise: 0.05  # m/s²; assumed
    mag_noise: 3.0e-7  # T; assumed
    gyro_bias: [0.01, -0.008, 0.012]  # rad/s; assumed
    accel_bias: [0.03, -0.02, 0.04]  # m/s²; assumed
    gyro_vibration: 0.02  # rad/s; assumed
    accel_vibration: 1.5  # m/s²; assumed
