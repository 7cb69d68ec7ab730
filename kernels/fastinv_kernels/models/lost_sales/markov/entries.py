"""`method="markov"`, an instance at a time."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fastinv_kernels.core import limits
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE, Entry
from fastinv_kernels.core.workspace import padded_length
from fastinv_kernels.loss_system import curves
from fastinv_kernels.loss_system.records import LostSalesResult
from fastinv_kernels.models.lost_sales import distribution, entries
from fastinv_kernels.models.lost_sales.markov.pooled import loses_more
from fastinv_kernels.models.lost_sales.markov.search import (
    Prover,
    Solved,
    Solver,
    cheapest,
    reaching,
)
from fastinv_kernels.models.lost_sales.markov.stationary import (
    ACCURACY,
    PastLimit,
    chain_size,
    stationary,
)
from fastinv_kernels.models.lost_sales.methods import TabulatedDemand

_BRIEF_WORK = 1e8  # a few hundredths of a second


def distributions(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`, once `dry_run` has passed them."""
    out[:] = 0.0
    for item, row in zip(items, out, strict=True):
        level = int(item["level"])
        row[: level + 1] = stationary(_demand(item, tables, level), level)
    return limits.OK, 0


@cache
def by_chain(entry: Entry[LostSalesResult]) -> Entry[LostSalesResult]:
    return entry.by_groups(partial(_solve_group, _solved, _proved))


@cache
def dry_run(entry: Entry[LostSalesResult]) -> Entry[LostSalesResult]:
    """The same steps on the approximation, so that a hopeless call is refused at once."""
    return entry.by_groups(partial(_solve_group, _approximated, _proved_at_once))


def _demand(item: Record, tables: Floats, level: int) -> TabulatedDemand:
    """Tabulated past the level where that is known, for the bound on higher levels."""
    demand = TabulatedDemand.of(item, tables, min(2 * level + 64, limits.MAX_LEVEL))
    if status := demand.status(level):
        raise PastLimit(status)
    return demand


def _solved(item: Record, tables: Floats, level: int, accuracy: float) -> Solved:
    demand = _demand(item, tables, level)
    return Solved(stationary(demand, level, accuracy)[::-1], demand)


def _approximated(item: Record, tables: Floats, level: int, accuracy: float) -> Solved:
    demand = _demand(item, tables, level)
    chain_size(demand, level)
    out = np.empty((1, padded_length(level + 1)))
    if status := distribution.distributions(_at(item, level), out, tables)[0]:
        raise PastLimit(status)
    return Solved(out[0, level::-1], demand)


def _proved(
    item: Record, tables: Floats, level: int, pooled: int, lost: float, most_work: float = np.inf
) -> bool:
    demand = TabulatedDemand.of(item, tables, level)
    return not demand.status(level) and loses_more(demand, level, pooled, lost, most_work)


def _proved_at_once(item: Record, tables: Floats, level: int, pooled: int, lost: float) -> bool:
    """A level within the limits can be settled by its own chain, so only others need proof."""
    try:
        chain_size(_demand(item, tables, level), level)
    except PastLimit:
        return _proved(item, tables, level, pooled, lost, _BRIEF_WORK)
    return True


def _at(item: Record, level: int) -> Records:
    items = np.array([item])
    items["level"] = level
    return items


def _solve_group(
    solver: Callable[[Record, Floats, int, float], Solved],
    prover: Callable[[Record, Floats, int, int, float], bool],
    items: Records,
    results: Records,
    tables: Floats,
) -> tuple[int, int]:
    """The members share their chains."""
    solve = cache(partial(solver, items[0], tables))
    prove = cache(partial(prover, items[0], tables))
    for member, item in enumerate(items):
        try:
            solved = solve(level := _level(item, tables, solve, prove), ACCURACY)
        except PastLimit as refusal:
            return refusal.status, member
        curve = np.zeros((4, level + 1))
        result = results[member : member + 1]
        curve[:, level] = solved.measures()
        curves.read_curve(_at(item, level), result, curve, solved.demand.mean_size, True)
    return limits.OK, 0


def _level(item: Record, tables: Floats, solve: Solver, prove: Prover) -> int:
    if item["goal"] == EVALUATE:
        return int(item["level"])
    start = _approximate_level(item, tables)
    if item["goal"] == FILL_RATE:
        return reaching(item, solve, start)
    return cheapest(item, solve, prove, start, TabulatedDemand.of(item, tables, 0).factor)


def _approximate_level(item: Record, tables: Floats) -> int:
    best = entries.LOST_SALES.optimize.run(_at(item, 0)[None], tables)[0, 0]
    if best["status"] == limits.WORK_LIMIT:
        raise PastLimit(limits.METHOD_LIMIT)
    if best["status"] != limits.OK:
        raise PastLimit(best["status"])
    return int(best["level"])
