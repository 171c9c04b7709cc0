"""The offline fits of a sensor's errors.

It may import `estimator` and what that may. It knows no ROS or file.
"""
