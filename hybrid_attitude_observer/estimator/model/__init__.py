"""The default profile: its state, and one file for each measurement.

It may import the modules that lie directly in `estimator`, but not `inputs`.
"""
