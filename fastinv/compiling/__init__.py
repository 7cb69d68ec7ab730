"""Fills the cache of compiled kernels ahead of their use."""
