"""Sizes given as a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastinv.checks import InputError, Number, Numbers
from fastinv.sizes.base import Encoded, Size
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.core.limits import MAX_LEVEL, SMALLEST_MEAN, SUM_TOLERANCE
from fastinv_kernels.demand import sizes as kernels

_PROBABILITY = Number("a probability")
_SIZE = Number("an order size", most=MAX_LEVEL, whole=True)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Empirical(Size):
    """Any sizes: `pmf[i]` is P(size = i), or `pmf` maps each size to its probability.

    A pandas Series is such a mapping. The probabilities must sum to 1 within 1e-9.

    >>> Empirical({1: 0.5, 6: 0.25, 12: 0.25}).mean
    5.0
    """

    probabilities: Floats

    def __init__(self, pmf: Numbers | Mapping[int, float]) -> None:
        table = _from_mapping(pmf) if hasattr(pmf, "items") else _PROBABILITY.check("pmf", pmf)
        if np.ndim(table) != 1:
            raise InputError("pmf", "must be a flat sequence or a mapping", pmf)
        total = float(table.sum())
        if abs(total - 1) > SUM_TOLERANCE:
            raise InputError("pmf", "must sum to 1", total)
        largest = int(np.flatnonzero(table)[-1])
        if not 0 < largest <= MAX_LEVEL:
            raise InputError("pmf", f"must have a largest size from 1 to {MAX_LEVEL:,}", largest)
        if (above_zero := float(table[1:].sum())) < SMALLEST_MEAN:
            reason = f"must give the sizes above 0 a probability of at least {SMALLEST_MEAN}"
            raise InputError("pmf", reason, above_zero)
        table = table[: largest + 1] / total
        table.flags.writeable = False
        object.__setattr__(self, "probabilities", table)

    def __repr__(self) -> str:
        sizes = np.flatnonzero(self.probabilities)
        shown = [f"{size}: {float(self.probabilities[size])!r}" for size in sizes[:12]]
        return f"Empirical({{{', '.join(shown)}{', ...' if len(sizes) > 12 else ''}}})"

    @property
    def mean(self) -> float:
        return float(np.arange(len(self.probabilities)) @ self.probabilities)

    @property
    def variance(self) -> float:
        return float((np.arange(len(self.probabilities)) - self.mean) ** 2 @ self.probabilities)

    def _pmf(self, k: Floats) -> Floats:
        last = len(self.probabilities) - 1
        return (k <= last) * self.probabilities[np.minimum(k, last).astype(np.intp)]

    def _encode(self) -> Encoded:
        return Encoded(kernels.TABLE, 0.0, 0.0, self.probabilities)


def _from_mapping(pmf: Any) -> Floats:
    pairs = list(pmf.items())
    sizes = _SIZE.check("a size in pmf", [size for size, _ in pairs])
    try:
        probabilities = _PROBABILITY.check("pmf", [probability for _, probability in pairs])
    except InputError as error:
        size = tuple(int(sizes[position]) for position in error.index[:1])
        raise InputError("pmf", error.reason, error.value, size) from None
    return np.bincount(sizes, probabilities, minlength=1).astype(np.float64)
