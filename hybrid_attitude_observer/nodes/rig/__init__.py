"""`rig_node`: the simulated hexrotor and its markers. It may import what `nodes` may."""
