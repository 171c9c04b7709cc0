"""The mathematics: SO(3), the hybrid observer, and the parts of the two profiles. No ROS, files or clock."""
