"""The paper's observer: its modes, flow and jumps, the theorem's conditions, and `HybridObserver`.

It may import `so3`, `errors` and `native`. It knows no ROS, file or clock.
"""
