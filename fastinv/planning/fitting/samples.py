"""Each item's order sizes, or its totals per period, as distinct values with their counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

_LEAST_WEIGHT = 1e-12  # keeps logarithms finite


@dataclass(frozen=True, eq=False)
class Samples:
    size: int  # the number of items
    item: Ints  # ascending
    values: Ints
    counts: Ints | Floats
    of_totals: bool

    @classmethod
    def tally(
        cls, size: int, item: Ints, values: Ints, *, of_totals: bool, zeros: Ints | None = None
    ) -> Self:
        """`zeros` counts each item's periods without a sale, where `values` leaves those out."""
        pairs, counts = np.unique(item * (MAX_LEVEL + 1) + values, return_counts=True)
        if zeros is not None:
            pairs = np.append(pairs, np.flatnonzero(zeros) * (MAX_LEVEL + 1))
            order = pairs.argsort(kind="stable")
            pairs = pairs[order]
            counts = np.append(counts, zeros[zeros > 0])[order]
        return cls(size, *np.divmod(pairs, MAX_LEVEL + 1), counts.astype(np.int64), of_totals)

    @classmethod
    def of_totals_in(cls, units: Floats) -> Self:
        """From a row an item and a column a period, with NaN for those that were not observed."""
        item, period = np.nonzero(units > 0)
        values = units[item, period].astype(np.int64)
        return cls.tally(len(units), item, values, of_totals=True, zeros=np.sum(units == 0, axis=1))

    @classmethod
    def weigh(cls, size: int, item: Ints, values: Ints, age: Floats, *, of_totals: bool) -> Self:
        """With weights that halve with each unit of `age`.

        An item's weights add up to its effective number of values, so that its likelihood claims
        no more evidence than there is.
        """
        youngest = np.full(size, np.inf)
        np.minimum.at(youngest, item, age)
        weights = np.maximum(0.5 ** (age - youngest[item]), _LEAST_WEIGHT)
        total, squares = (np.bincount(item, each, size)[item] for each in (weights, weights**2))
        pairs, place = np.unique(item * (MAX_LEVEL + 1) + values, return_inverse=True)
        counts = np.bincount(place, weights * total / squares)
        return cls(size, *np.divmod(pairs, MAX_LEVEL + 1), counts, of_totals)

    def sum(self, each: Any) -> Floats:
        """For each item, the sum over its sample of something known for each distinct value."""
        return np.bincount(self.item, self.counts * each, self.size).astype(np.float64)

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.item, np.arange(self.size + 1))

    @cached_property
    def float_counts(self) -> Floats:
        """So that one compiled kernel serves counts and weights."""
        return self.counts.astype(np.float64)

    @cached_property
    def count(self) -> Floats:
        return self.sum(1)

    @cached_property
    def mean(self) -> Floats:
        return self.sum(self.values) / np.maximum(self.count, 1)

    @cached_property
    def variance(self) -> Floats:
        return self.sum((self.values - self.mean[self.item]) ** 2) / np.maximum(self.count, 1)

    @cached_property
    def saturated(self) -> Floats:
        """The log-likelihood of the sample's own frequencies, which no distribution exceeds."""
        return self.sum(np.log(self.counts / self.count[self.item]))
