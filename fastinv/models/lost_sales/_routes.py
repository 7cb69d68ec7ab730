"""Chooses the kernel that serves a call, and words the kernels' refusals."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastinv.checks import InputError, Numbers, broadcast_shape, index_of
from fastinv.fft import blockwise as _blockwise_fft
from fastinv.models.base import DEMAND_REFUSAL
from fastinv.models.batch import Batch
from fastinv.models.limits import AT_LEVEL, in_search
from fastinv.threads import run_chunks
from fastinv_kernels.core import limits
from fastinv_kernels.core.jit import Floats, Records
from fastinv_kernels.demand.convolution import padded_length
from fastinv_kernels.models.lost_sales import (
    distribution,
    geometric,
    lanes,
    records,
    screened,
    tabulated,
)

MAX_PROBABILITIES = 250_000_000  # in one call: 2 GB
_SHARING_PAYS = 8  # cost sets on one recursion, before that beats a lane for each


class LostSalesResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Numbers
    cost: Numbers  # per unit of time
    lost_fraction: Numbers  # of the units demanded
    fill_rate: Numbers  # 1 − lost_fraction
    order_fill_rate: Numbers  # the share of orders that are met in full
    on_hand: Numbers
    outstanding: Numbers  # units on order
    exact: Numbers  # False where the measures are an approximation


_AT_LEVEL = DEMAND_REFUSAL | AT_LEVEL
_IN_SEARCH = DEMAND_REFUSAL | in_search("rate", "these sizes, lead time and costs")
_SHARED = len(records.DEMAND_FIELDS)
EVALUATE = Batch(records.ITEM, records.RESULT, LostSalesResult, _AT_LEVEL, _SHARED, "level")
OPTIMIZE = Batch(records.ITEM, records.RESULT, LostSalesResult, _IN_SEARCH, _SHARED, sliced=True)


def evaluate(
    items: Records, results: Records, family: int, pmf: Floats, rule: int
) -> tuple[int, int]:
    if geometric.applies(family, rule):
        return geometric.evaluate(items, results, family, rule)
    return tabulated.evaluate(items, results, family, pmf, rule)


def search(
    items: Records, results: Records, family: int, pmf: Floats, rule: int, by_fill_rate: bool
) -> tuple[int, int]:
    if not geometric.applies(family, rule):
        return screened.search(items, results, family, pmf, rule, by_fill_rate)
    return geometric.search(items, results, family, rule, by_fill_rate)


def search_many(
    items: Records, results: Records, family: int, pmf: Floats, rule: int, by_fill_rate: bool
) -> tuple[int, int]:
    if geometric.applies(family, rule) and not by_fill_rate and items.shape[1] < _SHARING_PAYS:
        return lanes.search(items.reshape(-1, 1), results.reshape(-1, 1), family, rule)
    return search(items, results, family, pmf, rule, by_fill_rate)


def fastest_distribution(
    items: Records, out: Floats, family: int, pmf: Floats, rule: int, truncated: bool = True
) -> tuple[int, int]:
    if distribution.has_geometric_taps(family, rule):
        return distribution.geometric(items, out, family, pmf, rule, truncated)
    if out.shape[1] < _blockwise_fft.LOWEST_LEVEL:
        return distribution.tabulated(items, out, family, pmf, rule, truncated)
    for index, item in enumerate(items):
        status, row = None, slice(index, index + 1)
        if _blockwise_fft.may_pay(item, family, pmf):
            status = _blockwise_fft.distribution(item, out[index], family, pmf, rule, truncated)
        if status is None:
            status, _ = distribution.tabulated(items[row], out[row], family, pmf, rule, truncated)
        if status:
            return status, index
    return limits.OK, 0


def distributions(
    kernel: Callable[..., tuple[int, int]], columns: tuple[Numbers, ...], *constants: Any
) -> Floats:
    """Run `kernel(items, out, *constants)`, which fills a row of `out` for each instance."""
    if np.ndarray not in map(type, columns):
        items, count = np.empty(1, records.ITEM), columns[-1] + 1
        items[0], out = columns, np.empty((1, padded_length(count)))
        if status := kernel(items, out, *constants)[0]:
            raise EVALUATE.refusal(status, items[0], ())
        return out[0, :count]
    by_name = dict(zip(records.ITEM.names or (), columns, strict=True))
    shape, highest = broadcast_shape(by_name), int(np.max(by_name["level"], initial=0))
    if math.prod(shape) * padded_length(highest + 1) > MAX_PROBABILITIES:
        reason = f"asks for more than {MAX_PROBABILITIES:,} probabilities in one call"
        raise InputError("level", reason, highest)
    items = np.empty(shape, records.ITEM)
    for name, column in by_name.items():
        items[name] = column
    items = items.reshape(-1)
    out = np.empty((len(items), padded_length(highest + 1)))

    def fill(start: int, stop: int) -> None:
        status, position = kernel(items[start:stop], out[start:stop], *constants)
        if status:
            place = start + position
            raise EVALUATE.refusal(status, items[place], index_of(place, shape))

    run_chunks(fill, len(items), 1024)
    return out[:, : highest + 1].reshape((*shape, highest + 1))
