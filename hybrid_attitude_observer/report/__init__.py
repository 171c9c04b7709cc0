"""Running a log through the filter, and what comes of it: the summary, the CSV, the bag and the HTML page.

It may import `calibration`, `estimator`, `settings` and `logs`. It knows no ROS.
"""
