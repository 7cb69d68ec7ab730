"""Exact stochastic inventory models on Numba kernels."""

import importlib
from typing import TYPE_CHECKING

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

# Names are imported on first use, so that the command can catch Ctrl-C while Numba loads.
_HOMES = {
    "BaseStock": "models.backorders",
    "FixedQuantity": "models.backorders",
    "LostSales": "models.lost_sales",
    "MinMax": "models.backorders",
    "MixedDemand": "models.mixed_demand",
    "PeriodicBaseStock": "models.backorders",
    "PeriodicMinMax": "models.backorders",
    "Shelf": "models.shelf",
    "compound_poisson_pmf": "_compound_poisson",
    "fit": "fitting",
    "set_threads": "_threads",
    "sweep": "sweeping",
}

if TYPE_CHECKING:
    from fastinv import kernels, plot, sizes, special
    from fastinv._compound_poisson import compound_poisson_pmf
    from fastinv._threads import set_threads
    from fastinv.fitting import fit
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
    from fastinv.sweeping import sweep
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        # Threads that start together queue at this one import, and so cannot deadlock.
        importlib.import_module(f"{__name__}.models")
        module = importlib.import_module(f"{__name__}.{_HOMES.get(name, name)}")
        globals()[name] = getattr(module, name) if name in _HOMES else module
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
