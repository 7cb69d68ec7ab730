"""Pictures of any model, and of a sweep. They need the `plot` extra.

Each function returns a Matplotlib figure. Those of a model take it as a single instance, and pass
keywords such as `fill_rate` and `method` on to `optimize`. A field of the policy may be given too:
one number is a policy to mark beside the optimum, and several are the values to draw.

>>> fi.plot.overview(model, level=150).savefig("item.png")  # doctest: +SKIP
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

__all__ = ["cost", "distribution", "heatmap", "overview", "service"]

if TYPE_CHECKING or find_spec("matplotlib"):
    from fastinv.plot.heat_map import heatmap
    from fastinv.plot.panels import cost, distribution, overview, service
else:  # the module still imports, for `from fastinv import *` and `help(fastinv)`

    def __getattr__(name: str) -> object:
        if name in __all__:
            raise ImportError("plots need the plot extra: pip install matplotlib")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
