"""How a setting is declared, the settings of the filter and of its node, and parameter files.

It may import `observer`. Only `files` may import `logs`, to decode text.
"""
