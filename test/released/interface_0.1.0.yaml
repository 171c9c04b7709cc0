# What version 0.1.0 offered. Nothing here may be changed or removed.
signatures:
  estimate: t gyro accel mag velocity progress settings
  AttitudeFilter.update: t gyro accel mag velocity
  AttitudeFilter.update_direction: name direction
  HybridObserver: references weights k_r k_i alpha beta delta attitude gyro_bias variant gain_rise
  HybridObserver.update: dt gyro directions
attributes:
  AttitudeFilter: attitude covariance findings gyro_bias innovation mode quaternion update update_direction valid
  HybridObserver: attitude delta gap gyro_bias innovation mode quaternion update
  Estimate: covariance findings gyro_bias innovation mode quaternion valid variances
settings: profile tilt_time_constant heading_time_constant manoeuvre_speed do_bias_estimation use_mag stateless
  initial_attitude variant k_r k_i gain_rise alpha beta delta world_frame declination yaw_offset orientation_stddev
  constant_dt gyro_unit accel_unit mounting_rpy mag_axes mag_bias_x mag_bias_y mag_bias_z mag_matrix fixed_frame
  child_frame publish_tf reverse_tf remove_gravity_vector publish_debug_topics velocity_type
findings: no_field field_disturbed field_steep field_axes field_offset field_bias_unit gyro_missing accel_missing
  field_missing gyro_frozen accel_frozen field_frozen gyro_saturated accel_saturated gyro_unit accel_unit no_gravity
  bad_stamps clock_jump gap dropped_samples odd_rate restarted velocity_refused direction_lost
executables: hybrid_attitude observer_node complementary_filter_node controller_node rig_node
options:
  demo: -h -o --join-domain --imu --mag --velocity --truth --columns --units --sample-rate
  estimate: -h -o --report --params --set --imu --mag --velocity --truth --columns --units --sample-rate
  play: -h --rate --namespace --clock --params --set --imu --mag --velocity --truth --columns --units --sample-rate
  calibrate: -h -o --params --set --imu --mag --velocity --truth --columns --units --sample-rate
  paper: -h -o
csv_columns: t,qx,qy,qz,qw,roll_deg,pitch_deg,yaw_deg,tilt_sigma_deg,heading_sigma_deg,bias_x,bias_y,bias_z,innovation_x,innovation_y,innovation_z,mode,valid
