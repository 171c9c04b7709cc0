"""The hexrotor on its spherical joint: its controller and its simulation. No ROS, no files, no clock."""
