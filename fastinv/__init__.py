"""Exact stochastic inventory models on Numba kernels."""

from fastinv import sizes
from fastinv._threads import set_threads

__version__ = "0.1.0"
__all__ = ["set_threads", "sizes"]
