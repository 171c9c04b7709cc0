"""Stamps, units, mounting and health: raw samples in, usable ones and findings out.

It may import the modules that lie directly in `estimator`, but not `model`.
"""
