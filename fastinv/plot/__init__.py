"""Pictures of any model, and of a sweep. They need the `plot` extra.

Each function returns a Matplotlib figure. Those of a model take it as a single instance, and pass
keywords such as `fill_rate` and `method` on to `optimize`. A field of the policy may be given too:
one number is a policy to mark beside the optimum, and several are the values to draw.

>>> fi.plot.overview(model, level=150).savefig("item.png")  # doctest: +SKIP
"""

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise ImportError("plots need the plot extra: pip install matplotlib") from None

from fastinv.plot._heatmap import heatmap
from fastinv.plot._panels import cost, distribution, overview, service

__all__ = ["cost", "distribution", "heatmap", "overview", "service"]
