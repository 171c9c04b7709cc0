"""The IMU filter: `AttitudeFilter`, `estimate`, and the one path that a sample takes.

It may import `settings`, `observer` and what they may. It knows no ROS, file or clock.
"""
