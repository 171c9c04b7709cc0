# observer_node on ArduPilot's own DDS link. Any parameter of observer.yaml may be added. docs/px4.md explains it.
#
#   ros2 launch hybrid_attitude_observer observer.launch.py params:=THIS_FILE \
#     imu_topic:=/ap/imu/experimental/data velocity_topic:=/ap/twist/filtered
/**:
  ros__parameters:
    # The IMU's axes are forward, right and down.
    mounting_rpy: [3.141592653589793, 0.0, 0.0]
    # The parent of base_link is the odometry's business. So TF goes to a leaf.
    child_frame: attitude_estimate
    # The link carries no magnetometer.
    use_mag: false
