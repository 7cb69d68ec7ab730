"""Recomputes the papers' tables and figures: `python -m benchmarks.reproduce`."""
