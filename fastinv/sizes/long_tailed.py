"""SciPy distributions that outrun any table."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from fastinv.sizes.base import Size, as_table
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.families import Encoded
from fastinv_kernels.demand.sizes import RAREST, TABLE

_AGREEMENT = 1e-8  # SciPy's own probabilities and means can be this far out


@dataclass(frozen=True, eq=False)
class LongTailed(Size):
    """Levels inside the table need only the mass and the mean of the rest.

    `known_sizes` keeps kernels from going further.
    """

    frozen: Any = field(compare=False)
    table: Floats = field(repr=False)
    beyond: float = field(repr=False)  # P(X > the table's last size)
    excess: float = field(repr=False)  # E[(X − that size)⁺]

    @classmethod
    def of(cls, frozen: Any, pmf: Floats) -> Self:
        """What is missing from the sums is mere rounding if the tail is thin, so it is integrated.

        The differences serve where the integral plainly misses something.
        """
        sizes = np.arange(len(pmf))
        mean = float(frozen.mean())
        beyond, units = _integrals(frozen, len(pmf) - 0.5)
        if abs((missing := 1 - float(pmf.sum())) - beyond) > _AGREEMENT:
            beyond = missing
        if abs((missing := mean - float((sizes * pmf).sum())) - units) > _AGREEMENT * mean:
            units = missing
        table = as_table(sizes, np.append(pmf[:-1], max(pmf[-1], RAREST)))  # it ends where pmf does
        beyond = max(beyond, RAREST)
        return cls(frozen, table, beyond, max(units - sizes[-1] * beyond, beyond))

    def __post_init__(self) -> None:
        """Nothing is left to check."""

    @property
    def mean(self) -> float:
        return float(self.frozen.mean())

    @property
    def variance(self) -> float:
        return float(self.frozen.var())

    def _pmf(self, k: Floats) -> Floats:
        return self.frozen.pmf(k)

    def _encode(self) -> Encoded:
        return Encoded(TABLE, self.beyond, self.excess, 0, len(self.table), self.table)

    def _derivatives_shape(self) -> None:
        return None


def _integrals(frozen: Any, start: float) -> tuple[float, float]:
    """Of P(k) and k·P(k) from `start` on, by Gauss's rule on panels that double in width."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = start + 2.0 ** np.arange(52) - 1
    halves = np.diff(edges)[:, None] / 2
    sizes = edges[:-1, None] + halves * (nodes + 1)
    below, share = np.divmod(sizes, 1)
    with np.errstate(all="ignore"):
        heights = np.nan_to_num((1 - share) * frozen.pmf(below) + share * frozen.pmf(below + 1))
    masses = heights * halves * weights
    return float(masses.sum()), float((sizes * masses).sum())
