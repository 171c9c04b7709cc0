"""The paper's experiments, computed again, with their figures.

It may import `simulation`, `estimator` and what they may. It knows no ROS.
"""
