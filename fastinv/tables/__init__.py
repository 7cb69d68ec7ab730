"""Reads tables as people save them, and writes results. Internal to fastinv.

`read`, `table` and what they use import polars, which is slow to load; `options`, `notes` and
`write` do not until they need it.
"""
