"""Accepts a size distribution, ours or SciPy's."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastinv.checks import InputError, Numbers
from fastinv.sizes.base import MAX_MEAN, Encoded, Size
from fastinv.sizes.empirical import Empirical
from fastinv.sizes.families import (
    Geometric,
    Logarithmic,
    NegativeBinomial,
    Poisson,
    ShiftedPoisson,
)
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.core.limits import SUM_TOLERANCE
from fastinv_kernels.demand import sizes as kernels

_LONGEST_TABLE = 1 << 20


@dataclass(frozen=True, slots=True)
class SizeSpec:
    """A parameter that is a size distribution."""

    help: str

    def check(self, name: str, value: Any) -> Size:
        if isinstance(value, Size):
            return value
        if hasattr(value, "xk"):  # rv_discrete(values=...) has nothing to freeze
            value = value()
        if hasattr(getattr(value, "dist", None), "pmf"):
            return _from_scipy(name, value)
        reason = "must be one of fastinv.sizes or a frozen discrete scipy.stats distribution"
        if hasattr(value, "pdf"):
            reason += " (fastinv.sizes.discretize converts a continuous one)"
        raise InputError(name, reason, value)


@dataclass(frozen=True, eq=False)
class LongTailed(Size):
    """A SciPy distribution that outruns any table. Levels inside the table need only the mass and
    the mean of the rest; `known_sizes` keeps kernels from going further.
    """

    frozen: Any
    table: Floats = field(repr=False)

    def __post_init__(self) -> None:
        self.table.flags.writeable = False

    @property
    def mean(self) -> float:
        return float(self.frozen.mean())

    @property
    def variance(self) -> float:
        return float(self.frozen.var())

    def _pmf(self, k: Floats) -> Floats:
        return self.frozen.pmf(k)

    def _encode(self) -> Encoded:
        last = len(self.table) - 1
        beyond = max(1 - float(self.table.sum()), float(self.table[-1]))
        excess = self.mean - float((np.arange(last + 1) * self.table).sum()) - last * beyond
        return Encoded(kernels.TABLE, beyond, max(excess, beyond), self.table)


def _from_scipy(name: str, frozen: Any) -> Size:
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc"]
    given = {"loc": 0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    label = f"{frozen.dist.name}({', '.join(f'{key}={given[key]}' for key in names)})"
    with np.errstate(all="ignore"):  # SciPy works out higher moments on the way
        mean, (lowest, highest) = frozen.mean(), frozen.support()
    if not np.all((lowest >= 0) & (np.floor(lowest) == lowest) & (mean > 0) & (mean <= MAX_MEAN)):
        reason = f"must have whole sizes from 0 and a mean above 0 and at most {MAX_MEAN:,.0f}"
        raise InputError(name, reason, label)
    if family := _as_family(frozen.dist.name, {key: np.asarray(given[key]) for key in names}):
        return family
    if np.ndim(mean):
        raise InputError(name, "must have scalar parameters unless fastinv.sizes has it", label)
    if hasattr(frozen.dist, "xk"):
        return Empirical(dict(zip(frozen.dist.xk + given["loc"], frozen.dist.pk, strict=True)))
    length = 256
    while True:
        table = frozen.pmf(np.arange(min(length, highest + 1)))
        all_there = table[-1] < kernels.RAREST and table.sum() > 1 - SUM_TOLERANCE
        if length > highest or all_there:
            return Empirical(table)
        if length == _LONGEST_TABLE:
            return LongTailed(frozen, table)
        length *= 4


def _as_family(name: str, given: dict[str, Numbers]) -> Size | None:
    """The family that equals a SciPy distribution: it is faster, and it broadcasts."""
    match name, given["loc"].tolist():
        case "poisson", 0:
            return Poisson(given["mu"])
        case "poisson", 1:
            return ShiftedPoisson(given["mu"])
        case "geom", 0:
            return Geometric(1 - given["p"])
        case "logser", 0:
            return Logarithmic(given["p"])
        case "nbinom", 1:
            return NegativeBinomial(given["n"], 1 - given["p"])
    return None
