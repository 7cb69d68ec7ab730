"""Pictures of any model, and of a sweep. They need the `plot` extra.

Each function returns a Matplotlib figure. Those of a model take it as a single instance, and pass
keywords such as `fill_rate` and `method` on to `optimize`. A field of the policy may be given too:
one number is a policy to mark beside the optimum, and several are the values to draw.
"""

from fastinv.core.lazy import names_of_stub

__all__, __getattr__, __dir__ = names_of_stub(__name__, __file__, extra="plot")
