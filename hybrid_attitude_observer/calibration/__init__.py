"""The offline fits of a sensor's errors. `sensors.calibrate` is the way in.

It may import `estimator` and what that may. It knows no ROS or file.
"""
