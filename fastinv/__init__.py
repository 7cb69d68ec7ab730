"""Exact stochastic inventory models on Numba kernels."""

from fastinv import sizes
from fastinv._compound_poisson import compound_poisson_pmf
from fastinv._threads import set_threads
from fastinv.models.lost_sales import LostSales

__version__ = "0.1.0"
__all__ = ["LostSales", "compound_poisson_pmf", "set_threads", "sizes"]
