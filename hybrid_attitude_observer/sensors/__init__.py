"""What a real stream needs before the core sees it: time, units, mounting, calibration and health."""
