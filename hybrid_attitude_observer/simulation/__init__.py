"""The simulated hexrotor and its IMU.

It may import `control` and what that may. It knows no ROS.
"""
