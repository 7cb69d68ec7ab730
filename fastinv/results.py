"""The types of what fastinv returns, for annotations and `isinstance`. `results.pyi` lists them.

A model's `optimize` and `evaluate` give its `Result`, `simulate` its `Simulation`, and a kernel its
`Outcome`. With `errors="keep"` they give its `KeptSimulation`, and its `Kept` or `Outcome`.
"""

from fastinv.core.lazy import names_of_stub

__all__, __getattr__, __dir__ = names_of_stub(__name__, __file__)
