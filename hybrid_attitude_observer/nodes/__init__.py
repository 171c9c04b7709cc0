"""Thin rclpy shells, which hold no mathematics. A node of several files has a folder.

They may import anything but `cli` and `demo`.
"""
