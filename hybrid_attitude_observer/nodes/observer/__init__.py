"""`observer_node`: its subscriptions, outputs, markers and diagnostics. It may import what `nodes` may."""
