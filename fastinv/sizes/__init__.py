"""Distributions of an order's size.

Each has `mean`, `variance` and `pmf(k)`, and a family's parameters may be arrays. A frozen discrete
`scipy.stats` distribution is accepted wherever one of these is.
"""

from fastinv.core.signatures import shorten_all
from fastinv.sizes.base import Size
from fastinv.sizes.compound import CompoundPoisson
from fastinv.sizes.continuous import discretize
from fastinv.sizes.empirical import Empirical
from fastinv.sizes.families import (
    Constant,
    Geometric,
    Logarithmic,
    NegativeBinomial,
    Poisson,
    ShiftedPoisson,
)
from fastinv.sizes.mixtures import mixture
from fastinv.sizes.stacked import stack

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
    "mixture",
    "stack",
]
shorten_all(__name__)
