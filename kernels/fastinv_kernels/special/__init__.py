"""Stirling numbers and Jonquière's function."""
