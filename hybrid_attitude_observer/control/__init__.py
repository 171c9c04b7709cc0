"""What drives real motors: the vehicle, the control law, the allocation and the safety rules.

It may import `settings` and `so3`, and never `simulation`. It knows no ROS, file or clock.
"""
