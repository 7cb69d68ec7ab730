"""From bytes to a table, as people save them, and from results back to a file.

`read`, `table` and what they use import polars, which is slow to load; `options` and `write` do not
until they need it.
"""
