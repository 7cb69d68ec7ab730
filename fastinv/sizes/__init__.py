"""Distributions of an order's size.

Each has `mean`, `variance` and `pmf(k)`, and a family's parameters may be arrays. A frozen discrete
`scipy.stats` distribution is accepted wherever one of these is.
"""

from fastinv.sizes._base import Size
from fastinv.sizes._compound import CompoundPoisson
from fastinv.sizes._discretize import discretize
from fastinv.sizes._empirical import Empirical
from fastinv.sizes._families import (
    Constant,
    Geometric,
    Logarithmic,
    NegativeBinomial,
    Poisson,
    ShiftedPoisson,
)

__all__ = [
    "CompoundPoisson",
    "Constant",
    "Empirical",
    "Geometric",
    "Logarithmic",
    "NegativeBinomial",
    "Poisson",
    "ShiftedPoisson",
    "Size",
    "discretize",
]
