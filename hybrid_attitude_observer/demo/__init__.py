"""The demo: its processes, its script and its pictures.

It may import anything but `cli`.
"""
