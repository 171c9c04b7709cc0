# The simulated rig's motors, for "px4.launch.py simulate:=true". See docs/px4.md.
# The values are assumed, so they are keyed to the simulation's namespace, where no real vehicle reads them.

# What the bridge believes.
/sitl/px4_bridge_node:
  ros__parameters:
    motor_order: [1, 4, 6, 2, 3, 5]  # PX4's numbers in its "Hexarotor +" frame, from the front and clockwise
    thrust_curve: [0.0, 0.22, 0.51, 0.88, 1.32, 1.83, 2.42, 3.08, 3.81, 4.62, 5.5]  # N

# How the rig is really built. Change one of the two to see what a mistake does.
/sitl/rig_node:
  ros__parameters:
    motor_order: [1, 4, 6, 2, 3, 5]
    thrust_curve: [0.0, 0.22, 0.51, 0.88, 1.32, 1.83, 2.42, 3.08, 3.81, 4.62, 5.5]
