"""fastinv's Numba kernels: numbers and arrays in, numbers and arrays out.

This package is internal. The kernels that other programs may rely on are in `fastinv.kernels`.
"""
