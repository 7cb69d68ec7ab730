"""Exact stochastic inventory models on Numba kernels. `__init__.pyi` lists the public names."""

from fastinv.core.lazy import names_of_stub

__version__ = "0.3.0"
__all__, __getattr__, __dir__ = names_of_stub(__name__, __file__)
