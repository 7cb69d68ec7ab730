"""Fills the cache of compiled kernels."""
