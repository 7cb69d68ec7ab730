"""Solves a grid of parameters into a directory of Parquet files."""
