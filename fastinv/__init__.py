"""Exact stochastic inventory models on Numba kernels."""

import importlib
from typing import TYPE_CHECKING

from fastinv import sizes, special
from fastinv._compound_poisson import compound_poisson_pmf
from fastinv._threads import set_threads
from fastinv.models.backorders import (
    BaseStock,
    FixedQuantity,
    MinMax,
    PeriodicBaseStock,
    PeriodicMinMax,
)
from fastinv.models.lost_sales import LostSales
from fastinv.models.mixed_demand import MixedDemand
from fastinv.models.shelf import Shelf

__version__ = "0.1.0"
__all__ = [
    "BaseStock",
    "FixedQuantity",
    "LostSales",
    "MinMax",
    "MixedDemand",
    "PeriodicBaseStock",
    "PeriodicMinMax",
    "Shelf",
    "compound_poisson_pmf",
    "fit",
    "kernels",
    "plot",
    "set_threads",
    "sizes",
    "special",
    "sweep",
]

# Imported on first use, from these modules, so that `import fastinv` stays quick.
_LAZY = {"fit": "fitting", "kernels": "kernels", "plot": "plot", "sweep": "sweeping"}

if TYPE_CHECKING:
    from fastinv import kernels, plot
    from fastinv.fitting import fit
    from fastinv.sweeping import sweep
else:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = importlib.import_module(f"{__name__}.{_LAZY[name]}")
        return module if _LAZY[name] == name else getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
